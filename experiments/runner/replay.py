"""One replication again, in this process, with its data and its traceback."""

import copy
import warnings
from collections.abc import Mapping
from typing import Any

from ..errors import StudyError, StudyWarning
from ..store.plan import Plan, Scenario
from ..study.catalogue import find_study
from ..study.load import prepare_file
from ..study.overrides import Override
from ..study.work import Work
from .load import InPlace, Load
from .replicate import fitter
from .seeds import Seeding, globals_restored, seeder, stronger
from .streams import stream
from .threads import one_thread


def replay(work: Work, keys: Mapping[str, str], rep: int) -> tuple[Any, dict[str, Any]]:
    """The data, and what each estimator returns or raises. `keys` are their fits, by name."""
    outputs = {}
    source = InPlace(Load.of(work, list(keys.values())))
    with source.open() as load, one_thread(), globals_restored():
        seeding = (load.is_foreign and stronger(Seeding.GLOBALS)) or Seeding.GLOBALS
        key = load.fits[0].design_stream
        if seed := seeder(key, seeding):
            seed(rep)
        data, _ = load.truths.split(load.fits[0].design.draw(stream(key)(rep)))
        for name, fit in zip(keys, load.fits, strict=True):
            try:
                outputs[name] = fitter(fit, seeding)(copy.deepcopy(data), rep)
            except Exception as error:
                outputs[name] = error
    return data, outputs


def rebuilt(
    plan: Plan, number: int, scenario: Scenario, study: str | None
) -> tuple[Work, Scenario]:
    """A scenario of the plan's study `number`, and its objects, built again from its file."""
    source = plan.source or {"study": None, "overrides": [], "only": []}
    if not (study := study or source["study"]):
        raise StudyError(
            "This run was not made from a study file, so its code is not at hand. In Python, "
            "call replay() on what simulate() returns."
        )
    overrides = [Override(key, tuple(values)) for key, values in source["overrides"]]
    overrides.append(Override("seed", (scenario.swept.get("seed", plan.seed),)))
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
    return now.work, same
