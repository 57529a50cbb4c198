"""Change a study's settings by their dotted names."""

import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from ..errors import StudyError, unknown
from ..store.plan import Settings
from . import sweep
from .files import group_option
from .groups import is_object
from .interpolation import MISSING
from .objects import as_settings
from .overrides import Override
from .settings import VARIABLE, own_keys

_SETTING = re.compile(r"(dgp|estimators\.[^.]+)\..+")
REMOVE = object()  # as a value for `assign`


class Option(str):
    """The name of a swept option. `study` gives the settings under any choice of options."""

    study: Callable[[Settings], Settings]

    def __new__(cls, name: str, study: Callable[[Settings], Settings]) -> "Option":
        option = super().__new__(cls, name)
        option.study = study
        return option


def apply_overrides(tree: Settings, overrides: Sequence[Override], folder: Path) -> Settings:
    """One value replaces a setting, swept or not. Several values sweep it."""
    grids = sweep.grids(tree.get("sweep"))
    for override in overrides:
        key, values = override.key, list(override.values)
        _check_exists(tree, override)
        is_swept = any(f"{key}.".startswith(f"{swept}.") for grid in grids for swept in grid)
        if key == "sweep":
            grids = sweep.grids(override.value)
        elif not values:
            grids = [
                {k: v for k, v in grid.items() if k != key.removeprefix("sweep.")} for grid in grids
            ]
            tree = tree if key.startswith("sweep.") else assign(tree, key, REMOVE, folder)
        elif key.startswith("sweep.") or len(values) > 1 or is_swept:
            if key.startswith("sweep.") and isinstance(values[0], list):
                values = values[0]
            grids = [grid | {key.removeprefix("sweep."): values} for grid in grids]
        else:
            tree = assign(tree, key, values[0], folder)
    return tree | {"sweep": grids}


def _check_exists(tree: Settings, override: Override) -> None:
    """A variable that nothing reads is a misspelling, as is dropping an absent estimator."""
    top, _, name = override.key.partition(".")
    known = tree.get(top)
    known = known if isinstance(known, Mapping) else {}
    if name and "." not in name and name not in known:
        if top == "vars" and f"vars.{name}" not in str(tree):
            raise unknown("setting", name, known, prefix="vars.")
        if top == "estimators" and override.value is None:
            raise unknown("estimator", name, known)


def vary(tree: Settings, changes: Settings, folder: Path) -> Settings:
    """The settings of one scenario."""
    picks = {key: value for key, value in changes.items() if isinstance(value, Option)}
    if picks:
        tree = next(iter(picks.values())).study({key: str(name) for key, name in picks.items()})
    for key in sorted((key for key in changes if key not in picks), key=lambda k: k.count(".")):
        top, _, rest = key.partition(".")
        if key != "seed" and top not in VARIABLE and top not in own_keys(tree):
            raise StudyError(
                f"'{key}' cannot be swept. A swept setting is seed, or starts with dgp., "
                "estimators. or vars."
            )
        if top == "vars" and rest.partition(".")[0] not in tree.get("vars", {}):
            raise unknown("setting", rest, tree.get("vars", {}), prefix="vars.")
        tree = assign(tree, key, changes[key], folder)
    return tree


def assign(tree: Settings, key: str, value: Any, folder: Path) -> Settings:
    """A copy of the settings with one changed. A mapping without `_target_` is merged in."""

    def change(node: Any, words: list[str], path: str) -> Any:
        merging = isinstance(value, Mapping) and "_target_" not in value and node is not None
        if isinstance(node, str) and node == MISSING:
            if words and is_object(path):
                raise StudyError(f"'{path}' is ???, so choose it before '{key}': {path}=NAME.")
            node, merging = None, False
        if not words and not (merging and not isinstance(node, int | float | list)):
            return value
        if words and words[0].isdecimal() and type(node) in (list, tuple):
            if int(words[0]) >= len(node):
                raise StudyError(f"'{path}' has {len(node)} values, counted from 0, so no '{key}'.")
            return type(node)(change(dict(enumerate(node)), words, path).values())
        if words and words[0].isdecimal() and node is None and _SETTING.fullmatch(path):
            raise StudyError(
                f"The study does not write out '{path}', so give it whole: {path}=[...]."
            )
        node = as_settings(expand_name(node, path, folder), path)
        if not words:
            return node | dict(value)
        word = _key_in(node, words[0])
        if path == "estimators" and word not in node and len(words) > 1:
            raise unknown("estimator", word, node)
        if path in ("dgp.levels", "dgp.equations") and node and word not in node:
            error = unknown("setting", word, node, prefix=f"{path}.")
            raise StudyError(f"{error} To add it, give a mapping: {path}={{{word}: ...}}.")
        if value is REMOVE and len(words) == 1:
            return {name: one for name, one in node.items() if name != word}
        return node | {word: change(node.get(word), words[1:], f"{path}.{word}".lstrip("."))}

    return dict(change(tree, key.split("."), ""))


def _key_in(node: Mapping[Any, Any], word: str) -> Any:
    """A mapping whose keys are numbers keeps them so."""
    numbered = any(type(key) is int for key in node) and word.isdecimal()
    return int(word) if numbered and word not in node else word


def expand_name(node: Any, path: str, folder: Path) -> Any:
    """A design or an estimator may be given by the short name that `microcarlo list` shows."""
    if not isinstance(node, str) or "${" in node or node == MISSING:
        return node
    if path == "published":
        return {"file": node}
    if is_object(path):
        return group_option("dgp" if path == "dgp" else "estimator", node, folder)
    return node
