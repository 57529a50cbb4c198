"""A user's data as NumPy columns, in panel order, whether it came as a mapping or a DataFrame."""

import copy
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import DataError, SpecificationError, suggestion
from ..numerics.groups import Groups
from ..types import Bools, Data, Floats, Ints
from .panel import Panel


class Frame:
    """Columns read on demand. The data given are never changed.

    With `entity`, rows are sorted by entity and time, and rows that lack either are left out.
    `order` then holds each row's position in the data given, or None if nothing moved.
    """

    def __init__(self, data: Data, entity: str | None = None, time: str | None = None) -> None:
        self.data = _as_mapping(data)
        self.order: Ints | None = None
        self._panel: Panel | None = None
        self._columns: dict[str, NDArray[Any]] = {}
        self._levels: dict[str, list[Any]] = {}
        lengths = (len(self.data[name]) for name in self.data if np.ndim(self.data[name]))
        self.size = self.size_given = len(data) if hasattr(data, "index") else next(lengths, 0)
        if not self.size:
            raise DataError("The data have no rows.")
        if entity is not None:
            self._index(entity, time)

    def __contains__(self, name: object) -> bool:
        return name in self.data

    def __getitem__(self, name: str) -> NDArray[Any]:
        if name not in self._columns:
            if name not in self.data:
                raise SpecificationError(f"Unknown column '{name}'. {suggestion(name, self.data)}")
            values = _read(self.data, name)
            if hasattr(getattr(values, "dtype", None), "categories"):
                self._levels[name] = list(values.dtype.categories)
            column = _as_array(values)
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

    def numbers(self, name: str) -> Floats:
        """A column as floats, with NaN for missing values."""
        column = self[name]
        if column.dtype.kind not in "fiub":
            seen = column[~missing(column)]
            example = next((value for value in seen if not _reads_as_number(value)), seen[0])
            raise DataError(f"Column '{name}' must hold numbers, but it holds '{example}' as text.")
        return column.astype(float, copy=False)

    def categories(self, name: str) -> list[Any] | None:
        """The declared levels of a pandas categorical column that has been read."""
        return self._levels.get(name)

    def groups(self, name: str, rows: Ints | None = None) -> Groups:
        """Group these rows (all by default) by a column."""
        return Groups.of(self[name] if rows is None else self[name][rows])

    def with_columns(self, columns: Mapping[str, NDArray[Any]]) -> "Frame":
        """A frame with these columns, given in this frame's row order, added or replaced."""
        changed = copy.copy(self)
        changed.data = {**columns, **self.data}
        changed._columns = {**self._columns, **columns}  # noqa: SLF001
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


def missing(column: NDArray[Any]) -> Bools:
    """Which values are missing, for a column of any type."""
    if column.dtype.kind == "f":
        return np.asarray(np.isnan(column))
    if column.dtype.kind in "iubUS":
        return np.zeros(len(column), dtype=bool)
    import pandas as pd

    return np.asarray(pd.isna(column))


def _as_mapping(data: Any) -> Any:
    if hasattr(data, "columns") and hasattr(data, "index"):
        levels = [name for name in data.index.names if name is not None and name not in data]
        return data.reset_index(levels) if levels else data
    if not isinstance(data, Mapping):
        raise SpecificationError(
            f"The data must be a DataFrame or a mapping of columns, not {type(data).__name__}."
        )
    return data


def _read(data: Any, name: str) -> Any:
    """`data[name]`. Building a pandas Series costs more than a small fit, so it is avoided."""
    if (direct := getattr(type(data), "_get_column_array", None)) is not None:
        position = data.columns.get_loc(name)
        if type(position) is int and type(values := direct(data, position)) is np.ndarray:
            return values
    return data[name]


def _as_array(values: Any) -> NDArray[Any]:
    if isinstance(values, np.ma.MaskedArray):
        values = np.array(values.tolist(), dtype=object)  # masked values become None
    column = np.asarray(values.to_numpy() if hasattr(values, "to_numpy") else values)
    if column.dtype.kind != "O" or column.ndim != 1:
        return column
    import pandas as pd

    # Nullable types, and lists with None in them, arrive as objects although they are numbers.
    absent = missing(column)
    kind = pd.api.types.infer_dtype(column[~absent])
    if kind == "integer" and not absent.any():
        return np.array(column.tolist())
    if kind in {"integer", "floating", "mixed-integer-float", "decimal", "boolean", "empty"}:
        return np.where(absent, np.nan, column).astype(float)
    return column


def _reads_as_number(value: Any) -> bool:
    try:
        float(value)
    except (TypeError, ValueError):
        return False
    return True
