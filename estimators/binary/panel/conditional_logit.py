"""Chamberlain's conditional logit for panels."""

from dataclasses import dataclass

import numpy as np

from ...core.estimator import named
from ...core.fitting.likelihood import Likelihood, Point
from ...core.numerics.groups import Groups
from ...core.numerics.links import LOGIT
from ...core.results.predictions.index import SingleIndex, probability
from ...core.results.result import Result
from ...core.types import Data, Floats
from ..maximising import Maximising
from .switchers import Switchers


@dataclass(frozen=True)
class ConditionalLogit(Maximising):
    """y_t = 1[x_t'b + a + e_t > 0], with any effect a and independent logistic errors.

    The likelihood is conditional on each entity's number of 1s, which removes a (Chamberlain
    1980; Sun, equation 4.133). It is exact for any number of periods, balanced or not. The
    regressors must be strictly exogenous, so a lagged outcome is not allowed for. There are no
    partial effects, since they depend on a. `nobs` counts all complete rows.

    >>> from microcarlo.dgp import BinaryPanel
    >>> data = BinaryPanel(n=20_000, errors="logistic").draw(np.random.default_rng(1))
    >>> print(f"{ConditionalLogit('y ~ x', entity='id').fit(data).params['x']:.1f}")
    1.0
    """

    requires = ("entity",)

    @property
    def _absorbed(self) -> tuple[str, ...]:
        return (str(self.entity),)

    @named
    def fit(self, data: Data) -> Result:
        sample = self._sample(data, intercept=False)
        switchers = Switchers.of(sample)
        likelihood = conditional_likelihood(
            switchers.basis.columns, switchers.y, switchers.entities
        )
        maximum = switchers.maximise(likelihood, self.method)
        return self._likelihood_result(
            sample,
            maximum,
            switchers.clusters,
            bases=[switchers.basis],
            stats=switchers.stats,
            predictor=SingleIndex.of(sample, None, probability(LOGIT.cdf)),
        )


def conditional_likelihood(x: Floats, y: Floats, entities: Groups) -> Likelihood:
    """The likelihood of rows ordered by entity, with a score for each entity."""
    from .conditional_sums import conditional_moments

    x = np.ascontiguousarray(x)
    bounds = np.append(0, entities.sizes.cumsum())
    totals = entities.sum(y).astype(np.int64)
    observed = entities.sum(x * y[:, None])

    def likelihood(params: Floats) -> Point:
        index = x @ params
        log_total, expected, information = conditional_moments(x, index, bounds, totals)
        return Point(float(y @ index) - log_total, observed - expected, -information, information)

    return likelihood
