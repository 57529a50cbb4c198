"""A t statistic's rank among its bootstrap draws: the p-value, and the nulls that it accepts."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..types import Floats

# A draw with equal weights is the sample again, to rounding. Ties count against rejecting.
_TIED = 1e-9
# The ratios t at which the test is tried, from the outside in, before a limit is refined.
_TRIED = (1e4, 100.0, 20.0, 8.0, 5.0, 3.5, 2.5, 2.0, 1.5, 1.0, 0.0)


@dataclass(frozen=True)
class Ranking:
    """Random draws are joined by the sample itself, which a full enumeration already holds."""

    equal_tailed: bool
    enumerated: bool

    def pvalue(self, t: float, draws: Floats) -> float:
        tails, own = self._excesses(t, draws), not self.enumerated
        fewest = min(np.count_nonzero(excess >= 0) for excess in tails)
        return min(len(tails) * (int(fewest) + own) / (len(draws) + own), 1.0)

    def accepted(self, draws: Callable[[float], Floats], level: float) -> tuple[float, float]:
        """The least and greatest t whose p-value exceeds 1 - level, given `draws(t)`."""
        from scipy.optimize import brentq

        def margin(t: float) -> float:
            return self._margin(t, draws(t), 1 - level)

        def limit(sign: int) -> float:
            rejected = math.inf
            for size in _TRIED:
                if margin(sign * size) >= 0:
                    if rejected == math.inf:
                        return sign * math.inf
                    return float(brentq(margin, sign * size, sign * rejected, xtol=1e-10))
                rejected = size
            return 0.0

        return limit(-1), limit(1)

    def _margin(self, t: float, draws: Floats, alpha: float) -> float:
        """Continuous in t, unlike the p-value, and negative just where the test rejects."""
        tails, own = self._excesses(t, draws), not self.enumerated
        needed = int(alpha * (len(draws) + own) / len(tails) + 1e-9) + 1 - own
        if needed < 1:
            return 1.0
        return min(float(np.partition(excess, -needed)[-needed]) for excess in tails)

    def _excesses(self, t: float, draws: Floats) -> list[Floats]:
        """How far each draw lies beyond t, in each tail that the test looks at."""
        slack = _TIED * max(abs(t), 1)
        if self.equal_tailed:
            return [draws - (t - slack), (t + slack) - draws]
        return [np.abs(draws) - (abs(t) - slack)]
