"""The rows of a draw: their given columns, their units, and their order in time."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..common import Columns

Index: TypeAlias = NDArray[np.intp]
Selector: TypeAlias = Index | slice | int


class Units(NamedTuple):
    """Each row's unit, numbered from 0 in sorted order, and one row of each unit."""

    codes: Index
    rows: Index

    @classmethod
    def of(cls, columns: Sequence[NDArray[Any]], size: int) -> "Units":
        """The combinations that occur. With no columns, all rows are one unit."""
        codes, count = np.zeros(size, np.intp), 1
        for position, column in enumerate(columns):
            inner, distinct = _codes(np.broadcast_to(column, size))
            codes, count = _codes(codes * distinct + inner) if position else (inner, distinct)
        rows = np.zeros(count, np.intp)
        rows[codes] = np.arange(size)
        return cls(codes, rows)

    def one_each(self, value: Any, depth: int = 0) -> Any:
        """An argument that is a column, as one value for each unit."""
        if np.ndim(value) <= depth:
            return value
        each = value[self.rows]
        spread = each[self.codes]
        if not (spread == value).all() and not np.allclose(spread, value, 1e-12, 0, equal_nan=True):
            raise ValueError(
                "a draw with by= has one value for each unit, so its arguments must not vary "
                "within a unit. Draw first and scale after, as in x * normal(by=school)"
            )
        return each


def _codes(column: NDArray[Any]) -> tuple[Index, int]:
    if column.dtype.kind == "i" and column.min() >= 0 and column.max() < 4 * len(column):
        ranks = np.cumsum(np.bincount(column) > 0)  # counting is far quicker than sorting
        return ranks[column] - 1, int(ranks[-1])
    import pandas as pd

    codes, values = pd.factorize(column, sort=True)
    if codes.min() < 0:
        raise ValueError("a column that names units has missing values")
    return codes, len(values)


@dataclass
class Layout:
    """`levels` are the columns that order the rows, time last.

    Where there is a burn-in, `kept` lists the other rows in the order in which they are shown.
    """

    size: int
    columns: Columns = field(default_factory=dict)
    levels: tuple[str, ...] = ()
    kept: Index | None = None
    origin: Index | None = None  # the row of the data that each row came from
    known_units: dict[tuple[str, ...], Units] = field(default_factory=dict)
    _earlier: dict[int, tuple[Index, list[Selector]]] = field(default_factory=dict)

    def expand(self, name: str | None, sizes: Any, burn: int = 0) -> "Layout":
        """Give each row `sizes` rows of a new level, after `burn` that count up to -1."""
        sizes = np.broadcast_to(sizes, self.size) + burn
        outer = np.arange(self.size).repeat(sizes)
        if len(outer) == burn * self.size:
            raise ValueError("there are no rows")
        number = np.arange(len(outer)) - (np.cumsum(sizes) - sizes + burn)[outer]
        kept = None
        if burn:  # a period's rows lie together, which halves the time of a long recursion
            order = np.argsort(number, kind="stable")
            kept, outer, number = np.argsort(order)[number >= 0], outer[order], number[order]
        columns = {key: column[outer] for key, column in self.columns.items()}
        return Layout(
            len(outer),
            columns if name is None else columns | {name: number},
            () if name is None else (*self.levels, name),
            kept,
            None if self.origin is None else self.origin[outer],
        )

    def units(self, names: tuple[str, ...]) -> Units:
        if names not in self.known_units:
            self.known_units[names] = Units.of([self.columns[name] for name in names], self.size)
        return self.known_units[names]

    @cached_property
    def burning(self) -> NDArray[np.bool_] | None:
        if self.kept is None:
            return None
        burning = np.ones(self.size, bool)
        burning[self.kept] = False
        return burning

    @cached_property
    def periods(self) -> list[Selector]:
        """The rows of each period in turn."""
        period = self._period
        order = np.argsort(period, kind="stable")
        return [_plain(rows) for rows in np.split(order, np.cumsum(np.bincount(period))[:-1])]

    @cached_property
    def first_rows(self) -> Index:
        """The first row of each series."""
        order, position = self._sorted
        return np.compress(position == 0, order)

    @cached_property
    def firsts(self) -> "Layout":
        rows = self.first_rows
        return Layout(len(rows), {name: column[rows] for name, column in self.columns.items()})

    def earlier(self, steps: int) -> tuple[Index, list[Selector]]:
        """Where a lag is found, in a column followed by the starts: for all rows, and by period."""
        if steps not in self._earlier:
            order, position = self._sorted
            source = self.size + self._series
            source[order[position >= steps]] = order[np.flatnonzero(position >= steps) - steps]
            self._earlier[steps] = source, [_plain(source[rows]) for rows in self.periods]
        return self._earlier[steps]

    @cached_property
    def _series(self) -> Index:
        return self.units(self.levels[:-1]).codes

    @cached_property
    def _period(self) -> Index:
        return self.units(self.levels[-1:]).codes if self.levels else np.arange(self.size)

    @cached_property
    def _sorted(self) -> tuple[Index, Index]:
        """The rows by series and period, and the position of each in its series."""
        order = np.lexsort((self._period, self._series))
        series, counts = self._series[order], np.bincount(self._series)
        if ((np.diff(series) == 0) & (np.diff(self._period[order]) == 0)).any():
            raise ValueError(f"a lag needs one row for each {' and '.join(self.levels)}")
        return order, np.arange(self.size) - (np.cumsum(counts) - counts)[series]


def _plain(rows: Index) -> Selector:
    """Evenly spaced rows as a slice, which NumPy reads without a copy."""
    step = int(rows[1] - rows[0]) if len(rows) > 1 else 1
    if step > 0 and (len(rows) < 3 or (np.diff(rows) == step).all()):
        return slice(int(rows[0]), int(rows[-1]) + 1, step)
    return rows
