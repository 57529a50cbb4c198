"""A study file under its overrides. As in Hydra, options are chosen first and values set after."""

import inspect
import pkgutil
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

from ..errors import StudyError, StudyWarning
from ..store.plan import Settings
from . import hydra_block, sweep
from .changes import Option, apply_overrides, expand_name
from .designs import in_full
from .groups import StudyFile, is_object
from .interpolation import MISSING, fill_in
from .misplaced import refuse_misplaced
from .overrides import Glob, Override
from .settings import KNOWN, VARIABLE, check_study, own_keys

Picks = dict[str, str | None]


class Chooser:
    """`under` holds a suite's settings, which the study's own beat."""

    def __init__(
        self, file: StudyFile, overrides: Sequence[Override], under: Settings, quick: bool
    ) -> None:
        self.file, self.folder = file, file.path.parent.resolve()
        self.under, self.quick = under, quick
        self.said: set[str] = set()
        # An option may bring a block of Hydra's with it, and that may choose options in its turn.
        block = file.compose(self._picks(overrides)).tree.get("hydra")
        self.overrides = [self._matched(one) for one in hydra_block.translate(block, overrides)]
        self.picks = self._picks(self.overrides)

    def unresolved(self) -> Settings:
        """The settings as Hydra would show them, with the first of any options that are swept."""
        return self._overridden({})

    def settings(self) -> Settings:
        """The settings, with each swept option knowing the study that it makes."""
        given = self._overridden({})
        grids = given["sweep"]
        self._check_names(given)
        for grid in grids:
            for key, values in grid.items():
                for at, value in enumerate(values):
                    if (name := self.file.option(key, value)) is not None:
                        values[at] = Option(name, self._checked)
        first: Picks = {
            key: str(values[0])
            for key, values in grids[0].items()
            if isinstance(values[0], Option) and all(key in grid for grid in grids)
        }
        tree = self._checked(first)
        for key, values in (axis for grid in grids for axis in grid.items()):
            for name in (value for value in values if isinstance(value, Option)):
                _check_alike(tree, self._checked(first | {key: str(name)}), key)
        return tree | {"sweep": grids}

    def _check_names(self, tree: Settings) -> None:
        composed = self.file.compose(self.picks)
        known = {*KNOWN, *own_keys(tree), *own_keys(composed.tree), *composed.choices}
        keys = [one.key for one in self.overrides if one.values]
        keys += [str(key) for part in (tree, *tree["sweep"]) for key in part]
        strange = [key for key in keys if key.partition(".")[0] not in known]
        strange = [key for key in strange if not self.file.options(key)]
        refuse_misplaced(strange, tree, self.folder, _arguments)

    def _checked(self, picks: Mapping[str, str | None]) -> Settings:
        composed = self.file.compose(self.picks | dict(picks))
        composed.require_choices()
        tree = self._overridden(picks)
        own = {*own_keys(composed.tree), *own_keys(tree)}
        for group in set(composed.choices) & set(tree) - set(KNOWN) - own:
            raise StudyError(
                f"Nothing uses the settings of the group '{group}'. Refer to them as "
                f"${{{group}.NAME}}, or start its files with '# @package _global_'."
            )
        tree = fill_in(tree)
        spent = own - set(own_keys(tree))
        return check_study("", {key: node for key, node in tree.items() if key not in spent})

    def _overridden(self, more: Mapping[str, str | None]) -> Settings:
        picks = self.picks | dict(more)
        composed = self.file.compose(picks)
        tree = self.under | {k: v for k, v in composed.tree.items() if k != "hydra"}
        if self.quick and "quick_reps" in tree:
            tree["reps"] = tree["quick_reps"]
        for key, name in picks.items():
            if is_object(key):
                choose = self._in_group if composed.group(key) else self._in_place
                node = choose(_at(tree, key), key, str(name))
                label = key.partition(".")[2]
                others = tree.get("estimators") or {}
                tree |= {"estimators": others | {label: node}} if label else {"dgp": node}
        swept = {key for grid in sweep.grids(tree.get("sweep")) for key in grid}
        overrides = []
        for override in self.overrides:
            if not self._chooses(override):
                overrides.append(override)
            elif len(override.values) > 1 or (override.values and override.key in swept):
                overrides.append(Override(f"sweep.{override.key}", override.values))
        return apply_overrides(tree, overrides, self.folder)

    def _in_group(self, node: Any, key: str, name: str) -> Any:
        """The file's settings stay, but for those that only its own choice of class takes."""
        before = _at(self.file.compose({}).tree, key)
        if not isinstance(node, Mapping) or not isinstance(before, Mapping):
            return node
        if before.get("_target_") in (None, node.get("_target_")):
            return node
        takes = _arguments(in_full(node, key, self.folder).get("_target_"))
        lost = [k for k in node if takes and k in before and k not in takes and str(k)[0] != "_"]
        if lost:
            self._say(
                f"{key}={name} does not take the file's {', '.join(lost)}, so it goes without."
            )
        return {setting: value for setting, value in node.items() if setting not in lost}

    def _in_place(self, old: Any, key: str, name: str) -> Any:
        """An option for a design or an estimator that no group fills."""
        if not isinstance(old, Mapping) or not old:
            return name
        new = expand_name(name, key, self.folder)
        if not old.keys() & {"_target_", "equations", "data"}:
            return new | dict(old)
        targets = [in_full(node, key, self.folder).get("_target_") for node in (old, new)]
        if targets[0] == targets[1] and "equations" not in new:
            return (
                dict(old)
                | new
                | {k: old[k] for k in old if new.get(k) == MISSING or k == "formula"}
            )
        if lost := [str(setting) for setting in old if setting != "_target_"]:
            self._say(f"{key}={name} replaces the file's '{key}', with its {', '.join(lost)}.")
        return name

    def _say(self, text: str) -> None:
        if text not in self.said:
            self.said.add(text)
            warnings.warn(text, StudyWarning, stacklevel=2)

    def _picks(self, overrides: Sequence[Override]) -> Picks:
        return {
            one.key: self.file.option(one.key, next(iter(one.values), None))
            for one in map(self._matched, overrides)
            if self._chooses(one)
        }

    def _chooses(self, override: Override) -> bool:
        key = override.key
        if override.value is None:  # a group is dropped from `defaults`, and a setting removed
            return key not in KNOWN and not is_object(key) and bool(self.file.options(key))
        return all(self.file.option(key, value) is not None for value in override.values)

    def _matched(self, override: Override) -> Override:
        key = override.key.removeprefix("sweep.")
        values = [
            self.file.matching(key, value) if isinstance(value, Glob) else [value]
            for value in override.values
        ]
        return Override(override.key, tuple(value for some in values for value in some))


def _at(tree: Settings, key: str) -> Any:
    top, _, label = key.partition(".")
    node = tree.get(top)
    return node.get(label) if label and isinstance(node, Mapping) else node


def _arguments(target: Any) -> set[str]:
    """The settings that a class takes, or none if there is no telling."""
    try:
        parameters = inspect.signature(pkgutil.resolve_name(target)).parameters
    except Exception:  # building it will say what is wrong
        return set()
    return set() if any(p.kind is p.VAR_KEYWORD for p in parameters.values()) else set(parameters)


def _check_alike(tree: Settings, other: Settings, key: str) -> None:
    free = {*VARIABLE, *own_keys(tree), *own_keys(other)}
    for name in sorted((tree.keys() | other.keys()) - free):
        if tree.get(name) != other.get(name):
            raise StudyError(
                f"The options of '{key}' differ in '{name}', which cannot be swept. "
                f"Run them one at a time, or give {name}= for all."
            )
