"""Han's maximum rank correlation estimator, exact and smoothed."""

from dataclasses import KW_ONLY, dataclass

import numpy as np

from ...core.data.sample import Sample
from ...core.fitting.sphere import (
    Height,
    Surface,
    climb,
    influence,
    own_axes,
    tangents,
    unit,
    whitening,
)
from ...core.numerics.kernel_sums import KernelSums
from ...core.numerics.spread import damped
from ...core.single_index import Index, IndexEstimator, perfect_prediction
from ...core.types import Bools, Floats

RATES = {2: 1 / 3, 4: 1 / 6}  # so that the bias of smoothing is of order n^(-2/3)


@dataclass(frozen=True)
class MaximumRankCorrelation(IndexEstimator):
    """y = 1[x'b + e > 0], with e independent of x and of any distribution (Han 1987).

    It maximises the number of pairs of a 1 and a 0 in which the 1 has the higher index. There is
    no intercept, the first regressor's coefficient is fixed at 1 or -1, and one regressor must be
    continuous. With two regressors the maximum is global; with more, exact searches along
    circles of directions go on until they gain nothing.

    `smoothed=True` puts a kernel's integral in place of the step, with a width of `bandwidth`
    n^(-1/3) times a robust spread of the index (n^(-1/6) for `kernel_order=4`). Both forms have
    Sherman's (1993) influence function, whose derivatives are those of the smoothed criterion.

    >>> from microcarlo.dgp import MultiplicativeSelection
    >>> data = MultiplicativeSelection(n=100_000).draw(np.random.default_rng(1))
    >>> print(f"{MaximumRankCorrelation('s ~ x + a', smoothed=True).fit(data).params['a']:.1f}")
    -1.0
    """

    _: KW_ONLY
    bandwidth: float = 1.5
    smoothed: bool = False

    def _index(self, sample: Sample) -> Index:
        x, spread = sample.x - np.median(sample.x, axis=0), damped(sample.x, centre=True)
        whiten, ones = whitening(spread, sample.names), sample.y == 1
        if len(whiten) > 2 and not self.smoothed:
            whiten = whiten @ own_axes(spread @ whiten, ones - ones.mean())
        z = x @ whiten
        width = self.bandwidth * sample.nobs ** -RATES[self.kernel_order]
        surface = smoothed_ranks(z / width, ones, self.kernel_order)
        direction, height = climb(surface, unit((ones - ones.mean()) @ spread @ whiten), 0.5)
        best = direction if self.smoothed else _exact(x, whiten, ones, direction)
        if (index := z @ best)[ones].min() > index[~ones].max():
            raise perfect_prediction(sample)
        errors = influence(direction, height) @ whiten.T
        return Index.normalised(sample, whiten @ best, sample.rows, errors, width)


def smoothed_ranks(z: Floats, ones: Bools, order: int) -> Surface:
    """The sum, over pairs of a 1 and a 0, of the kernel's integral at (z_1 - z_0)'b."""
    high, low = z[ones], z[~ones]
    with_high, with_low = (np.column_stack([np.ones(len(part)), part]) for part in (high, low))

    def surface(b: Floats) -> Height:
        sums = KernelSums(low @ b, high @ b, order)
        weights, slopes = sums(with_low), sums(with_low, 1)
        of_ones = high * weights[:, :1] - weights[:, 1:]
        cross = high.T @ slopes[:, 1:]
        hessian = high.T @ (high * slopes[:, :1]) - cross - cross.T
        hessian += low.T @ (low * sums.transposed(with_high[:, :1], 1))

        def scores() -> Floats:
            back, rows = sums.transposed(with_high), np.empty_like(z)
            rows[ones], rows[~ones] = of_ones, back[:, 1:] - low * back[:, :1]
            return rows

        return Height(float(sums(with_low[:, :1], -1).sum()), of_ones.sum(axis=0), hessian, scores)

    return surface


def _exact(x: Floats, whiten: Floats, ones: Bools, direction: Floats) -> Floats:
    """Search whole circles through the best direction so far, until two rounds gain nothing."""
    from .rank_search import best_on_circle

    def index(towards: Floats) -> Floats:
        # Unlike a matrix product, this rounds equal rows alike, so ties stay ties.
        return np.asarray(sum(x[:, j] * b for j, b in enumerate(whiten @ towards)))

    free, best, idle = len(direction) - 1, -1, 0
    turns = np.random.default_rng(0)  # a fixed, well-spread sequence of axes; nothing is sampled
    while idle < 2:
        idle += 1
        for axis in np.linalg.qr(turns.standard_normal((free, free)))[0]:
            across = tangents(direction) @ axis
            count, along, aside = best_on_circle(index(direction), index(across), ones)
            if count > best:
                direction, best, idle = unit(along * direction + aside * across), count, 0
        if free == 1:  # one circle holds every direction
            break
    return direction
