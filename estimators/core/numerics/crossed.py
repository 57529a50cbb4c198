"""Rows that are clustered in two ways at once, such as by firm and by year."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NoReturn

import numpy as np

from ..errors import SpecificationError
from ..types import Bools, Floats, Ints
from .groups import Groups


class TwoColumns(str):
    """The names of two columns of clusters. In a message it reads "firm and year"."""

    columns: tuple[str, str]

    def __new__(cls, first: str, second: str) -> "TwoColumns":
        pair = super().__new__(cls, f"{first} and {second}")
        pair.columns = first, second
        return pair

    def __repr__(self) -> str:
        return repr(list(self.columns))

    def __reduce__(self) -> tuple[type, tuple[str, str]]:
        return TwoColumns, self.columns


def one_or_two(setting: object) -> str | None:
    """The setting `cluster`: a column, or a list of one or two."""
    if setting is None or isinstance(setting, str):
        return setting
    names = list(setting) if isinstance(setting, Iterable) else []
    if not all(isinstance(name, str) for name in names) or len(set(names)) not in (1, 2):
        raise SpecificationError(f"cluster= must name one or two columns, not {setting!r}.")
    first, *rest = dict.fromkeys(names)
    return TwoColumns(first, *rest) if rest else str(first)


def columns_of(cluster: str | None) -> tuple[str, ...]:
    """The columns that a clustering reads: none, one or two."""
    if isinstance(cluster, TwoColumns):
        return cluster.columns
    return () if cluster is None else (cluster,)


@dataclass(frozen=True, eq=False, kw_only=True)
class Crossed(Groups):
    """`codes` number the cells in which two groupings meet, and `ways` group those cells.

    Cells are not independent, so a method that would sum or draw by cluster is refused.
    """

    ways: tuple[Groups, Groups]

    @classmethod
    def crossing(cls, first: Groups, second: Groups) -> "Crossed":
        cells = Groups.of(first.codes.astype(np.int64) * second.count + second.codes)
        one, other = np.divmod(cells.labels, second.count)
        ways = Groups(one, first.labels), Groups(other, second.labels)
        return cls(cells.codes, cells.labels, cells.starts, ways=ways)

    @property
    def count(self) -> int:
        """The smaller number of clusters, which sets small-sample factors and t's freedom."""
        return min(way.count for way in self.ways)

    @property
    def margins(self) -> tuple[Groups, ...]:
        """Each of the two groupings of the rows."""
        return tuple(Groups(way.codes[self.codes], way.labels) for way in self.ways)

    def take(self, rows: Ints | Bools) -> "Crossed":
        return self.crossing(*(margin.take(rows) for margin in self.margins))

    def products(self, values: Floats) -> Floats:
        """The sum of products of rows that share a cluster (Cameron, Gelbach and Miller 2011)."""
        cells = Groups(self.codes, self.labels, self.starts).sum(values)
        first, second = (way.sum(cells) for way in self.ways)
        return first.T @ first + second.T @ second - cells.T @ cells

    def sum(self, values: Floats) -> Floats:
        _refuse()

    @cached_property
    def sizes(self) -> Ints:
        _refuse()


def clustered_by(column: str | None, clusters: Groups, kind: str = "cluster") -> str:
    """The text for `Result.cov_type`."""
    ways = clusters.ways if isinstance(clusters, Crossed) else (clusters,)
    counts = " and ".join(str(way.count) for way in ways)
    return f"clustered by {column} ({counts} clusters{'' if kind == 'cluster' else f', {kind}'})"


def require_one_way(cluster: str | None) -> None:
    """For a method that works with each row's cluster, and not through sums of products."""
    if isinstance(cluster, TwoColumns):
        _refuse()


def _refuse() -> NoReturn:
    raise SpecificationError("This method clusters in one way only. Give cluster= one column.")
