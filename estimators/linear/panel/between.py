"""The between estimator."""

from dataclasses import dataclass
from functools import partial

from ...core.data.formula import INTERCEPT
from ...core.estimator import named
from ...core.fitting.least_squares import beside, norms, ols
from ...core.inference.regression import UNORDERED
from ...core.numerics.groups import Groups
from ...core.results.predictions.index import SingleIndex
from ...core.results.result import Result
from ...core.types import Data, Floats
from ..regression import Regression, fit_statistics


@dataclass(frozen=True)
class Between(Regression):
    """Unweighted least squares on each entity's means (Sun, 2.53). `nobs` counts entities.

    The effects must be uncorrelated with the means of the regressors.

    >>> data = {"id": [1, 1, 2, 2, 3, 3], "x": [0, 2, 1, 3, 2, 4], "y": [2, 2, 5, 3, 9, 3]}
    >>> print(f"{Between('y ~ x', entity='id').fit(data).params['x']:.2f}")
    2.00
    """

    requires = ("entity",)
    covariances = UNORDERED

    @named
    def fit(self, data: Data) -> Result:
        sample = self._sample(data)
        entities = sample.panel.entities
        sample = sample.without_dummies_lost_in(
            partial(_between, entities, INTERCEPT in sample.names)
        )
        means = entities.mean(beside(sample.x, sample.y))
        lengths = norms(sample.x) * (entities.count / sample.nobs) ** 0.5
        what = f"regressors (as means by '{self.entity}')"
        fit = ols(means[:, -1], means[:, :-1], sample.names, lengths=lengths, what=what)
        _ = sample.entity_clusters  # refuses an entity that lies in two clusters
        inference = self._inference(sample, sample.panel.starts)
        stats = fit_statistics(fit, means[:, -1], sample.names)
        return self._regression_result(
            sample, sample.names, fit, inference, stats=stats, predictor=SingleIndex.of(sample)
        )


def _between(entities: Groups, centred: bool, x: Floats) -> Floats:
    """What is left of the columns to estimate from. A period's dummy may have nothing."""
    means = entities.expand(entities.mean(x))
    return means - means.mean(axis=0) if centred else means
