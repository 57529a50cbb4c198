"""Find the replication that a user means, which by default is the first that failed."""

from ..errors import StoreError, StudyError, unknown
from ..store.plan import Scenario, Settings, scenario_label
from ..store.records import FAILURE
from .stored import Analysis


def pick(
    run: Analysis, rep: int | None, estimator: str | None, where: Settings
) -> tuple[int, Scenario, int, list[str]]:
    """The position of its study, its scenario, its number and the estimators meant."""
    places = run.select(where)
    failure = _first_failure(run, places, estimator) if rep is None else None
    if failure is None and len(places) > 1 and rep is not None:
        first = run.plan.studies[places[0][0]]
        example = scenario_label(run.shown_labels(first, first.scenarios[places[0][1]]))
        raise StudyError(f"The run has {len(places)} such scenarios. Pick one, as in {example}.")
    (number, position), rep = failure or (places[0], rep or 0)
    plan = run.plan.studies[number]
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

    return number, scenario, rep, names


def _first_failure(
    run: Analysis, places: list[tuple[int, int]], estimator: str | None
) -> tuple[tuple[int, int], int] | None:
    for number, position in places:
        study = run.plan.studies[number]
        try:
            outcomes = run.outcomes(study, study.scenarios[position])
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
