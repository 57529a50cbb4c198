"""Arithmetic on many samples of one size at once. Columns are arrays of (column, sample, row).

No sample's numbers may depend on its neighbours or its place, to the last bit. So a sum runs either
along the rows, which are contiguous, or term by term in Python. BLAS is not used, since its order
of adding can depend on where an array lies in memory.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..types import Bools, Floats, Ints
from .groups import Groups

# Up to this condition number, at unit scale, Gram-Schmidt's basis keeps eleven digits.
_WELL_CONDITIONED = 1e5


def dots(a: Floats, b: Floats) -> Floats:
    """Sums of products along the rows."""
    return np.asarray(np.einsum("...i,...i->...", a, b))


def lengths_of(columns: Floats) -> Floats:
    return np.sqrt(dots(columns, columns))


def combined(weights: Floats, columns: Floats) -> Floats:
    """The sum over j of `weights[j]`, which has a number for each sample, times `columns[j]`."""
    total: Floats = weights[0][..., None] * columns[0]
    for weight, column in zip(weights[1:], columns[1:], strict=True):
        total += weight[..., None] * column
    return total


class Orthonormal(NamedTuple):
    """A `basis` of some columns. `root[j, sample]` holds the weights that make its column j.

    A sample is not `sound` if its columns are anywhere near collinear, or of an extreme size.
    """

    basis: Floats
    root: Floats
    sound: Bools

    @classmethod
    def of(cls, columns: Floats, lengths: Floats | None = None) -> "Orthonormal":
        """By modified Gram-Schmidt. `lengths` are the columns' before any transformation."""
        k, count, _ = columns.shape
        lengths = lengths_of(columns) if lengths is None else lengths
        basis, root = columns.copy(), np.eye(k)[:, None].repeat(count, axis=1)
        for j in range(k):
            scale = 1 / lengths_of(basis[j])[:, None]
            basis[j] *= scale
            root[j] *= scale
            if j + 1 < k:
                along = dots(basis[j + 1 :], basis[j])[..., None]
                basis[j + 1 :] -= along * basis[j]
                root[j + 1 :] -= along * root[j]
        condition = dots(np.abs(root), lengths.T.copy())
        sound = (condition < _WELL_CONDITIONED) & (lengths > 1e-50) & (lengths < 1e50)
        return cls(basis, root, np.asarray(sound.all(axis=0)))

    def first(self, count: int) -> "Orthonormal":
        """That of the leading columns."""
        return Orthonormal(self.basis[:count], self.root[:count, :, :count], self.sound)

    def split(self, y: Floats) -> tuple[Floats, Floats]:
        """The coordinates of one or more columns, and what is left of them."""
        coordinates, left = np.empty((len(self.basis), *y.shape[:-1])), y.copy()
        for along, column in zip(coordinates, self.basis, strict=True):
            along[:] = dots(left, column)
            left -= along[..., None] * column
        return coordinates, left


class StackedGroups(NamedTuple):
    """Each sample has so many `groups`, numbered on from those of the sample before."""

    codes: Ints
    groups: int

    @classmethod
    def of(cls, each: Sequence[Groups]) -> "StackedGroups":
        count = each[0].count
        codes = np.array([groups.codes for groups in each])
        codes += count * np.arange(len(each))[:, None]
        return cls(codes, count)

    def sum(self, columns: Floats) -> Floats:
        codes = self.codes.ravel()
        sums = [np.bincount(codes, column.ravel()) for column in columns]
        return np.reshape(sums, (len(columns), -1, self.groups))

    def demean(self, columns: Floats) -> Floats:
        means = self.sum(columns).reshape(len(columns), -1) / np.bincount(self.codes.ravel())
        return np.asarray(columns - means.take(self.codes, axis=1))
