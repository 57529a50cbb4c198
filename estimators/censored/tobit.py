"""The Tobit model, by maximum likelihood."""

from dataclasses import dataclass

from ..core.estimator import Estimator, named
from ..core.result import Result
from ..core.types import Data
from .equation import Equation
from .limits import Limits


@dataclass(frozen=True, kw_only=True)
class Tobit(Estimator):
    """y = x'beta + u held within `lower` and `upper`, with u ~ N(0, sigma^2) independent of x.

    As a first step: `Equation.of(x, *Limits().censor(y, name), names, name).maximise()` gives
    the `Maximum` in (beta, sigma), with its scores and Hessian.
    """

    lower: float | None = 0.0
    upper: float | None = None

    def _check(self) -> None:
        Limits.of(self.lower, self.upper)

    @named
    def fit(self, data: Data) -> Result:
        sample = self._sample(data)
        y, sides = Limits.of(self.lower, self.upper).censor(sample.y, sample.outcome)
        equation = Equation.of(sample.x, y, sides, sample.names, sample.outcome)
        stats = {"censored": len(equation.censored)}
        return self._likelihood_result(sample, equation.maximise(), sample.clusters, stats=stats)
