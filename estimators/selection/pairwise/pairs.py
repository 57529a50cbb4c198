"""Kernel-weighted sums over pairs of selected rows: across entities, or within each.

Every term is (w_i - w_j) (tau_i - tau_j) K(p_i - p_j), with instruments w and the index p in
units of the bandwidth. The sum is linear in tau, so a search over the parameters costs O(n).
Sums stand for the paper's averages throughout: the constants cancel from every estimate.
"""

from functools import cached_property
from typing import Protocol

import numpy as np

from ...core.fitting.least_squares import beside
from ...core.numerics.kernel_sums import KernelSums
from ...core.numerics.kernels import ORDERS, kernel, kernel_slope
from ...core.types import Floats, Ints

_PEAKS = {order: float(kernel(np.zeros(1), order)[0]) for order in ORDERS}


class Pairs(Protocol):
    """`loadings.T @ tau` is the sum over pairs. `count` weighs each pair by K / K(0)."""

    loadings: Floats
    count: float

    def shares(self, tau: Floats) -> Floats:
        """Each row's part in the error of the sum."""

    def slopes(self, tau: Floats) -> Floats:
        """The derivative of the sum in each row's index."""


class AllPairs:
    """Equation 2.6. Without an index, every pair has the weight one."""

    def __init__(self, w: Floats, index: Floats | None, order: int) -> None:
        self._sums = None if index is None else KernelSums(index, order=order)
        self._columns = beside(np.ones(len(w)), w)
        self._w = self._columns[:, 1:]
        weights, self.loadings = self._gaps(self._columns, 0)
        peak = 1.0 if index is None else _PEAKS[order]
        self.count = (float(weights.sum()) / peak - len(w)) / 2

    def shares(self, tau: Floats) -> Floats:
        # A row counts in each pair that holds it: the projection of a U-statistic.
        return self.loadings * tau[:, None] - self._gaps(self._columns * tau[:, None], 0)[1]

    def slopes(self, tau: Floats) -> Floats:
        return self._plain_slopes * tau[:, None] - self._gaps(self._columns * tau[:, None], 1)[1]

    @cached_property
    def _plain_slopes(self) -> Floats:
        return self._gaps(self._columns, 1)[1]

    def _gaps(self, columns: Floats, derivative: int) -> tuple[Floats, Floats]:
        """For columns (c, c w): the sums over j of K c_j and of K c_j (w_i - w_j)."""
        if self._sums is None:
            sums = np.broadcast_to(columns.sum(axis=0), columns.shape)
        else:
            sums = self._sums(columns, derivative)
        return sums[:, 0], self._w * sums[:, :1] - sums[:, 1:]


class WithinPairs:
    """Section 3.2, over the pairs of periods given by the rows `early` and `late`."""

    def __init__(
        self, w: Floats, index: Floats | None, order: int, early: Ints, late: Ints
    ) -> None:
        self._early, self._late, self._size, self._order = early, late, len(w), order
        self._changes = w.T.take(late, 1) - w.T.take(early, 1)
        self._gaps = np.zeros(len(late)) if index is None else index[late] - index[early]
        weights = kernel(self._gaps, order)
        self.loadings = self._spread(self._changes * weights)
        self.count = float(weights.sum() / _PEAKS[order])

    def shares(self, tau: Floats) -> Floats:
        # Only their total for each entity has a meaning, and that is all that is used.
        return self.loadings * tau[:, None]

    def slopes(self, tau: Floats) -> Floats:
        change = (tau[self._late] - tau[self._early]) * kernel_slope(self._gaps, self._order)
        return self._spread(self._changes * change)

    def _spread(self, terms: Floats) -> Floats:
        """Add each pair's term to its later row, and take it from its earlier one."""
        spread = np.empty((len(terms), self._size))
        for row, term in zip(spread, terms, strict=True):
            row[:] = np.bincount(self._late, term, self._size)
            row -= np.bincount(self._early, term, self._size)
        return spread.T
