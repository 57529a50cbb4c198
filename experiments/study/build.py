"""Turn a study's settings into its plan, and into the work behind each fit in the store."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from ..errors import StudyError, unknown
from ..store.plan import AS_WRITTEN, RECONCILED, Scenario, Settings, StudyPlan, satisfies
from . import cells, objects, sweep
from .about import add_words
from .changes import expand_name, vary
from .designs import in_full, with_data
from .functions import FunctionDesign
from .identity import describe, digest
from .interpolation import resolve
from .settings import EXECUTION, check_seed, check_study
from .targets import Targets
from .truth import given_truth, may_draw_truth, own_truth
from .work import DEFAULT_LEVEL, Plugin, Work

DEFAULT_REPS = 1000


def build_study(name: str, tree: Settings, folder: Path, work: Work, role: str = "") -> StudyPlan:
    """Check everything that can be checked before simulating, and add the fits to `work`."""
    settings = check_study("", tree)
    points = sweep.expand(sweep.grids(settings.get("sweep")))
    reps = min(settings.get("reps", DEFAULT_REPS), settings.get("max_reps", math.inf))
    targets = Targets(settings.get("targets", {}))
    shown = {key: value for key, value in settings.items() if key not in EXECUTION}
    study = StudyPlan(name, describe(shown), [])
    level, labels = settings.get("level", DEFAULT_LEVEL), sweep.labelled(points)
    common = settings.get("common_draws", False)

    def add(reading: str, point: Settings, varied: Settings) -> tuple[Any, Settings]:
        design, estimators, flat = _objects(varied, folder, work)
        stated, given = (
            own_truth(design.value),
            given_truth(settings.get("truth", {}), design.value),
        )
        own = {k: v for k, v in point.items() if not k.startswith("dgp")}
        fits, seed = {}, check_seed(varied.get("seed", work.seed))
        for label, estimator in estimators.items():
            fit = work.add(
                design, estimator, targets, level, stated, given, seed=seed, common_draws=common
            )
            mine = {
                k: v
                for k, v in own.items()
                if k.startswith(f"estimators.{label}") or not k.startswith("estimators.")
            }
            fit.roles[digest([role, reading, label, mine])] = label
            fits[label] = fit.key
            study.estimators.setdefault(label, fit.origin["estimator"])
        truth = targets.truth((stated or {}) | given)
        study.scenarios.append(Scenario(reading, point, design.settings, truth, fits, reps))
        return design.value, point | flat

    trees = [vary(settings, point, folder) for point in points]
    designs, flat = zip(*map(add, [AS_WRITTEN] * len(points), labels, trees), strict=True)
    if "departures" in settings:
        for point, varied, values in zip(labels, trees, flat, strict=True):
            for departure in settings["departures"]:
                if satisfies(values, departure.get("where")):
                    varied = vary(varied, departure.get("set", {}), folder)
            add(RECONCILED, point, varied)

    _check_names(study, designs)
    ours = {
        label
        for scenario in study.scenarios
        for label, key in scenario.fits.items()
        if type(work.fits[key].estimator).__module__.startswith("microcarlo.")
    }
    add_words(study, designs, flat, ours)
    if "published" in settings:
        study.cells += cells.published_cells(study, flat, folder)
    if "theory" in settings:
        study.cells += cells.theory_cells(study, flat, designs)
    return study


def _objects(
    tree: Settings, folder: Path, work: Work
) -> tuple[Plugin, dict[str, Plugin], Settings]:
    """The design, the estimators, and all their settings by dotted name."""
    nodes = {"dgp": tree["dgp"]}
    nodes |= {f"estimators.{k}": v for k, v in tree["estimators"].items() if v is not None}
    nodes = {k: in_full(expand_name(node, k, folder), k, folder) for k, node in nodes.items()}
    tree = tree | {"estimators": {k.partition(".")[2]: v for k, v in nodes.items() if k != "dgp"}}
    tree["dgp"] = nodes["dgp"]
    written = with_data(resolve(nodes["dgp"], tree, "dgp"), tree["estimators"], folder)
    design = _design(objects.instantiate(written, "dgp"))
    context, estimators = tree | {"dgp": design}, {}
    for name, node in tree["estimators"].items():
        recipe = resolve(node, context, path := f"estimators.{name}")
        estimator = objects.instantiate(recipe, path)
        if isinstance(estimator, type) or not callable(getattr(estimator, "fit", estimator)):
            raise StudyError(f"'{path}' must be a function, an object with fit, or a _target_.")
        estimators[name] = work.plugin(estimator, recipe, name)
    if not estimators:
        raise StudyError("The study has no estimators.")
    plugin = work.plugin(design, written, "dgp")
    described = {
        "vars": describe(resolve(tree.get("vars", {}), context, "vars")),
        "dgp": plugin.settings,
        "estimators": {name: one.settings for name, one in estimators.items()},
    }
    return plugin, estimators, dict(_flatten(described))


def _design(made: Any) -> Any:
    if not isinstance(made, type):
        if callable(getattr(made, "draw", None)):
            return made
        if callable(made):
            return FunctionDesign.of(made)
    raise StudyError(
        "'dgp' must be a design: 'equations', an object with draw(rng), a function of rng, or "
        "its _target_."
    )


def _flatten(node: Settings, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in node.items():
        if isinstance(value, dict):
            yield from _flatten(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def _check_names(study: StudyPlan, designs: Sequence[Any]) -> None:
    estimators = {name for scenario in study.scenarios for name in scenario.fits}
    reference = study.settings.get("reference")
    if reference is not None and not {reference, reference.partition(".")[0]} & estimators:
        raise unknown("reference estimator", reference, sorted(estimators))
    parameters = {name for scenario in study.scenarios for name in scenario.truth}
    for name in study.settings.get("nulls", {}):
        if name not in parameters and not any(may_draw_truth(one) for one in designs):
            raise unknown("parameter in 'nulls':", name, sorted(parameters))
