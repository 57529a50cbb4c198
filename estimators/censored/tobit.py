"""The Tobit model, by maximum likelihood."""

from dataclasses import dataclass

from ..core.estimator import named
from ..core.types import Data
from ..core.weighted import Weighted, counted
from .base import LimitedOutcome
from .expectations import TobitResult


@dataclass(frozen=True)
class Tobit(LimitedOutcome, Weighted):
    """y = x'beta + u held within `lower` and `upper` (Sun, equation 6.29).

    The error is N(0, sigma^2) and independent of x; otherwise the estimates are inconsistent,
    whatever `cov` is. On a panel, `cluster=` gives the pooled Tobit of section 6.4.1.

    >>> import numpy as np
    >>> from microcarlo.dgp import CensoredRegression
    >>> fit = Tobit("y ~ x").fit(CensoredRegression(n=50_000).draw(np.random.default_rng(1)))
    >>> print(f"{fit.params['x']:.1f} {fit.marginal_effects().params['x']:.1f}")
    1.0 0.5
    """

    @named
    def fit(self, data: Data) -> TobitResult:
        sample = self._sample(data)
        equation = self._equation(sample)
        stats = {"censored": sample.count(equation.censored)}
        result = self._likelihood_result(
            sample,
            counted(equation.maximise(), sample),
            sample.units,
            bases=[equation.basis],
            stats=stats,
        )
        return self._with_effects(result, sample)
