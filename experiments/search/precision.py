"""Add replications until every Monte Carlo error is within a study's `precision`."""

import math

from ..analysis.measures import measure
from ..analysis.outcomes import read_outcomes
from ..errors import StudyError
from ..store.folder import Store
from ..store.plan import Plan, Scenario, StudyPlan

DEFAULT_CEILING = 100_000


def sharpen(plan: Plan, store: Store) -> bool:
    """Raise `reps` where the Monte Carlo error exceeds `precision`, and say whether any rose.

    Each step depends on the replications so far and on nothing else, so neither on `jobs`.
    """
    rose = False
    for study in plan.studies:
        if "precision" not in study.settings:
            continue
        ceiling = study.settings.get("max_reps", DEFAULT_CEILING)
        for scenario in study.scenarios:
            excess = _worst_error(store, study, scenario) / study.settings["precision"]
            if excess > 1 and scenario.reps < ceiling:
                growth = min(max(1.05 * excess**2, 1.1), 10)
                scenario.reps, rose = min(math.ceil(growth * scenario.reps), ceiling), True
    return rose


def _worst_error(store: Store, study: StudyPlan, scenario: Scenario) -> float:
    name, parameter = study.settings.get("measure", "bias"), study.settings.get("parameter")
    outcomes = read_outcomes(store, study, scenario).values()
    found = [
        estimate
        for outcome in outcomes
        for label, draws in outcome.draws.items()
        if parameter in (None, label) and (estimate := measure(name, draws)) is not None
    ]
    if not found and any(outcome.draws for outcome in outcomes):
        of = f" of '{parameter}'" if parameter else ""
        raise StudyError(f"'precision' needs the {name}{of}, which no estimator gives.")
    # An error of zero from a rate with no event yet is not precision: allow for one event.
    floors = [1 / len(e.reps) if e.mcse == 0 and e.value in (0, 1) else 0 for e in found]
    errors = [math.inf if math.isnan(e.mcse) else e.mcse for e in found]
    return max([*errors, *floors], default=0.0)
