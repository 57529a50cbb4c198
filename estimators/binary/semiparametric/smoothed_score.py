"""Smoothed maximum score, for a cross-section and for a panel with fixed effects."""

from dataclasses import KW_ONLY, dataclass
from typing import ClassVar

import numpy as np

from ...core.data.panel import rows_of_pairs
from ...core.data.sample import Sample
from ...core.errors import ConvergenceError, DataError, IdentificationError
from ...core.fitting.likelihood import Maximum, Point, maximise
from ...core.fitting.sphere import Height, climb, tangents, unit, whitening
from ...core.numerics.kernels import kernel, kernel_cdf, kernel_slope
from ...core.numerics.spread import damped
from ...core.single_index import Index, IndexEstimator, perfect_prediction
from ...core.types import Floats, Ints
from ..panel.switchers import Switchers

RATES = {2: 1 / 4, 4: 1 / 7}  # faster than Horowitz's 1/5 and 1/9, so no bias is left in the limit
_ROUNDS = 12  # each gives a valid estimate, and they usually agree within a few
_ANGLES = np.pi * np.arange(1, 24) / 24


@dataclass(frozen=True)
class SmoothedMaximumScore(IndexEstimator):
    """y = 1[x'b + e > 0], where e has median zero given x (Horowitz 1992; Sun, equation 4.79).

    The error may be heteroskedastic in any way. The estimate maximises the sum of
    (2y - 1) K(x'b / width), with K a kernel's integral. The width is `bandwidth` n^(-1/4) times
    a robust root mean square of the index (n^(-1/7) for `kernel_order=4`). The first regressor's
    coefficient is fixed at 1 or -1, and one regressor must be continuous.

    >>> from microcarlo.dgp import MultiplicativeSelection
    >>> data = MultiplicativeSelection(n=50_000).draw(np.random.default_rng(1))
    >>> print(f"{SmoothedMaximumScore('s ~ x + a').fit(data).params['a']:.1f}")
    -1.0
    """

    _: KW_ONLY
    bandwidth: float = 2.0

    has_intercept = True

    def _index(self, sample: Sample) -> Index:
        sign = (2 * sample.y - 1)[:, None]
        return self._maximum(sample, sign * sample.x, sign * damped(sample.x), sample.rows)

    def _maximum(self, sample: Sample, contrasts: Floats, spread: Floats, rows: Ints) -> Index:
        """Each contrast scores if its index is positive; `rows` names the unit it belongs to."""
        units, owner = np.unique(rows, return_inverse=True)
        width = self.bandwidth * len(units) ** -RATES[self.kernel_order]
        whiten = whitening(spread, sample.names)
        z = contrasts @ whiten / width
        start = unit(spread.sum(axis=0) @ whiten)
        direction = _highest(z, start, self.kernel_order, min(width, 0.5))
        index = z @ direction
        if index.min() >= 0:
            raise perfect_prediction(sample)
        if (near := np.count_nonzero(np.abs(index) < 2)) <= 2 * len(direction):
            raise DataError(
                f"Only {near} observations have an index within two widths of zero, too few for "
                "standard errors. Use a larger bandwidth."
            )
        direction, moves = _anchored(z, direction, self.kernel_order)
        errors = np.zeros((len(units), len(direction)))
        np.add.at(errors, owner, moves @ whiten.T)
        return Index.normalised(sample, whiten @ direction, units, errors, width)


