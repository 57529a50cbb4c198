"""One data set's pairwise moment conditions, ready to be solved at any bandwidth."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...core.data.sample import Sample
from ...core.errors import DataError
from ...core.fitting.gmm import Moments, Solution, solve_gmm
from ...core.numerics.algebra import inverse
from ...core.numerics.groups import Groups
from ...core.types import Floats, Ints
from .outcome import Outcome
from .pairs import AllPairs, Pairs, WithinPairs

# The width is the bandwidth times n^-rate: the paper's for order 4, and as little bias for order 2.
RATES = {2: 2 / 7, 4: 1 / 7}


@dataclass(frozen=True, eq=False)
class Weighting:
    """The first stage, as the kernel sees it.

    `index` is each selected row's, in standard deviations, and `moves` its derivative in the
    coefficients. `influence` has each independent unit's part in their error.
    """

    index: Floats
    moves: Floats
    influence: Floats


@dataclass(frozen=True, eq=False)
class Problem:
    """`sample` holds the selected rows, and `units` the independent unit that each belongs to.

    `size` counts the observations or entities, selected or not. A panel has `within`, the
    earlier and later row of each pair. The naive estimator has no `weighting`.
    """

    sample: Sample
    outcome: Outcome
    instruments: Floats
    labels: tuple[str, ...]
    units: Groups
    size: int
    within: tuple[Ints, Ints] | None
    weighting: Weighting | None
    order: int
    euclidean: bool

    def width(self, bandwidth: float) -> float:
        return float(bandwidth * self.size ** -RATES[self.order])

    def differences(self, values: Floats) -> Floats:
        return differences(values, self.within)

    @cached_property
    def first_weight(self) -> Floats:
        if self.euclidean:
            return np.eye(len(self.labels))
        spread = self.differences(self.instruments)
        return inverse(spread.T @ spread, self.labels, "instruments")

    def pairs(self, bandwidth: float | None) -> Pairs:
        """The weighted pairs; with None, the unweighted ones."""
        index = None
        if bandwidth is not None and self.weighting is not None:
            index = self.weighting.index / self.width(bandwidth)
        if self.within is None:
            return AllPairs(self.instruments, index, self.order)
        return WithinPairs(self.instruments, index, self.order, *self.within)

    def moments(self, pairs: Pairs, bandwidth: float | None) -> Moments:
        if not pairs.count > len(self.labels):
            advice = "" if bandwidth is None else " Use a larger bandwidth."
            raise DataError(
                f"Too few pairs of selected rows: the weights add up to {max(pairs.count, 0):.1f} "
                f"pairs, for {len(self.labels)} moments.{advice}"
            )

        def total(params: Floats) -> tuple[Floats, Floats]:
            tau, slopes = self.outcome.residual(params)
            return tau @ pairs.loadings, pairs.loadings.T @ slopes

        def scores(params: Floats) -> Floats:
            tau = self.outcome.residual(params)[0]
            shares = self.units.sum(pairs.shares(tau))
            if bandwidth is None or self.weighting is None:
                return shares
            # The derivative of the whole sum, once. Theorem 2.2 as printed counts it twice.
            cross = self.weighting.moves.T @ pairs.slopes(tau) / self.width(bandwidth)
            return shares + self.weighting.influence @ cross

        return Moments(total, scores, self.outcome.names, self.labels)

    def solve(self, bandwidth: float | None, steps: int | str) -> tuple[Pairs, Solution]:
        pairs = self.pairs(bandwidth)
        moments = self.moments(pairs, bandwidth)
        return pairs, solve_gmm(moments, self.outcome.start, self.first_weight, steps)


def differences(values: Floats, within: tuple[Ints, Ints] | None) -> Floats:
    """What pairwise differencing leaves: changes in a panel, and else deviations from the mean."""
    if within is not None:
        return values[within[1]] - values[within[0]]
    shifted = values - values[0]  # exactly zero where a column is constant
    return np.asarray(shifted - shifted.mean(axis=0))
