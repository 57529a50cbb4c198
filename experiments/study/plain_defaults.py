"""Merge a `defaults` list that only names files, without Hydra, which loads slowly.

Anything more is left to Hydra, and so is every mistake, so that it has one message.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..errors import StudyError
from ..store.plan import Settings
from .interpolation import MISSING
from .loader import read_text, read_yaml

_WORD = r"_?[A-Za-z][A-Za-z_0-9]*"
_ENTRY = re.compile(rf"/?(({_WORD})(?:@({_WORD}(?:\.{_WORD})+))?)")


class _NeedsHydra(Exception):
    pass


def composed(
    tree: Settings, roots: Sequence[Path]
) -> tuple[Settings, dict[str, str | None]] | None:
    """As `hydra_source.composed` with no choices made, or None."""
    merged: Settings = {}
    choices: dict[str, str | None] = {}
    with suppress(_NeedsHydra, StudyError):
        for part in _parts(tree, roots, choices, set()):
            merged = _merged(merged, part)
        return merged, dict(reversed(choices.items()))
    return None


def _parts(
    tree: Settings, roots: Sequence[Path], choices: dict[str, str | None], included: set[str]
) -> Iterator[Settings]:
    entries = tree.get("defaults", [])
    _require(isinstance(entries, list) and entries.count("_self_") < 2)
    for entry in entries if "_self_" in entries else [*entries, "_self_"]:
        if entry == "_self_":
            yield {key: value for key, value in tree.items() if key != "defaults"}
        elif isinstance(entry, str):
            _require(entry not in included)
            included.add(entry)
            yield from _parts(_read(roots, "", entry), roots, choices, included)
        else:
            _require(isinstance(entry, dict) and len(entry) == 1)
            ((key, name),) = entry.items()
            if not (found := _ENTRY.fullmatch(str(key))) or found[1] in choices:
                raise _NeedsHydra
            choices[found[1]], part = name, _read(roots, found[2], name)
            _require(not part.keys() & {"defaults", "hydra"})
            for word in reversed((found[3] or found[2]).split(".")):
                _require(word != "hydra" and "_" not in word[0])
                part = {word: part}
            yield part


def _read(roots: Sequence[Path], group: str, name: Any) -> Settings:
    _require(isinstance(name, str) and bool(re.fullmatch(_WORD, name)) and group != "hydra")
    for path in (root / group / f"{name}.{kind}" for root in roots for kind in ("yml", "yaml")):
        if path.is_file():
            _require("@package" not in read_text(path))
            return read_yaml(path, may_be_empty=True)
    raise _NeedsHydra


def _merged(old: Settings, new: Settings) -> Settings:
    merged = dict(old)
    for key, value in new.items():
        _require(isinstance(key, str))
        if isinstance(value, dict):
            _require(isinstance(old.get(key, {}), dict))
            merged[key] = _merged(old.get(key, {}), value)
        elif key not in old or value != MISSING:
            _require(not isinstance(old.get(key), dict))
            merged[key] = value
    return merged


def _require(condition: bool) -> None:
    if not condition:
        raise _NeedsHydra
