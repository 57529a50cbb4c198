"""A digest of all that a value holds, exact in type and order, and the same in every process."""

import copyreg
import functools
import hashlib
import sys
import warnings
from collections.abc import Mapping
from types import FunctionType, MappingProxyType, MethodType, ModuleType
from typing import Any

import numpy as np

_SCALARS = frozenset({type(None), bool, int, float, complex, str, bytes})
_DEEPEST = 60


def hashed(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode(errors="backslashreplace")).hexdigest()[:20]


class Contents:
    """Objects count by the state that pickling would keep. One that has none is `opaque`."""

    def __init__(self) -> None:
        self.opaque = False
        self._open: list[int] = []
        self.known: dict[int, tuple[Any, str]] = {}  # holding the value keeps its id its own

    def of(self, value: Any) -> str:
        if type(value) in _SCALARS:
            return repr(value)
        if id(value) in self._open:
            return "itself"
        if id(value) not in self.known:
            self._open.append(id(value))
            try:
                inside = self.inside(value) if len(self._open) < _DEEPEST else self._unknown(value)
            finally:
                self._open.pop()
            self.known[id(value)] = value, hashed(inside)
        return self.known[id(value)][1]

    def inside(self, value: Any) -> Any:
        kind = type(value)
        if kind in (list, tuple):
            return kind.__name__, [self.of(item) for item in value]
        if kind in (dict, MappingProxyType):
            return [(self.of(key), self.of(item)) for key, item in list(value.items())]
        if kind in (set, frozenset):
            return sorted(map(self.of, value))
        if kind is np.ndarray:
            return str(value.dtype), value.shape, self._array(value)
        if isinstance(value, type | FunctionType | ModuleType):
            return self.code(value)
        if kind is MethodType:
            return self.of(value.__func__), self.of(value.__self__)
        if kind in (staticmethod, classmethod, property, functools.cached_property):
            held = ("__func__", "func", "fget", "fset")
            return kind.__name__, [self.of(getattr(value, name, None)) for name in held]
        if (table := self._pandas(value)) is not None:
            return table
        return self.of(kind), self.state(value)

    def code(self, value: Any) -> Any:
        return getattr(value, "__qualname__", value.__name__)

    def state(self, value: Any) -> Any:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                special = copyreg.dispatch_table.get(type(value))
                recipe: Any = special(value) if special else value.__reduce_ex__(4)
            if isinstance(recipe, str):
                return recipe
            _, arguments, state, items, pairs = (*recipe, None, None, None)[:5]
            parts = arguments, _uncached(state, type(value)), list(items or ()), list(pairs or ())
        except Exception:  # a lock, a file, a connection
            return self._unknown(value)
        return self.of(parts)

    def _unknown(self, value: Any) -> Any:
        self.opaque = True
        return type(value).__name__

    def _array(self, array: Any) -> Any:
        if not array.dtype.hasobject:
            return hashlib.sha256(array.tobytes()).hexdigest()
        return hashed([self.of(item) for item in array.ravel().tolist()])

    def _pandas(self, value: Any) -> Any:
        """How pandas lays its columns out in memory can change when they are merely read."""
        if (pandas := sys.modules.get("pandas")) is None:
            return None
        if type(value) is pandas.DataFrame:
            columns = [self._column(column) for _, column in value.items()]
            return self.of(value.index), self.of(value.columns), columns
        if type(value) is pandas.Series:
            return self.of(value.index), self.of(value.name), self._column(value)
        if isinstance(value, pandas.Index):
            return self.of(list(value.names)), self._column(value)
        return None

    def _column(self, column: Any) -> Any:
        if column.dtype == "category":
            held = column.array
            return self.of(held.categories), held.ordered, self._array(held.codes)
        return str(column.dtype), self._array(column.to_numpy())


def _uncached(state: Any, kind: type) -> Any:
    if not isinstance(state, Mapping):
        return state
    return {
        name: item
        for name, item in state.items()
        if not isinstance(getattr(kind, str(name), None), functools.cached_property)
    }
