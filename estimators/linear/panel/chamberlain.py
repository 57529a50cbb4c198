"""Chamberlain's approach to correlated effects."""

from dataclasses import KW_ONLY, dataclass

import numpy as np
from scipy.linalg import solve_triangular

from ...core.data.mundlak import with_entity_terms
from ...core.data.sample import Sample
from ...core.errors import DataError, SpecificationError, check_choice
from ...core.estimator import Estimator, named
from ...core.fitting.least_squares import LeastSquares, beside, independent, ols, triangle
from ...core.inference.covariance import meat, sandwich
from ...core.numerics.algebra import cholesky
from ...core.numerics.hypothesis import HypothesisTest
from ...core.results.findings import EXACTLY_IDENTIFIED, Finding, all_zero, findings
from ...core.results.predictions.index import SingleIndex
from ...core.results.result import Result
from ...core.types import Data, Floats
from .gls import general_fgls
from .random_effects import NO_MEANS


@dataclass(frozen=True)
class Chamberlain(Estimator):
    """y_it = x_it'beta + u_i + e_it, with u_i projected on every period's x (Sun, section 2.9).

    The projection's coefficients are `x[period]`. The panel must be balanced, and x strictly
    exogenous. `method` is "ols" (2.105), "gls" (2.106) or "minimum_distance" (2.108), which
    regresses each period's y on all periods' x and then imposes the model. Its test
    `restrictions` (2.117) is the distance that is left. `correlated_effects` tests that the
    projection is zero (2.120). Errors are clustered by entity unless `cov="classical"`, which
    assumes that all entities' errors have the same covariance.

    >>> from microcarlo.dgp import StaticPanel
    >>> data = StaticPanel(n=20_000, correlation=0.8).draw(np.random.default_rng(1))
    >>> fit = Chamberlain("y ~ x", entity="id", time="t").fit(data)
    >>> print(f"{fit.params['x']:.1f} {fit.params['x[1]']:.1f}", fit.tests["restrictions"].df)
    1.0 0.2 7
    """

    _: KW_ONLY
    method: str = "minimum_distance"

    requires = ("entity", "time")
    covariances = ("cluster", "classical")

    def _check(self) -> None:
        check_choice("method", self.method, ("minimum_distance", "ols", "gls"))
        if self.method == "ols" and self.cov_kind == "classical":
            raise SpecificationError("method='ols' leaves errors correlated, so it must cluster.")

    @named
    def fit(self, data: Data) -> Result:
        plain = self._sample(data)
        sample, notes = with_entity_terms(plain, "chamberlain")
        pooled = ols(sample.y, sample.x, sample.names)
        found: dict[str, Finding] = {}
        if self.method == "ols":
            scores = sample.panel.entities.sum(pooled.influence)
            params, identity = pooled.params, np.eye(len(sample.names))
            covariance = sandwich(
                identity, scores, sample.entity_clusters, small_sample=self.small_sample
            )
        elif self.method == "gls":
            params, covariance = general_fgls(self, sample, pooled)
        else:
            params, covariance = self._minimum_distance(sample, plain.x, pooled, found)

        k = len(plain.names)
        found["correlated_effects"] = (
            all_zero(params[k:], covariance[k:, k:], sample.clusters)
            if params[k:].size
            else NO_MEANS
        )
        stats = {"entities": sample.panel.entities.count}
        return self._result(
            sample,
            sample.names,
            params,
            covariance,
            stats=stats,
            notes=notes,
            predictor=SingleIndex.of(sample),
            **findings(found),
        )

    def _minimum_distance(
        self, sample: Sample, x: Floats, pooled: LeastSquares, found: dict[str, Finding]
    ) -> tuple[Floats, Floats]:
        n, t = sample.panel.entities.count, sample.panel.periods.count
        # The distance does not depend on the basis of the history, so take an orthonormal one.
        history = beside(np.ones(n), x.reshape(n, -1))
        history = np.linalg.qr(history[:, independent(history)])[0]
        m, k = history.shape[1], len(sample.names)

        # 1. The unrestricted coefficients, period by period, and their covariance (2.123).
        # They are measured from the pooled fit, which shifts the parameters and nothing else.
        y = pooled.residuals.reshape(n, t)
        pi = y.T @ history
        residuals = y - history @ pi.T
        clusters = sample.entity_clusters
        if clusters is None:
            units, needed = n, m + t
            variance = np.kron(
                residuals.T @ residuals / (n - m * self.small_sample or 1), np.eye(m)
            )
        else:
            units, needed = clusters.count, t * m + 1
            variance = meat((residuals[:, :, None] * history[:, None]).reshape(n, -1), clusters)
            variance *= n / max(n - m, 1) if self.small_sample else 1
        if units < needed or (factored := cholesky(variance)) is None:
            raise DataError(
                f"The covariance of the {t * m} unrestricted coefficients is singular, with "
                f"{units} values of '{sample.cluster or self.entity}'. Use fewer periods or "
                "regressors, regressors that change more often, or method='gls'."
            )

        # 2. The restrictions are linear, pi = H theta (2.122), so the minimum is a GLS fit.
        mapping = (history.T @ pooled.basis.reshape(n, t * k)).reshape(m, t, k)
        rows = beside(mapping.transpose(1, 0, 2).reshape(t * m, k), pi.ravel())
        factor, scale = factored
        reduced = triangle(solve_triangular(factor, rows * scale[:, None], trans="T"))
        root = pooled.root @ np.linalg.inv(reduced[:k, :k])
        if t * m > k:
            found["restrictions"] = HypothesisTest.chi2(reduced[k, k] ** 2, t * m - k)
        else:
            found["restrictions"] = EXACTLY_IDENTIFIED
        return pooled.params + root @ reduced[:k, k], root @ root.T
