"""Intervals from bootstrap draws, and the p-values that invert them.

The k-th smallest of B draws is the quantile k / (B + 1), which makes an exact pivot's interval
exact (Davison and Hinkley 1997, chapter 5). So no p-value is below 2 / (B + 1), and an interval
that would need a smaller one is the whole line.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ..types import Floats

INTERVALS = ("normal", "percentile", "bca", "studentised")


@dataclass(frozen=True, eq=False)
class Limits:
    """One parameter's candidate limits, in order, with Efron's (1987) corrections of their levels.

    The limit at the normal quantile z is the candidate at Phi(bias + w / (1 - acceleration w)),
    with w = bias + z.
    """

    ordered: Floats
    bias: float = 0.0
    acceleration: float = 0.0

    @classmethod
    def percentile(cls, draws: Floats) -> "Limits":
        return cls(np.sort(draws))

    @classmethod
    def studentised(cls, estimate: float, error: float, draws: Floats, errors: Floats) -> "Limits":
        """The values at which the sample's t ratio would equal each draw's."""
        return cls(np.sort(estimate - error * (draws - estimate) / errors))

    @classmethod
    def bca(cls, estimate: float, draws: Floats, jackknife: Floats) -> "Limits":
        below = (np.count_nonzero(draws < estimate) + np.count_nonzero(draws <= estimate)) / 2
        share = np.clip(below, 0.5, len(draws) - 0.5) / len(draws)
        pulls = jackknife.mean() - jackknife
        skewness = (pulls**3).sum() / (pulls @ pulls) ** 1.5 if pulls.any() else 0.0
        return cls(np.sort(draws), float(special.ndtri(share)), float(skewness) / 6)

    def interval(self, level: float) -> tuple[float, float]:
        tail = (1 - level) / 2
        if tail * (len(self.ordered) + 1) < 1 - 1e-9:
            return -np.inf, np.inf
        w = self.bias + special.ndtri([tail, 1 - tail])
        shares = special.ndtr(self.bias + w / np.maximum(1 - self.acceleration * w, 1e-9))
        lower, upper = np.quantile(self.ordered, shares, method="weibull")
        return float(lower), float(upper)

    @property
    def pvalue(self) -> float:
        """One less the highest level at which the interval leaves out zero."""
        least = 2 / (len(self.ordered) + 1)
        if not self.ordered[0] <= 0 <= self.ordered[-1]:
            return least
        # Where draws are tied at zero, each tail includes them.
        shares = [_share_to_zero(self.ordered), 1 - _share_to_zero(-self.ordered[::-1])]
        u = special.ndtri(shares) - self.bias
        z = u / np.maximum(1 + self.acceleration * u, 1e-9) - self.bias
        return float(np.clip(2 * special.ndtr(min(z[0], -z[1])), least, 1))


def _share_to_zero(ordered: Floats) -> float:
    """The highest share whose quantile is zero."""
    count = int(ordered.searchsorted(0, "right"))
    low, high = ordered[count - 1], ordered[count] if count < len(ordered) else np.inf
    return float(count + low / (low - high)) / (len(ordered) + 1)
