"""Feasible GLS with an unrestricted covariance over periods."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...core.data.panel import Panel
from ...core.data.sample import Sample
from ...core.errors import DataError, IdentificationError, warn
from ...core.estimator import Estimator, named
from ...core.fitting.least_squares import LeastSquares, ols
from ...core.inference.covariance import sandwich
from ...core.numerics.algebra import cholesky, inverse
from ...core.numerics.groups import Groups
from ...core.results.predictions.index import SingleIndex
from ...core.results.result import Result
from ...core.types import Bools, Data, Floats, Ints


@dataclass(frozen=True)
class GeneralFGLS(Estimator):
    """y_it = x_it'beta + e_it, where e_i has any T by T covariance Omega (Sun, 2.42).

    x is strictly exogenous and N is much larger than T. Each element of Omega is the mean product
    of pooled residuals over the entities seen in both periods. Classical errors assume that
    Omega is the same for all entities.

    >>> from microcarlo.dgp import StaticPanel
    >>> data = StaticPanel(n=5000, serial=0.8).draw(np.random.default_rng(1))
    >>> print(f"{GeneralFGLS('y ~ x', entity='id', time='t').fit(data).params['x']:.1f}")
    1.0
    """

    requires = ("entity", "time")
    covariances = ("classical", "cluster")

    @named
    def fit(self, data: Data) -> Result:
        sample = self._sample(data)
        params, covariance = general_fgls(self, sample, ols(sample.y, sample.x, sample.names))
        stats = {"entities": sample.panel.entities.count}
        return self._result(
            sample, sample.names, params, covariance, stats=stats, predictor=SingleIndex.of(sample)
        )


def general_fgls(
    estimator: Estimator, sample: Sample, pooled: LeastSquares
) -> tuple[Floats, Floats]:
    """One GLS step from a pooled fit: the estimates and their covariance."""
    panel = sample.panel
    omega, seen = _period_covariance(panel, pooled.residuals)
    weighted, indefinite = np.empty(pooled.basis.shape), False
    for periods, rows in _patterns(panel, seen):
        block = omega[np.ix_(periods, periods)]
        if cholesky(block) is None:
            if panel.balanced or np.linalg.cond(block) > 1e12:
                raise IdentificationError(
                    f"The residuals' covariance over '{panel.time}' is singular: one period's "
                    f"'{sample.outcome}' is determined by the others'."
                )
            indefinite = True
        weighted[rows] = np.linalg.inv(block) @ pooled.basis[rows]

    # Working from the pooled fit's orthonormal basis keeps badly scaled regressors accurate.
    curvature = pooled.basis.T @ weighted
    if indefinite:
        doubt = (
            f"The covariance over '{panel.time}', estimated pair by pair in an unbalanced panel, "
            "is not positive definite"
        )
        if estimator.cov_kind == "classical" and cholesky(curvature) is None:
            raise IdentificationError(f"{doubt}. Use RandomEffects, or a balanced part.")
        warn(
            f"{type(estimator).__name__}: {doubt}. The estimate is not efficient, and only "
            "clustered errors are valid."
        )
    bread = np.linalg.inv(curvature) if indefinite else inverse(curvature, sample.names)
    step = bread @ (pooled.residuals @ weighted)
    if estimator.cov_kind != "classical":
        scores = panel.entities.sum(weighted * (pooled.residuals - pooled.basis @ step)[:, None])
        bread = sandwich(bread, scores, sample.entity_clusters, small_sample=estimator.small_sample)
    return pooled.params + pooled.root @ step, pooled.root @ bread @ pooled.root.T


def _period_covariance(panel: Panel, residuals: Floats) -> tuple[Floats, Bools]:
    entities, periods = panel.entities, panel.periods
    if entities.count < periods.count:
        raise DataError(
            f"Too few entities: {entities.count} values of '{panel.entity}' cannot estimate a "
            f"covariance over {periods.count} periods of '{panel.time}'."
        )
    wide, seen = np.zeros((2, entities.count, periods.count))
    wide[entities.codes, periods.codes] = residuals
    seen[entities.codes, periods.codes] = 1
    return wide.T @ wide / np.maximum(seen.T @ seen, 1), seen > 0


def _patterns(panel: Panel, seen: Bools) -> Sequence[tuple[Ints, Ints]]:
    """For each set of periods in which entities are seen, those periods and the entities' rows."""
    codes = np.zeros(len(seen), dtype=np.intp)
    if not panel.balanced:
        packed = np.packbits(seen, axis=1)
        codes = Groups.of(packed.view(f"V{packed.shape[1]}").ravel()).codes
    order = codes.argsort(kind="stable")
    found = []
    for members in np.split(order, np.bincount(codes).cumsum()[:-1]):
        periods = seen[members[0]].nonzero()[0]
        found.append((periods, panel.starts[members, None] + np.arange(len(periods))))
    return found
