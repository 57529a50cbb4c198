"""Prepare a study or a suite of studies, from a file or from settings."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..errors import StudyError, unknown
from ..store.plan import Plan, Settings
from . import catalogue, hydra_block, objects
from .build import build_study
from .changes import apply_overrides
from .choices import Chooser
from .groups import StudyFile
from .identity import describe
from .interpolation import fill_in
from .overrides import Override
from .settings import EXECUTION, SUITE_WIDE, check_study, check_suite
from .unused import check_used
from .work import Work

DEFAULT_SEED = 1


@dataclass
class Prepared:
    """What is to be simulated, the objects that do it, and the settings that say how."""

    plan: Plan
    work: Work
    execution: Settings


def prepare_file(
    path: Path, overrides: Sequence[Override] = (), *, only: Sequence[str] = (), quick: bool = False
) -> Prepared:
    """`only` picks studies of a suite. `quick` takes `quick_reps` in place of `reps`."""
    file = open_study(path, overrides)
    builtin, folder = catalogue.name_of(path), path.parent.resolve()
    if "studies" in file.compose({}).tree:
        prepared = _prepare_suite(builtin or path.stem, file, overrides, only, quick)
    else:
        with objects.plugins_from(folder):
            chooser = Chooser(file, overrides, {}, quick)
            prepared = _prepare(builtin or path.stem, chooser.settings(), folder, chooser.overrides)
        overrides = chooser.overrides
        prepared.work.folders.append(str(folder))
    prepared.plan.source = {
        "study": builtin or str(path.resolve()),
        "overrides": [[o.key, _stored(o.values)] for o in overrides if o.key not in EXECUTION],
        "only": list(only),
    }
    return prepared


def open_study(path: Path, overrides: Sequence[Override]) -> StudyFile:
    for override in overrides:
        if override.key in SUITE_WIDE - {"seed"} and len(override.values) > 1:
            raise StudyError(f"'{override.key}' takes one value, and cannot be swept.")
    return StudyFile(path, {one.key: one.value for one in overrides}.get("hydra.searchpath"))


def prepare(name: str, tree: Settings, folder: Path) -> Prepared:
    """A study from settings that may hold objects."""
    return _prepare(name, check_study("", fill_in(apply_overrides(tree, (), folder))), folder)


def _prepare(
    name: str, settings: Settings, folder: Path, overrides: Sequence[Override] = ()
) -> Prepared:
    work = Work(settings.get("seed", DEFAULT_SEED))
    plan = Plan(name, work.seed, [build_study(name, settings, folder, work)])
    check_used(plan.studies[0], work, (one.key for one in overrides if one.values))
    return Prepared(plan, work, _execution(settings))


def _prepare_suite(
    name: str, file: StudyFile, overrides: Sequence[Override], only: Sequence[str], quick: bool
) -> Prepared:
    tree, folder = file.compose({}).tree, file.path.parent.resolve()
    overrides = hydra_block.translate(tree.pop("hydra", None), overrides)
    given = {o.key: o.value for o in overrides if o.key in SUITE_WIDE}
    if isinstance(given.get("seed"), list):
        raise StudyError("A suite has one seed, so 'seed' cannot be swept. Run it once for each.")
    if quick and "quick_reps" in tree:
        tree["reps"] = tree["quick_reps"]
    suite = check_suite("", fill_in(tree | given))
    members: dict[str, Path] = {}
    for path in (path.resolve() for entry in suite["studies"] for path in _members(entry, folder)):
        if members.setdefault(path.stem, path) != path:
            raise StudyError(f"Two studies of '{name}' are called '{path.stem}'. Rename one.")
    for member in only:
        if member not in members:
            raise unknown("table", member, members, prefix=f"{name}/")

    work = Work(suite.get("seed", DEFAULT_SEED))
    shown = {key: value for key, value in suite.items() if key not in EXECUTION}
    plan = Plan(name, work.seed, [], describe(shown | {"quick": quick and "reps" not in given}))
    shared = {key: suite[key] for key in ("reps", "quick_reps") if key in suite}
    own = [override for override in overrides if override.key not in EXECUTION]
    for member, path in members.items():
        if member in only or not only:
            with objects.plugins_from(path.parent):
                settings = Chooser(StudyFile(path), own, shared, quick).settings()
                if settings.get("seed", work.seed) != work.seed:
                    raise StudyError(
                        f"A suite has one seed, {work.seed}. Remove the seed from '{path}'."
                    )
                settings["seed"] = work.seed
                plan.studies.append(build_study(member, settings, path.parent, work, role=member))
            check_used(plan.studies[-1], work, (one.key for one in own if one.values))
            work.folders.append(str(path.parent))
    return Prepared(plan, work, _execution(suite))


def _members(entry: str, folder: Path) -> list[Path]:
    """An entry names a study, or with /* all those in a folder."""
    if not entry.endswith("/*"):
        return [catalogue.find_study(entry, folder)]
    for root in (folder, catalogue.CONF / "study"):
        if found := sorted((root / entry[:-2]).glob("[!_]*.yaml")):
            return found
    raise StudyError(f"No study matches '{entry}'.")


def _stored(value: Any) -> Any:
    """As `describe`, but 2.0 stays 2.0, for a replay to build the same objects."""
    if isinstance(value, list | tuple):
        return [_stored(item) for item in value]
    return value if isinstance(value, float) and math.isfinite(value) else describe(value)


def _execution(settings: Settings) -> Settings:
    return {key: value for key, value in settings.items() if key in EXECUTION}
