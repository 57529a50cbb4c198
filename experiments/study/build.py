"""Turn a study's settings into its plan, and into the work behind each fit in the store."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..errors import StudyError, unknown
from ..store.plan import AS_WRITTEN, RECONCILED, Scenario, Settings, StudyPlan, satisfies
from . import cells, objects, sweep
from .changes import expand_name, vary
from .designs import in_full, with_data
from .identity import describe, digest
from .interpolation import resolve
from .settings import EXECUTION, check_study
from .targets import Targets
from .work import Fit, Work

DEFAULT_REPS = 1000


def build_study(name: str, tree: Settings, folder: Path, work: Work, role: str = "") -> StudyPlan:
    """Check everything that can be checked before simulating, and add the fits to `work`."""
    settings = check_study("", tree)
    points = sweep.expand(sweep.grids(settings.get("sweep")))
    reps = min(settings.get("reps", DEFAULT_REPS), settings.get("max_reps", math.inf))
    targets = Targets(settings.get("targets", {}))
    shown = {key: value for key, value in settings.items() if key not in EXECUTION}
    study = StudyPlan(name, describe(shown), [])

    def add(reading: str, point: Settings, varied: Settings) -> tuple[Any, Settings]:
        design, estimators, flat = _objects(varied, folder)
        own = {k: v for k, v in describe(point).items() if not k.startswith("dgp")}
        fits = {}
        for label, estimator in estimators.items():
            fit = Fit.of(work.seed, design, estimator, targets, work.code)
            mine = {
                k: v
                for k, v in own.items()
                if k.startswith(f"estimators.{label}") or not k.startswith("estimators.")
            }
            work.fits.setdefault(fit.key, fit).roles[digest([role, reading, label, mine])] = label
            fits[label] = fit.key
            study.estimators.setdefault(label, fit.origin["estimator"])
        truth = targets.truth(_truth(design))
        study.scenarios.append(
            Scenario(reading, describe(point), describe(design), truth, fits, reps)
        )
        return design, describe(point) | flat

    trees = [vary(settings, point, folder) for point in points]
    designs, flat = zip(*map(add, [AS_WRITTEN] * len(points), points, trees), strict=True)
    if "departures" in settings:
        for point, varied, values in zip(points, trees, flat, strict=True):
            for departure in settings["departures"]:
                if satisfies(values, departure.get("where")):
                    varied = vary(varied, departure.get("set", {}), folder)
            add(RECONCILED, point, varied)

    _check_names(study)
    if "published" in settings:
        study.cells += cells.published_cells(study, flat, folder)
    if "theory" in settings:
        study.cells += cells.theory_cells(study, flat, designs)
    return study


def _objects(tree: Settings, folder: Path) -> tuple[Any, Settings, Settings]:
    """The design, the estimators, and all their settings by dotted name."""
    nodes = {"dgp": tree["dgp"]}
    nodes |= {f"estimators.{k}": v for k, v in tree["estimators"].items() if v is not None}
    nodes = {k: in_full(expand_name(node, k, folder), k, folder) for k, node in nodes.items()}
    tree = tree | {"estimators": {k.partition(".")[2]: v for k, v in nodes.items() if k != "dgp"}}
    tree["dgp"] = nodes["dgp"]
    written = with_data(resolve(nodes["dgp"], tree, "dgp"), tree["estimators"], folder)
    design = objects.instantiate(written, "dgp")
    if not callable(getattr(design, "draw", None)) or isinstance(design, type):
        raise StudyError(
            "'dgp' must be a design: 'equations', an object with draw(rng), or its _target_."
        )
    context = tree | {"dgp": design}
    estimators = {
        path.removeprefix("estimators."): objects.instantiate(resolve(node, context, path), path)
        for path, node in nodes.items()
        if path != "dgp"
    }
    if not estimators:
        raise StudyError("The study has no estimators.")
    for name, estimator in estimators.items():
        if isinstance(estimator, type) or not callable(getattr(estimator, "fit", estimator)):
            raise StudyError(
                f"'estimators.{name}' must be a function, an object with fit, or a _target_."
            )
    variables = resolve(tree.get("vars", {}), context, "vars")
    described = {"vars": describe(variables), "dgp": describe(design)}
    return design, estimators, dict(_flatten(described | {"estimators": describe(estimators)}))


def _flatten(node: Settings, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in node.items():
        if isinstance(value, dict):
            yield from _flatten(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def _truth(design: Any) -> dict[str, float]:
    try:
        truth = design.truth() if callable(design.truth) else design.truth
        values = {str(name): float(value) for name, value in truth.items()}
    except Exception as error:
        raise StudyError(
            f"{type(design).__name__}.truth must map parameter names to numbers ({error})."
        ) from error
    return {name: value for name, value in values.items() if math.isfinite(value)}


def _check_names(study: StudyPlan) -> None:
    estimators = {name for scenario in study.scenarios for name in scenario.fits}
    reference = study.settings.get("reference")
    if reference is not None and not {reference, reference.partition(".")[0]} & estimators:
        raise unknown("reference estimator", reference, sorted(estimators))
    parameters = {name for scenario in study.scenarios for name in scenario.truth}
    for name in study.settings.get("nulls", {}):
        if name not in parameters:
            raise unknown("parameter in 'nulls':", name, sorted(parameters))
