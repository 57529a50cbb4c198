"""`microcarlo power`."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import pandas as pd

from ..analysis.stored import Analysis
from ..errors import StudyError, unknown
from ..report.spreadsheet import as_csv
from ..runner.folders import DEFAULT_ROOT
from ..search.complete import complete
from ..search.crossing import Solution, solve
from ..store.folder import write_whole
from ..store.plan import Settings, scenario_label
from ..study.catalogue import find_study
from ..study.load import Prepared, prepare_file
from ..study.overrides import Override
from .options import require, split_options
from .studies import repeating, show

ROUGH_REPS = 400
RATES = ("power", "size_adjusted_power", "rejection_rate")


@dataclass
class Search:
    """Runs the study at chosen values of one setting, all into one folder."""

    path: Path
    overrides: list[Override]
    vary: str
    folder: Path | None = None

    def prepare(self, grids: list[Settings], **settings: object) -> Prepared:
        plain = dict.fromkeys(("published", "theory", "precision", "departures", "lesson", "table"))
        changes = (
            plain | {"sweep": grids} | settings | ({"out": str(self.folder)} if self.folder else {})
        )
        return prepare_file(
            self.path, [*self.overrides, *(Override(k, (v,)) for k, v in changes.items())]
        )

    def run(self, prepared: Prepared, report: bool = False) -> Analysis:
        default = DEFAULT_ROOT / f"{prepared.plan.name}-power"
        finished = complete(prepared, default, isolate=True, report=report)
        self.folder = finished.folder
        return finished

    def rows(self, point: Settings, values: Sequence[float], rough: bool) -> list[Settings]:
        prepared = self.prepare(
            [point | {self.vary: list(values)}], **({"reps": ROUGH_REPS} if rough else {})
        )
        return self.run(prepared).findings[0].rows

    def evaluate(
        self, point: Settings, test: Settings, values: Sequence[float], rough: bool
    ) -> list[tuple[float, float]]:
        rows = [row for row in self.rows(point, values, rough) if test.items() <= row.items()]
        if len(rows) < len(values):
            raise StudyError(
                f"'{test['estimator']}' always fails at one of {self.vary}={list(values)}."
            )
        return [(row["value"], row["mcse"]) for row in rows]


def power(study: str, words: list[str]) -> None:
    options, overrides = split_options(words, text=("vary", "estimator"), values=("target",))
    vary, target = require(options, "vary", "dgp.n"), options.get("target", 0.8)
    if not isinstance(target, float) or not 0.01 <= target <= 0.99:
        raise StudyError(f"'target' must be a number from 0.01 to 0.99, not {target!r}.")
    search = Search(find_study(study), overrides, vary)
    given = prepare_file(search.path, overrides)
    if given.plan.suite is not None or not vary.startswith("dgp."):
        raise StudyError("'power' takes one study, and varies a setting of its design: vary=dgp.n.")
    plan = given.plan.studies[0]

    starts = {}
    for scenario in plan.scenarios:
        point = {key: value for key, value in scenario.swept.items() if key != vary}
        starts[scenario_label(point)] = point, scenario
    answers, grids, whole = [], [], False
    for point, scenario in starts.values():
        design = given.work.fits[next(iter(scenario.fits.values()))].design
        start, whole = _start(design, vary, scenario.truth)
        test, estimators = _test(
            search.rows(point, [start], True), plan.settings, options.get("estimator")
        )
        # An effect grows away from the value that is tested, which need not be zero.
        is_effect = not whole and scenario.truth.get(test["parameter"]) == start
        origin = plan.settings.get("nulls", {}).get(test["parameter"], 0.0) if is_effect else 0.0
        start = origin + 0.1 if start == origin else start
        for estimator in estimators:
            evaluate = partial(search.evaluate, point, test | {"estimator": estimator})
            found = solve(evaluate, start, target, whole, origin)
            answers.append(
                point
                | {"estimator": estimator}
                | test
                | {"target": target}
                | _numbers(found, vary, whole)
            )
            grids.append(point | {vary: found.points})

    sentences = [_sentence(answer, vary, plan.swept) for answer in answers]
    layout = {"measures": list(dict.fromkeys([test["measure"], "size"]))}
    final = search.prepare(
        grids, **test, table=layout, description="\n".join(sentences), notes=None
    )
    final.plan.command = repeating(["power", study, *words])
    finished = search.run(final, report=True)
    write_whole(finished.folder / "power.csv", as_csv(pd.DataFrame(answers)).encode())
    show(finished)


def _start(design: object, vary: str, truth: dict[str, float]) -> tuple[float, bool]:
    """The setting's value in the study, and whether only whole numbers will do."""
    name = vary.removeprefix("dgp.")
    if not hasattr(design, name):
        raise unknown("setting", name, vars(design), prefix="dgp.")
    value = getattr(design, name)
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise StudyError(f"'{vary}' must be a number to be varied, not {value!r}.")
    declared = next(
        (
            a[name]
            for cls in type(design).__mro__
            if name in (a := getattr(cls, "__annotations__", {}))
        ),
        None,
    )
    if declared is None and value in truth.values():  # an effect, written without a decimal point
        return value, False
    return value, isinstance(value, int) and value > 0 and "float" not in str(declared)


def _test(
    rows: list[Settings], settings: Settings, estimator: str | None
) -> tuple[Settings, list[str]]:
    """The measure and parameter to follow, and the estimators that give them."""
    known = dict.fromkeys(row["estimator"] for row in rows)
    if estimator is not None and estimator not in known:
        raise unknown("estimator", estimator, known)
    rates = (
        [settings["measure"]] if settings.get("measure") in RATES else ["power", "rejection_rate"]
    )
    rows = [row for row in rows if estimator in (None, row["estimator"])]
    with_truth = {row["parameter"] for row in rows if row["measure"] in ("size", "rejection_rate")}
    rows = [row for row in rows if row["measure"] in rates]
    names = list(dict.fromkeys(row["parameter"] for row in rows))
    if not names:
        raise StudyError("Power needs an estimator that gives standard errors or a test.")
    if "parameter" in settings and settings["parameter"] not in names:
        raise unknown("parameter", settings["parameter"], names)
    likely = [name for name in names if name in with_truth and name != "Intercept"] or names
    if "parameter" not in settings and len(likely) > 1:
        raise StudyError(f"Say which to test, with parameter=. The study has {', '.join(likely)}.")
    rows = [row for row in rows if row["parameter"] == settings.get("parameter", likely[0])]
    test = {key: rows[0][key] for key in ("parameter", "measure")}
    return test, [row["estimator"] for row in rows]


def _numbers(found: Solution, vary: str, whole: bool) -> Settings:
    if whole:  # the first whole number that reaches the target
        return {
            vary: math.ceil(found.value),
            "lower": math.ceil(found.lower),
            "upper": math.ceil(found.upper),
        }
    return {vary: found.value, "lower": found.lower, "upper": found.upper}


def _sentence(answer: Settings, vary: str, swept: list[str]) -> str:
    where = scenario_label({key: answer[key] for key in swept if key != vary and key in answer})
    value, lower, upper = (
        format(answer[k], "d" if isinstance(answer[k], int) else ".4g")
        for k in (vary, "lower", "upper")
    )
    return (
        f"{answer['estimator']}{f' ({where})' if where else ''}: the {answer['measure']} for "
        f"{answer['parameter']} reaches {answer['target']:g} at {vary} = {value} "
        f"(95% interval {lower} to {upper})."
    )
