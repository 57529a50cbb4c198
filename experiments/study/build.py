"""Turn a study's settings into its plan, and into the work behind each fit in the store."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..errors import StudyError, unknown
from ..store.plan import AS_WRITTEN, RECONCILED, Scenario, Settings, StudyPlan, satisfies
from . import cells, objects, sweep
from .changes import assign, expand_name
from .designs import in_full, with_data
from .identity import describe, digest
from .interpolation import resolve
from .settings import EXECUTION, check_study
from .targets import Targets
from .work import Fit, Work

DEFAULT_REPS = 1000
_VARIABLE = ("dgp", "estimators", "vars")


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
            mine = {k: v for k, v in own.items() if k.startswith(("vars.", f"estimators.{label}"))}
            work.fits.setdefault(fit.key, fit).roles[digest([role, reading, label, mine])] = label
            fits[label] = fit.key
            study.estimators.setdefault(label, fit.origin["estimator"])
        truth = targets.truth(_truth(design))
        study.scenarios.append(
            Scenario(reading, describe(point), describe(design), truth, fits, reps)
        )
        return design, describe(point) | flat

    base = {key: settings.get(key, {}) for key in _VARIABLE}
    trees = [_vary(base, point, folder) for point in points]
    designs, flat = zip(*map(add, [AS_WRITTEN] * len(points), points, trees), strict=True)
    if "departures" in settings:
        for point, varied, values in zip(points, trees, flat, strict=True):
            for departure in settings["departures"]:
                if satisfies(values, departure.get("where")):
                    varied = _vary(varied, departure.get("set", {}), folder)
            add(RECONCILED, point, varied)

    _check_names(study)
    _check_plain(shown)
    if "published" in settings:
        study.cells += cells.published_cells(study, flat, folder)
    if "theory" in settings:
        study.cells += cells.theory_cells(study, flat, designs)
    return study


def _vary(tree: Settings, changes: Settings, folder: Path) -> Settings:
    for key in sorted(changes, key=lambda key: key.count(".")):
        top, _, rest = key.partition(".")
        if top not in _VARIABLE:
            raise StudyError(
                f"'{key}' cannot be swept. A swept setting starts with dgp., estimators. or vars."
            )
        if top == "vars" and rest not in tree["vars"]:
            raise unknown("setting", rest, tree["vars"], prefix="vars.")
        tree = assign(tree, key, changes[key], folder)
    return tree


def _objects(tree: Settings, folder: Path) -> tuple[Any, Settings, Settings]:
    """The design, the estimators, and all their settings by dotted name."""
    nodes = {"dgp": tree["dgp"]}
    nodes |= {f"estimators.{k}": v for k, v in tree["estimators"].items() if v is not None}
    nodes = {k: in_full(expand_name(node, k, folder), k, folder) for k, node in nodes.items()}
    written = with_data(resolve(nodes["dgp"], tree), tree["estimators"], folder)
    design = objects.instantiate(written, "dgp")
    if not callable(getattr(design, "draw", None)) or isinstance(design, type):
        raise StudyError(
            "'dgp' must be a design: 'equations', an object with draw(rng), or its _target_."
        )
    context = tree | {"dgp": describe(design)}
    estimators = {
        path.removeprefix("estimators."): objects.instantiate(resolve(node, context), path)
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
    described = {"vars": describe(resolve(tree["vars"], context)), "dgp": context["dgp"]}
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


def _check_plain(settings: Settings) -> None:
    """Only the design, the estimators and `vars` are resolved, scenario by scenario."""
    for key in ("published", "theory", "targets", "reference", "table"):
        if "${" in str(settings.get(key)):
            raise StudyError(f"${{...}} cannot be used in '{key}'. Write the value itself.")


def _check_names(study: StudyPlan) -> None:
    estimators = {name for scenario in study.scenarios for name in scenario.fits}
    reference = study.settings.get("reference")
    if reference is not None and not {reference, reference.partition(".")[0]} & estimators:
        raise unknown("reference estimator", reference, sorted(estimators))
    parameters = {name for scenario in study.scenarios for name in scenario.truth}
    for name in study.settings.get("nulls", {}):
        if name not in parameters:
            raise unknown("parameter in 'nulls':", name, sorted(parameters))
