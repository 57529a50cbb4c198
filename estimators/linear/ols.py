"""Ordinary and weighted least squares."""

from dataclasses import KW_ONLY, dataclass

from ..core.estimator import named
from ..core.fitting.least_squares import ols
from ..core.results.predictions.index import SingleIndex
from ..core.results.result import Result
from ..core.types import Data
from .regression import Regression, fit_statistics


@dataclass(frozen=True)
class OLS(Regression):
    """y = x'beta + u, with u uncorrelated with x. On a panel, this is pooled OLS (Sun, 2.19).

    `weights` names a column, or a term such as "I(1 / v)", that is inversely proportional to the
    variance of u: Stata's analytic weights. With sampling weights, add `cov="robust"`.

    >>> fit = OLS("y ~ x").fit({"y": [1, 3, 4, 8], "x": [0, 1, 2, 3]})
    >>> print(f"{fit.params['x']:.2f} ({fit.std_errors['x']:.2f})")
    2.20 (0.42)
    """

    _: KW_ONLY
    weights: str | None = None

    @named
    def fit(self, data: Data) -> Result:
        sample, scale = self._weighted_sample(data, self.weights)
        y, x = sample.y, sample.x
        if scale is not None:
            y, x = y * scale, x * scale[:, None]
        fit = ols(y, x, sample.names)
        stats = fit_statistics(fit, y, sample.names, scale)
        inference = self._inference(sample)
        return self._regression_result(
            sample, sample.names, fit, inference, stats=stats, predictor=SingleIndex.of(sample)
        )
