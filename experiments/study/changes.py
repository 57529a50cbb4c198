"""Change a study's settings by their dotted names."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ..errors import unknown
from ..store.plan import Settings
from . import sweep
from .files import group_option
from .objects import as_settings
from .overrides import Override

REMOVE = object()  # as a value for `assign`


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


def assign(tree: Settings, key: str, value: Any, folder: Path) -> Settings:
    """A copy of the settings with one changed. A mapping without `_target_` is merged in."""

    def change(node: Any, words: list[str], path: str) -> Any:
        merging = isinstance(value, Mapping) and "_target_" not in value and node is not None
        if not words and not (merging and not isinstance(node, int | float | list)):
            return value
        node = as_settings(expand_name(node, path, folder), path)
        if not words:
            return node | dict(value)
        if path == "estimators" and words[0] not in node and len(words) > 1:
            raise unknown("estimator", words[0], node)
        if value is REMOVE and len(words) == 1:
            return {name: one for name, one in node.items() if name != words[0]}
        inner = change(node.get(words[0]), words[1:], f"{path}.{words[0]}".lstrip("."))
        return node | {words[0]: inner}

    return dict(change(tree, key.split("."), ""))


def expand_name(node: Any, path: str, folder: Path) -> Any:
    """A design or an estimator may be given by the short name that `microcarlo list` shows."""
    if not isinstance(node, str) or "${" in node:
        return node
    if path == "published":
        return {"file": node}
    if path == "dgp" or (path.startswith("estimators.") and path.count(".") == 1):
        return group_option("dgp" if path == "dgp" else "estimator", node, folder)
    return node
