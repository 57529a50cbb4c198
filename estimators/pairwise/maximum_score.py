"""Smoothed maximum score, for a cross-section and for a panel with fixed effects."""

from dataclasses import KW_ONLY, dataclass
from typing import ClassVar

import numpy as np

from ..binary.switchers import Switchers
from ..core.errors import DataError
from ..core.kernels import kernel, kernel_cdf, kernel_slope
from ..core.sample import Sample
from ..core.types import Floats, Ints
from .index import Index, IndexEstimator, perfect_prediction
from .pairs import rows_of_pairs
from .sphere import Height, climb, influence, tangents, unit, whitening

RATES = {2: 1 / 4, 4: 1 / 7}  # faster than Horowitz's 1/5 and 1/9, so no bias is left in the limit
_ANGLES = np.pi * np.arange(1, 24) / 24


@dataclass(frozen=True)
class SmoothedMaximumScore(IndexEstimator):
    """y = 1[x'b + e > 0], where e has median zero given x (Horowitz 1992; Sun, equation 4.79).

    The error may be heteroskedastic in any way. The estimate maximises the sum of
    (2y - 1) K(x'b / width), with K a kernel's integral. The width is `bandwidth` n^(-1/7) times
    the root mean square of the index (n^(-1/4) for `kernel_order=2`). The first regressor's
    coefficient is fixed at 1 or -1, and one regressor must be continuous.

    >>> from microcarlo.dgp import MultiplicativeSelection
    >>> data = MultiplicativeSelection(n=50_000).draw(np.random.default_rng(1))
    >>> print(f"{SmoothedMaximumScore('s ~ x + a').fit(data).params['a']:.1f}")
    -1.0
    """

    _: KW_ONLY
    bandwidth: float = 1.5
    kernel_order: int = 4

    has_intercept = True

    def _index(self, sample: Sample) -> Index:
        return self._maximum(sample, sample.x * (2 * sample.y - 1)[:, None], sample.rows)

    def _maximum(self, sample: Sample, contrasts: Floats, rows: Ints) -> Index:
        """Each contrast scores if its index is positive; `rows` names the unit it belongs to."""
        units, owner = np.unique(rows, return_inverse=True)
        width = self.bandwidth * len(units) ** -RATES[self.kernel_order]
        whiten = whitening(contrasts, sample.names)
        z = contrasts @ whiten / width
        direction, height = _highest(z, self.kernel_order, min(width, 0.5))
        index = z @ direction
        if index.min() >= 0:
            raise perfect_prediction(sample)
        if (near := np.count_nonzero(np.abs(index) < 2)) <= 2 * len(direction):
            raise DataError(
                f"Only {near} observations have an index within two widths of zero, too few for "
                "standard errors. Use a larger bandwidth."
            )
        errors = np.zeros((len(units), len(direction)))
        np.add.at(errors, owner, influence(direction, height) @ whiten.T)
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
        contrasts = (switchers.x[late] - switchers.x[early]) * change[:, None]
        return self._maximum(
            sample, contrasts, first_rows(switchers)[switchers.entities.codes[late]]
        )


def first_rows(switchers: Switchers) -> Ints:
    """Where each entity whose outcome changes starts in the frame."""
    return switchers.sample.rows[switchers.rows][switchers.entities.starts]


def _highest(z: Floats, order: int, stride: float) -> tuple[Floats, Height]:
    """Climb from least squares, and again from any higher point on circles through the summit."""

    def surface(b: Floats) -> Height:
        index = z @ b
        weights = kernel(index, order)
        hessian = (z.T * kernel_slope(index, order)) @ z
        value = float(kernel_cdf(index, order).sum())
        return Height(value, weights @ z, hessian, lambda: z * weights[:, None])

    start = unit(z.sum(axis=0))
    while True:
        direction, height = climb(surface, start, stride)
        best = height.value
        for across in tangents(direction).T:
            circle = np.outer(direction, np.cos(_ANGLES)) + np.outer(across, np.sin(_ANGLES))
            half = kernel_cdf(z @ circle, order).sum(axis=0)
            values = np.append(half, len(z) - half)  # the opposite direction scores the rest
            if values.max() > best + 1e-6:
                best, start = values.max(), np.hstack([circle, -circle])[:, values.argmax()]
        if best == height.value:
            return direction, height
