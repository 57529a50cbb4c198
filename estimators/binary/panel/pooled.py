"""Pooled probit and logit for panels, with the test of dynamic completeness."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...core.correlated import WithEntityTerms, correlated_effects
from ...core.data.formula import INTERCEPT
from ...core.data.mundlak import independent_columns, joined
from ...core.data.sample import Sample
from ...core.errors import DataError, EstimationError
from ...core.estimator import named
from ...core.fitting.binary_likelihood import binary_fit
from ...core.inference.covariance import likelihood_cov
from ...core.numerics.groups import require_two_clusters
from ...core.numerics.hypothesis import HypothesisTest
from ...core.numerics.links import LOGIT, PROBIT
from ...core.results.effects import EffectsResult
from ...core.results.findings import findings
from ...core.types import Data, Floats
from ..probit import BinaryModel


@dataclass(frozen=True)
class PooledBinaryModel(BinaryModel, WithEntityTerms):
    """P(y_t = 1 | x_t) = F(x_t'b), with any dependence over time (Sun, section 4.7.1).

    Errors are clustered by entity. `effects="mundlak"` or `"chamberlain"` adds each entity's
    means or history of the regressors (equation 4.125), with the test `correlated_effects`.

    The test `dynamic_completeness` adds last period's residual to the model (Wooldridge 2010,
    section 15.8.1). Where it holds, scores are uncorrelated over time and `cov="hessian"` is valid.
    """

    covariances = ("cluster", "hessian", "opg", "robust", "information")
    requires = ("entity", "time")

    @named
    def fit(self, data: Data) -> EffectsResult:
        sample, terms, notes = self._terms(data)
        if terms.names:
            sample = replace(sample, regressors=joined(sample.regressors, terms))
        result = self._fit(sample)
        found = correlated_effects(result, terms, sample)
        try:
            found["dynamic_completeness"] = self._completeness(sample, result.values)
        except EstimationError as error:
            found["dynamic_completeness"] = str(error)
        response = partial(self.link.probability, held=terms.values)
        return replace(
            result, notes=result.notes + notes, response=response, **findings(found, beside=result)
        )

    def _completeness(self, sample: Sample, params: Floats) -> HypothesisTest:
        if sample.weights is not None:
            raise DataError("It is not computed with weights.")
        lagged = sample.panel.lag(sample.y - self.link.cdf(sample.x @ params))
        rows = ~np.isnan(lagged)
        if not rows.any() or np.ptp(sample.y[rows]) == 0:
            raise DataError(f"'{sample.outcome}' does not vary in rows that follow another period.")
        # Without each entity's first row, a period's dummy can be redundant.
        kept = independent_columns(sample.x[rows])
        x = np.column_stack([np.ones(len(rows)), sample.x[:, kept], lagged])[rows]
        names = [INTERCEPT, *np.array(sample.names)[kept].tolist(), "lagged residual"]
        maximum = binary_fit(x, sample.y[rows], names, sample.outcome, self.link).maximum
        # The null makes an entity's periods as good as independent, but not a wider cluster's.
        clusters = sample.clusters if sample.cluster != self.entity else None
        if clusters is not None:
            clusters = clusters.take(rows)
            require_two_clusters(clusters.count, sample.cluster, "rows that follow another period")
        kind = "hessian" if clusters is None else "cluster"
        cov = likelihood_cov(maximum, kind, clusters, small_sample=self.small_sample)
        return HypothesisTest.t(maximum.params[-1] / np.sqrt(cov[-1, -1]))


@dataclass(frozen=True)
class PooledProbit(PooledBinaryModel):
    """Probit by partial likelihood (Sun, equation 4.88). `PooledBinaryModel` has the settings.

    With a normal effect of variance sigma^2, it estimates b / sqrt(1 + sigma^2), and the
    average partial effects as they are.

    >>> from microcarlo.dgp import BinaryPanel
    >>> data = BinaryPanel(n=20_000, sigma=1).draw(np.random.default_rng(1))
    >>> print(f"{PooledProbit('y ~ x', entity='id', time='t').fit(data).params['x']:.1f}")
    0.7
    """

    link = PROBIT


@dataclass(frozen=True)
class PooledLogit(PooledBinaryModel):
    """Logit by partial likelihood (Sun, equation 4.88). `PooledBinaryModel` has the settings.

    >>> from microcarlo.dgp import BinaryPanel
    >>> data = BinaryPanel(errors="logistic", sigma=2).draw(np.random.default_rng(1))
    >>> fit = PooledLogit("y ~ x", entity="id", time="t").fit(data)
    >>> fit.tests["dynamic_completeness"].pvalue < 0.001
    True
    """

    link = LOGIT
