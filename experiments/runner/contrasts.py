"""Which base level each categorical contrast was taken against, and what depends on it."""

import json
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import lru_cache
from typing import Any

from ..store.plan import canonical
from ..study.targets import Targets

_CONTRAST = re.compile(r"(.+)\[T\.(.*)\]")
_CONSTANT = re.compile(r"Intercept|const|cut_?\d+")
UNKNOWN = "\0"


def base_records(
    names: tuple[str, ...], bases: Mapping[str, Any], data: Any, targets: Targets
) -> Iterator[str]:
    """The names of a result's base records. Without `bases`, the data show which level is left."""
    for variable, (levels, affected) in _variables(names, tuple(bases)).items():
        stated = bases.get(variable)
        base = _left_out(variable, levels, data) if stated is None else str(stated)
        if base != UNKNOWN and (recorded := targets.depending_on(affected, names)):
            yield _as_json(variable, base, tuple(levels), tuple(recorded))


@lru_cache(maxsize=256)
def _as_json(*parts: Any) -> str:
    return json.dumps(parts)


@lru_cache(maxsize=256)
def _variables(
    names: tuple[str, ...], known: tuple[str, ...]
) -> dict[str, tuple[list[str], list[str]]]:
    """Each variable's contrasted levels, and the parameters that its base defines.

    Those are its own terms, and the terms that are left when it is taken out of them: the
    intercept, or in `x * C(g)` the slope of x.
    """
    terms = {name: re.split(r":(?![^\[(]*[\])])", name) for name in names}
    levels: dict[str, dict[str, None]] = {}
    for found in filter(None, (_CONTRAST.fullmatch(f) for term in terms.values() for f in term)):
        levels.setdefault(found[1], {})[found[2]] = None
    shapes = {name: _shape(term) for name, term in terms.items()}
    variables = {}
    for variable, seen in levels.items():
        bearing = {shape - {variable} for shape in shapes.values() if variable in shape}
        affected = [name for name, shape in shapes.items() if shape - {variable} in bearing]
        variables[variable] = list(seen), affected
    for outcome in known:  # in a model of choice, names start with their category
        if not any(f"{outcome}[" in name for name in names):
            own = {name: term[0] for name, term in terms.items() if len(term) > 1}
            variables[outcome] = list(dict.fromkeys(own.values())), list(own)
    return variables


def _shape(term: list[str]) -> frozenset[str]:
    """A term without its levels. A full set of dummies stands in for the constant."""
    kept = set()
    for factor in term:
        if found := _CONTRAST.fullmatch(factor):
            kept.add(found[1])
        elif not (_CONSTANT.fullmatch(factor) or factor.endswith("]")):
            kept.add(factor)
    return frozenset(kept)


def _left_out(variable: str, levels: list[str], data: Any) -> str | None:
    """The one value in the data that is not contrasted, or None if every value is."""
    with suppress(Exception):  # the variable may be the estimator's own making
        import pandas as pd

        found = re.fullmatch(r"C\(([^,()]+)(,.*)?\)", variable)
        present = pd.Series(data[found[1] if found else variable]).dropna().unique()
        left = {canonical(str(value)): str(value) for value in present}
        contrasted = set(map(canonical, levels))
        if contrasted & left.keys() and len(rest := left.keys() - contrasted) < 2:
            return left[rest.pop()] if rest else None
    return UNKNOWN
