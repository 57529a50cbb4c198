"""Run a study at chosen values of one setting, until a test reaches its target power."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..analysis.stored import Analysis, Findings
from ..errors import StudyError, unknown
from ..runner.folders import DEFAULT_ROOT
from ..store.plan import Settings
from ..study import sweep
from ..study.choices import Chooser
from ..study.functions import named_parameters
from ..study.identity import describe, digest
from ..study.load import Prepared, open_study, prepare_file
from ..study.objects import plugins_from
from ..study.overrides import Override
from ..study.settings import own_keys
from .complete import complete
from .crossing import Solution, solve

ROUGH_REPS = 400
RATES = ("power", "size_adjusted_power", "rejection_rate")
_SHOWN = ("published", "theory", "departures", "lesson", "table", "measure", "measures")
# Common draws go too: the curve's interval takes its points to be independent, and is the narrower.
_LEFT_OUT = (*_SHOWN, "precision", "common_draws")


class Answer(NamedTuple):
    """`point` has the other swept settings, and `test` the parameter and the measure."""

    point: Settings
    estimator: str
    test: Settings
    solution: Solution
    is_whole: bool


@dataclass
class Search:
    """Every run goes into one folder. `whole` is None unless the user has said."""

    path: Path
    overrides: list[Override]
    vary: str
    whole: bool | None = None
    folder: Path | None = None

    def answers(self, target: float, estimator: str | None) -> Iterator[Answer]:
        """One for each estimator, at each combination of the other swept settings."""
        file = open_study(self.path, self.overrides)
        if "studies" in file.compose({}).tree:
            raise StudyError("'power' takes one study, and not a suite.")
        with plugins_from(self.path.parent.resolve()):
            settings = Chooser(file, self.overrides, {}, quick=False).settings()
        if not self.vary.startswith(("dgp.", "vars.")) and self.vary not in own_keys(settings):
            raise StudyError(
                "'power' varies a setting of the design, as in vary=dgp.n, or of vars."
            )
        starts = {}
        for swept in sweep.expand(settings["sweep"]):
            point = {key: value for key, value in swept.items() if key != self.vary}
            starts[digest(describe(point))] = point, swept
        for point, swept in starts.values():
            design = _design(self.prepare([_grid(swept)]))
            start = swept.get(self.vary)
            start = _number(self.vary, start, settings | {"dgp": design})
            first = self.findings(point, [start], rough=True)
            test, estimators = _test(first.rows, settings, estimator)
            whole = self._is_whole(design, point, start, first)
            # An effect grows away from the value that is tested, which need not be zero.
            is_effect = not whole and start in first.truths.get(test["parameter"], ())
            origin = settings.get("nulls", {}).get(test["parameter"], 0.0) if is_effect else 0.0
            if start == origin:
                start = origin + (_scale(first.rows, test["parameter"]) if is_effect else 0.1)
            for name in estimators:
                evaluate = partial(self._evaluate, point, test | {"estimator": name})
                yield Answer(
                    point, name, test, solve(evaluate, start, target, whole, origin), whole
                )

    def prepare(self, grids: list[Settings], **settings: object) -> Prepared:
        changes = dict.fromkeys(_LEFT_OUT) | {"sweep": grids} | settings
        changes |= {"out": str(self.folder)} if self.folder else {}
        return prepare_file(
            self.path, [*self.overrides, *(Override(k, (v,)) for k, v in changes.items())]
        )

    def grid(self, point: Settings, values: Sequence[float]) -> Settings:
        return _grid(point) | {self.vary: list(values)}

    def run(self, prepared: Prepared, report: bool = False) -> Analysis:
        default = DEFAULT_ROOT / f"{prepared.plan.name}-power"
        finished = complete(prepared, default, isolate=True, report=report)
        self.folder = finished.folder
        return finished

    def findings(self, point: Settings, values: Sequence[float], rough: bool) -> Findings:
        pace = {"reps": ROUGH_REPS} if rough else {}
        return self.run(self.prepare([self.grid(point, values)], **pace)).findings[0]

    def _evaluate(
        self, point: Settings, test: Settings, values: Sequence[float], rough: bool
    ) -> list[tuple[float, float]]:
        rows = [r for r in self.findings(point, values, rough).rows if test.items() <= r.items()]
        if len(rows) < len(values):
            raise StudyError(
                f"'{test['estimator']}' always fails at one of {self.vary}={list(values)}."
            )
        return [(row["value"], row["mcse"]) for row in rows]

    def _is_whole(self, design: Any, point: Settings, value: float, first: Findings) -> bool:
        """Whether only whole numbers will do. An effect may be written without a decimal point."""
        if self.whole is not None:
            return self.whole
        if value % 1 or value <= 0:
            return False
        if hasattr(type(design), "used_settings"):  # equations run no user's code, so ask them
            try:
                _design(self.prepare([self.grid(point, [value + 1 / math.pi])])).draw(
                    np.random.default_rng(0)
                )
            except ValueError:
                return True
            return False
        if (declared := _annotation(design, self.vary.removeprefix("dgp."))) is not None:
            return isinstance(value, int) and "float" not in str(declared)
        is_true = any(value in truths for truths in first.truths.values())
        return isinstance(value, int) and value > 1 and not is_true


def _grid(point: Settings) -> Settings:
    return {key: [value] for key, value in point.items()}


def _design(prepared: Prepared) -> Any:
    return next(iter(prepared.work.fits.values())).design


def _number(vary: str, swept: Any, node: Any) -> float:
    """The setting's value in the study, where the search starts."""
    words = vary.split(".")
    for depth, word in enumerate(words if swept is None else ()):
        if isinstance(node, Mapping) and word in node:
            node = node[word]
        elif isinstance(node, list | tuple) and word.isdecimal() and int(word) < len(node):
            node = node[int(word)]
        elif not isinstance(node, Mapping) and getattr(node, word, None) is not None:
            node = getattr(node, word)
        else:
            known = describe(node) if isinstance(describe(node), dict) else {}
            names = [name for name in known if name != "_target_"]
            raise unknown("setting", word, names, prefix=".".join([*words[:depth], ""]))
    value = node if swept is None else swept
    if isinstance(value, bool) or not isinstance(value, int | float):
        hint = f" Did you mean vary=dgp.{value}?" if str(value).isidentifier() else ""
        hint = hint if isinstance(value, str) and words[0] == "dgp" else ""
        raise StudyError(f"'{vary}' must be a number to be varied, not {value!r}.{hint}")
    return value


