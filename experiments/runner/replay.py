"""One replication again, in this process, with its data and its traceback."""

import copy
import warnings
from dataclasses import dataclass
from typing import Any

from threadpoolctl import threadpool_limits

from .errors import StoreError, StudyError, StudyWarning, unknown
from .plan import Scenario, Settings, scenario_label
from .records import FAILURE
from .run import Run
from .runner.replicate import drawer, fitter, globals_restored, seeding
from .runner.work import Fit
from .study.catalogue import find_study
from .study.load import prepare_file
from .study.overrides import Override


@dataclass(frozen=True)
class Replay:
    """`fits` has what each estimator returned, or the exception that it raised."""

    scenario: Settings
    rep: int
    data: Any
    fits: dict[str, Any]


def replay(
    run: Run, rep: int | None, estimator: str | None, where: Settings, study: str | None = None
) -> Replay:
    places = run._select(where)
    failure = _first_failure(run, places, estimator) if rep is None else None
    if failure is None and len(places) > 1 and rep is not None:
        first = run._plan.studies[places[0][0]]
        labels = run._labels(first, first.scenarios[places[0][1]])
        example = scenario_label({k: v for k, v in labels.items() if k in run._label_columns})
        raise StudyError(f"The run has {len(places)} such scenarios. Pick one, as in {example}.")
    (number, position), rep = failure or (places[0], rep or 0)
    plan = run._plan.studies[number]
    scenario = plan.scenarios[position]
    if isinstance(rep, bool) or not isinstance(rep, int) or not 0 <= rep < scenario.reps:
        raise StudyError(
            f"'rep' must be a whole number from 0 to {scenario.reps - 1}, not {rep!r}."
        )
    names = [
        n for n in scenario.fits if estimator in (None, n) or f"{estimator}.".startswith(f"{n}.")
    ]
    if not names:
        raise unknown("estimator", estimator, scenario.fits)

    fits = _fits(run, number, scenario, study)
    outputs = {}
    with threadpool_limits(1), globals_restored():
        data = seeding(drawer(fits[names[0]]), fits[names[0]].design_stream)(rep)
        for name in names:
            try:
                estimate = seeding(fitter(fits[name]), fits[name].estimator_stream)
                outputs[name] = estimate(copy.deepcopy(data), rep)
            except Exception as error:
                outputs[name] = error
    labels = run._labels(plan, scenario)
    return Replay({k: v for k, v in labels.items() if k in run._label_columns}, rep, data, outputs)


def _first_failure(
    run: Run, places: list[tuple[int, int]], estimator: str | None
) -> tuple[tuple[int, int], int] | None:
    for number, position in places:
        study = run._plan.studies[number]
        try:
            outcomes = run._outcomes(study, study.scenarios[position])
        except StoreError:  # a run that stopped early can still be replayed
            return None
        failed = [
            rep
            for name, outcome in outcomes.items()
            if estimator is None or f"{name}.".startswith(f"{estimator}.")
            for rep, kind, _ in outcome.messages
            if kind == FAILURE
        ]
        if failed:
            return (number, position), min(failed)
    return None


def _fits(run: Run, number: int, scenario: Scenario, study: str | None) -> dict[str, Fit]:
    """The scenario's objects: those still in memory, or else built again from the study file."""
    if run._work is not None and study is None:
        return {name: run._work.fits[key] for name, key in scenario.fits.items()}
    source = run._plan.source or {"study": None, "overrides": [], "only": []}
    if not (study := study or source["study"]):
        raise StudyError(
            "This run was not made from a study file, so its code is not at hand. In Python, "
            "call replay() on what simulate() returns."
        )
    overrides = [Override(key, tuple(values)) for key, values in source["overrides"]]
    overrides.append(Override("seed", (run._plan.seed,)))
    try:
        path = find_study(study)
    except StudyError:
        raise StudyError(
            f"The study '{study}' is not there. Say where it is, with file=STUDY."
        ) from None
    now = prepare_file(path, overrides, only=source["only"])
    wanted = (scenario.reading, scenario.swept, scenario.design)
    candidates = now.plan.studies[min(number, len(now.plan.studies) - 1)].scenarios
    same = next((s for s in candidates if (s.reading, s.swept, s.design) == wanted), None)
    if same is None or not set(scenario.fits) <= set(same.fits):
        raise StudyError(f"'{study}' no longer has this scenario and its estimators.")
    if any(same.fits[name] != key for name, key in scenario.fits.items()):
        text = "The code or its settings have changed since the run, so results may differ from it."
        warnings.warn(text, StudyWarning, stacklevel=2)
    return {name: now.work.fits[key] for name, key in same.fits.items()}