@dataclass(frozen=True)
class PanelSmoothedMaximumScore(SmoothedMaximumScore):
    """y_t = 1[x_t'b + a + e_t > 0], with any effect a and errors alike in every period.

    Where y differs between two periods, the 1 is likelier in the period with the higher index
    (Manski 1987). This smooths that score over every such pair of an entity's periods (Charlier,
    Melenberg and van Soest 1995). The panel may be unbalanced. The settings are those of
    `SmoothedMaximumScore`, with n the number of entities whose outcome changes.

    >>> from microcarlo.dgp import MultiplicativeSelectionPanel
    >>> data = MultiplicativeSelectionPanel(n=50_000, effects=1).draw(np.random.default_rng(1))
    >>> print(f"{PanelSmoothedMaximumScore('s ~ x + a', entity='id').fit(data).params['a']:.1f}")
    -1.0
    """

    covariances: ClassVar[tuple[str, ...]] = ("cluster",)
    requires = ("entity",)
    has_intercept = False

    def _index(self, sample: Sample) -> Index:
        switchers = Switchers.of(sample)
        early, late = rows_of_pairs(switchers.entities)
        change = switchers.y[late] - switchers.y[early]
        early, late, change = (values[change != 0] for values in (early, late, change))
        x = switchers.basis.given
        contrasts = (x[late] - x[early]) * change[:, None]
        rows = first_rows(switchers)[switchers.entities.codes[late]]
        return self._maximum(sample, contrasts, damped(contrasts, signed=False), rows)


def first_rows(switchers: Switchers) -> Ints:
    """Where each entity whose outcome changes starts in the frame."""
    return switchers.sample.rows[switchers.rows][switchers.entities.starts]


def _score(index: Floats, z: Floats, order: int) -> Point:
    """The criterion, with derivatives in the coefficients of z."""
    hessian = (z.T * kernel_slope(index, order)) @ z
    return Point(float(kernel_cdf(index, order).sum()), z * kernel(index, order)[:, None], hessian)


def _highest(z: Floats, start: Floats, order: int, stride: float) -> Floats:
    """Climb from the start, and again from any higher point on circles through the summit."""

    def surface(b: Floats) -> Height:
        value, scores, hessian, _ = _score(z @ b, z, order)
        assert hessian is not None
        return Height(value, scores.sum(axis=0), hessian, lambda: scores)

    while True:
        direction, height = climb(surface, start, stride)
        best = height.value
        for across in tangents(direction).T:
            circle = np.outer(direction, np.cos(_ANGLES)) + np.outer(across, np.sin(_ANGLES))
            half = kernel_cdf(z @ circle, order).sum(axis=0)
            values = np.append(half, len(z) - half)  # the opposite direction scores the rest
            if values.max() > best + 1e-6:
                best, start = float(values.max()), np.hstack([circle, -circle])[:, values.argmax()]
        if best == height.value:
            return direction


def _anchored(z: Floats, direction: Floats, order: int) -> tuple[Floats, Floats]:
    """The maximum with the index's scale held fixed near zero, and each row's influence on it.

    A larger scale sharpens the step and so raises the criterion. If a free regressor is correlated
    with the index near zero, its coefficient is pulled towards that gain, which is most of the
    bias of smoothing. So each is taken net of the index, by a regression weighted to those rows.
    """
    for _ in range(_ROUNDS):
        index, basis = z @ direction, tangents(direction)
        weighted = kernel(index) * index
        basis = basis - np.outer(direction, weighted @ z @ basis / (weighted @ index))
        move = _best_move(index, z @ basis, order).params
        moved = direction + basis @ move
        size = np.sqrt(moved @ moved)
        direction = moved / size
        if np.abs(move).max() < 1e-4:
            break
    # That regression is estimated too. Its part vanishes in the limit, but not at a wide kernel.
    point, free, bell = _score(index, z @ basis, order), z @ basis, kernel(index)
    gain = kernel(index, order) @ index / (weighted @ index)
    assert point.hessian is not None
    curvature = gain * (free.T * bell * (1 - index**2)) @ free - point.hessian
    scores = point.scores - gain * weighted[:, None] * free
    return direction, scores @ np.linalg.solve(curvature, basis.T) / size


def _best_move(index: Floats, free: Floats, order: int) -> Maximum:
    start = np.zeros(free.shape[1])
    names = [f"direction {j + 1}" for j in range(len(start))]
    try:
        return maximise(lambda move: _score(index + free @ move, free, order), start, names)
    except (ConvergenceError, IdentificationError) as error:
        raise ConvergenceError(
            "The smoothed score has no clear maximum: the sample says too little about the index. "
            "Try another bandwidth, or fewer regressors."
        ) from error