def _annotation(design: Any, name: str) -> Any:
    for cls in type(design).__mro__:
        if name in (declared := getattr(cls, "__annotations__", {})):
            return declared[name]
    found = named_parameters(design.func if isinstance(design, partial) else type(design)).get(name)
    if found is not None and found.annotation is not found.empty:
        return found.annotation
    return float if found is not None and isinstance(found.default, float) else None


def _scale(rows: list[Settings], parameter: str) -> float:
    """An effect that is near to being detected, in the outcome's own units."""
    spreads = [r["value"] for r in rows if (r["parameter"], r["measure"]) == (parameter, "iqr")]
    return float(f"{1.5 * min(spreads):.1g}") if spreads and min(spreads) > 0 else 0.1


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
    with_truth = {row["parameter"] for row in rows if row["measure"] in ("bias", "rejection_rate")}
    rows = [row for row in rows if row["measure"] in rates]
    names = list(dict.fromkeys(row["parameter"] for row in rows))
    if not names:
        raise StudyError("Power needs an estimator that gives standard errors or a test.")
    if "parameter" in settings and settings["parameter"] not in names:
        raise unknown("parameter", settings["parameter"], names)
    slopes = [name for name in names if name != "Intercept"]
    likely = [name for name in slopes if name in with_truth] or slopes or names
    if "parameter" not in settings and len(likely) > 1:
        raise StudyError(f"Say which to test, with parameter=. The study has {', '.join(likely)}.")
    rows = [row for row in rows if row["parameter"] == settings.get("parameter", likely[0])]
    test = {key: rows[0][key] for key in ("parameter", "measure")}
    return test, [row["estimator"] for row in rows]
