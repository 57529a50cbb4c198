"""One data set's pairwise moment conditions, ready to be solved at any bandwidth."""

from dataclasses import dataclass, field
from functools import cached_property, lru_cache, partial

import numpy as np

from ...core.data.sample import Sample
from ...core.errors import DataError
from ...core.fitting.gmm import Moments, Solution, solve_gmm
from ...core.numerics.algebra import inverse
from ...core.numerics.groups import Groups
from ...core.numerics.spread import column_means
from ...core.types import Floats, Ints
from .outcome import Outcome
from .pairs import AllPairs, Pairs, WithinPairs

# The width is the bandwidth times n^-rate: the paper's for order 4, and as little bias for order 2.
RATES = {2: 2 / 7, 4: 1 / 7}
_FEW_ROWS = 5000  # up to so many, each bandwidth's sums are kept, at about 1 kB a row


@dataclass(frozen=True, eq=False)
class Weighting:
    """The first stage, as the kernel sees it.

    `index` is each selected row's, in standard deviations, and `moves` its derivative in the
    coefficients. `influence` has each independent unit's part in their error, unless that is
    left out.
    """

    index: Floats
    moves: Floats
    influence: Floats | None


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
    _made: dict[float | None, tuple[Pairs, Moments]] = field(default_factory=dict, init=False)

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

    def at(self, bandwidth: float | None) -> tuple[Pairs, Moments]:
        """The weighted pairs and their moments; with None, the unweighted ones."""
        if (made := self._made.get(bandwidth)) is None:
            pairs = self._pairs(bandwidth)
            made = pairs, self._moments(pairs, bandwidth)
            if len(self.instruments) <= _FEW_ROWS:
                self._made[bandwidth] = made
        return made

    def _pairs(self, bandwidth: float | None) -> Pairs:
        index = None
        if bandwidth is not None and self.weighting is not None:
            index = self.weighting.index / self.width(bandwidth)
        if self.within is None:
            return AllPairs(self.instruments, index, self.order)
        return WithinPairs(self.instruments, index, self.order, *self.within)

    def _moments(self, pairs: Pairs, bandwidth: float | None) -> Moments:
        if not pairs.count > len(self.labels):
            advice = "" if bandwidth is None else " Use a larger bandwidth."
            raise DataError(
                f"Too few pairs of selected rows: the weights add up to {max(pairs.count, 0):.1f} "
                f"pairs, for {len(self.labels)} moments.{advice}"
            )

        # The functions below do not hold `self`, which holds them: a cycle would be freed late.
        outcome, units, first = self.outcome, self.units, self.weighting
        width = None if bandwidth is None else self.width(bandwidth)

        def total(params: Floats) -> tuple[Floats, Floats]:
            tau, slopes = outcome.residual(params)
            return tau @ pairs.loadings, pairs.loadings.T @ slopes

        @lru_cache(maxsize=2)  # a step's errors, the next one's weights and a pilot share these
        def scores_at(params: bytes) -> Floats:
            tau = outcome.residual(np.frombuffer(params))[0]
            shares = units.sum(pairs.shares(tau))
            if width is None or first is None or first.influence is None:
                return shares
            # The derivative of the whole sum, once. Theorem 2.2 as printed counts it twice.
            return shares + first.influence @ (first.moves.T @ pairs.slopes(tau) / width)

        def scores(params: Floats) -> Floats:
            return scores_at(params.tobytes())

        least = partial(outcome.least, pairs.loadings)
        return Moments(total, scores, outcome.names, self.labels, least)

    def solve(self, bandwidth: float | None, steps: int | str) -> tuple[Pairs, Solution]:
        pairs, moments = self.at(bandwidth)
        return pairs, solve_gmm(moments, self.outcome.start, self.first_weight, steps)


def differences(values: Floats, within: tuple[Ints, Ints] | None) -> Floats:
    """What pairwise differencing leaves: changes in a panel, and else deviations from the mean."""
    if within is not None:
        return values.take(within[1], 0) - values.take(within[0], 0)
    shifted = values - values[0]  # exactly zero where a column is constant
    return np.asarray(shifted - column_means(shifted))
