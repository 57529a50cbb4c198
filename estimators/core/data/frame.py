"""A user's data as NumPy columns, in panel order, read once each."""

import copy
from collections import ChainMap
from collections.abc import Hashable, Mapping
from dataclasses import replace
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..errors import DataError, SpecificationError
from ..numerics.crossed import Crossed, TwoColumns
from ..numerics.groups import Groups
from ..types import Data, Floats, Ints
from .columns import Declared, as_table, at_once, missing, normalise, read
from .dialects import unknown_column
from .expressions.values import Values
from .panel import Panel

__all__ = ["Frame", "Remarks", "missing"]

_AS_THEY_ARE = {np.dtype(float), np.dtype(np.int64)}


class Remarks(NamedTuple):
    """What a result should say of the way that some terms were coded."""

    notes: tuple[str, ...] = ()
    bases: Mapping[str, str] = MappingProxyType({})


class Frame:
    """Columns read on demand. The data given are never changed.

    With `entity`, rows are sorted by entity and time, and rows that lack either are left out.
    `order` then holds each row's position in the data given, or None if nothing moved.
    `remarks` holds what a result should say of each formula, or other part, as it was last read.
    """

    def __init__(self, data: Data, entity: str | None = None, time: str | None = None) -> None:
        self.data = as_table(data)
        self._ready = {} if type(data) is dict else at_once(self.data)
        self.order: Ints | None = None
        self._panel: Panel | None = None
        self._columns: dict[str, NDArray[Any]] = {}
        self.declared: dict[str, Declared] = {}
        self.remarks: dict[Hashable, Remarks] = {}
        lengths = (len(self.data[name]) for name in self.data if np.ndim(self.data[name]))
        self.size = self.size_given = len(data) if hasattr(data, "iloc") else next(lengths, 0)
        if not self.size:
            raise DataError("The data have no rows.")
        if entity is not None:
            self._index(entity, time)

    def __contains__(self, name: object) -> bool:
        return name in self.data

    def __getitem__(self, name: str) -> NDArray[Any]:
        if name not in self._columns:
            if name not in self.data:
                raise SpecificationError(unknown_column(name, self.data))
            column = self._ready[name] if name in self._ready else read(self.data, name)
            if type(column) is not np.ndarray or column.dtype not in _AS_THEY_ARE:
                column, declared = normalise(column)
                if declared is not None:
                    self.declared[name] = declared
            if column.shape != (self.size_given,):
                raise DataError(
                    f"Column '{name}' has shape {column.shape}, but the data have "
                    f"{self.size_given} rows. Each column must hold one value a row, under a "
                    "name of its own."
                )
            self._columns[name] = column if self.order is None else column[self.order]
        return self._columns[name]

    @property
    def is_panel(self) -> bool:
        return self._panel is not None

    @property
    def panel(self) -> Panel:
        if self._panel is None:
            raise SpecificationError("This needs entity= and time=, the panel's index columns.")
        return self._panel

    def values(self, name: str) -> Values:
        """A column with what its type declared, as a formula reads it."""
        return Values(self[name], name, *self.declared.get(name, ()))

    def numbers(self, name: str) -> Floats:
        """A column as floats, with NaN for missing values. Dates and durations are in days."""
        column = self[name]
        return column if column.dtype.kind == "f" else self.values(name).numbers()

    def categories(self, name: str) -> list[Any] | None:
        """The declared levels of a categorical column that has been read."""
        return self.declared[name].levels if name in self.declared else None

    def groups(self, name: str, rows: Ints | None = None) -> Groups:
        """Group these rows (all by default) by a column, or in two ways by `TwoColumns`."""
        if isinstance(name, TwoColumns):
            return Crossed.crossing(*(self.groups(column, rows) for column in name.columns))
        return Groups.of(self[name] if rows is None else self[name][rows])

    def with_columns(self, columns: Mapping[str, NDArray[Any]]) -> "Frame":
        """A frame with these columns, given in this frame's row order, added or replaced."""
        changed = copy.copy(self)
        changed.data = ChainMap(dict(columns), self.data)
        changed._columns = {**self._columns, **columns}  # noqa: SLF001
        return changed

    def with_periods(self, elapsed: Ints) -> "Frame":
        """A frame whose rows have these numbers on the calendar."""
        changed = copy.copy(self)
        changed._panel = replace(self.panel, elapsed=elapsed)  # noqa: SLF001
        return changed

    def _index(self, entity: str, time: str | None) -> None:
        keys = [self[entity]] if time is None else [self[entity], self[time]]
        kept = None
        if any(key.dtype.kind not in "iu" for key in keys):
            known = ~np.logical_or.reduce([missing(key) for key in keys])
            if not known.any():
                raise DataError(f"No row has both '{entity}' and '{time or entity}'.")
            if not known.all():
                kept = known.nonzero()[0]
                keys = [key[kept] for key in keys]
        self._panel, order = Panel.index(entity, keys[0], time, keys[1] if time else None)
        self.order = order if kept is None else kept if order is None else kept[order]
        if self.order is not None:
            self.size = len(self.order)
            self._columns.clear()
