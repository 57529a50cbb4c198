"""Ordinary and weighted least squares."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

from ..core.data.sample import Sample
from ..core.estimator import named
from ..core.fitting.least_squares import ols
from ..core.inference.regression import Inference
from ..core.many import Brief
from ..core.results.predictions.index import SingleIndex
from ..core.results.result import Result
from ..core.types import Data
from .regression import Regression, fit_statistics, stacked_ols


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

    def fit_many(self, draws: Sequence[Data]) -> list[Brief | None]:
        """What a study records of each draw, or None for one that needs `fit`."""
        return self._regress_many(draws, self._planned, stacked_ols, self.weights)

    def _planned(self, data: Data) -> tuple[Sample, Inference]:
        sample = self._sample(data)
        return sample, self._inference(sample)
