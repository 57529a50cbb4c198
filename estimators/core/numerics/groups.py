"""Rows that belong together, such as an entity or a cluster, and sums over them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import DataError
from ..types import Bools, Floats, Ints

_SHORT = 4  # rows in a group, up to which adding slices is faster still


@dataclass(frozen=True, eq=False)
class Groups:
    """Each row's group as a code from 0 to count - 1, in the order of the sorted labels.

    `starts` holds each group's first row if rows are ordered by group, and is None otherwise.
    """

    codes: Ints
    labels: NDArray[Any]
    starts: Ints | None = None

    @classmethod
    def of(cls, values: NDArray[Any]) -> "Groups":
        """Group rows by their labels, of which none may be missing."""
        if values.dtype.kind in "iuf" and len(values) and _ascending(values):
            edges = np.empty(len(values) + 1, dtype=bool)
            edges[0] = edges[-1] = True
            np.not_equal(values[1:], values[:-1], out=edges[1:-1])
            bounds = edges.nonzero()[0]
            starts, sizes = bounds[:-1], bounds[1:] - bounds[:-1]
            groups = cls(np.arange(len(starts)).repeat(sizes), values.take(starts), starts)
            vars(groups)["sizes"] = sizes
            return groups
        if values.dtype.kind == "O":
            import pandas as pd

            codes, labels = pd.factorize(values, sort=True)
        else:
            labels, codes = np.unique(values, return_inverse=True)
        return cls(codes, np.asarray(labels))

    @property
    def count(self) -> int:
        return len(self.labels)

    @cached_property
    def sizes(self) -> Ints:
        return np.bincount(self.codes, minlength=self.count)

    @cached_property
    def _common_size(self) -> int:
        """The size of every group, or 0 if they differ."""
        size = len(self.codes) // self.count
        return 0 if np.count_nonzero(self.sizes != size) else size

    def take(self, rows: Ints | Bools) -> "Groups":
        """The groups of these rows, renumbered without the ones that are left empty."""
        kept = Groups.of(self.codes[rows])
        return Groups(kept.codes, self.labels[kept.labels], kept.starts)

    def sum(self, values: Floats) -> Floats:
        """Sum a vector, or each column of a matrix, within groups."""
        if values.ndim == 1:
            return np.bincount(self.codes, values, self.count).astype(float, copy=False)
        if self.starts is not None:
            # Groups of one size are summed several times faster by a product.
            size = self._common_size if values.ndim == 2 else 0
            if 1 < size <= _SHORT and values.flags.f_contiguous:
                total = values[::size] + values[1::size]
                for place in range(2, size):
                    total += values[place::size]
                return total
            if size and values.flags.f_contiguous:
                return (values.T.reshape(-1, size) @ np.ones(size)).reshape(-1, self.count).T
            if size:
                return np.ones(size) @ values.reshape(self.count, size, values.shape[1])
            return np.add.reduceat(values, self.starts, axis=0)
        sums = np.empty((values.shape[1], self.count))
        for total, column in zip(sums, values.T, strict=True):
            total[:] = np.bincount(self.codes, column, self.count)
        return sums.T

    def mean(self, values: Floats) -> Floats:
        """One mean for each group."""
        return (self.sum(values).T / self.sizes).T

    def weighted_mean(self, values: Floats, weights: Floats | None) -> Floats:
        """As `mean`, with a weight for each row if there are any."""
        if weights is None:
            return self.mean(values)
        return (self.sum((values.T * weights).T).T / self.sum(weights)).T

    def expand(self, values: Floats) -> Floats:
        """Give each row its group's value."""
        return values.T.take(self.codes, axis=-1).T

    def demean(self, values: Floats) -> Floats:
        """Deviations from group means."""
        return values - self.expand(self.mean(values))


def _ascending(values: NDArray[Any]) -> bool:
    return bool(np.count_nonzero(values[1:] >= values[:-1]) == len(values) - 1)


def require_two_clusters(count: int, column: str | None, among: str = "the rows used") -> None:
    """Refuse a single cluster, whose scores sum to zero."""
    if count < 2:
        raise DataError(
            f"'{column}' has one cluster in {among}; clustered errors need at least two."
        )
