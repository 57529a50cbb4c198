"""Random effects by maximum likelihood."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag

from ...core.errors import DataError
from ...core.estimator import Estimator, named
from ...core.fitting.least_squares import beside, ols, triangle
from ...core.inference.covariance import sandwich
from ...core.numerics.algebra import inverse
from ...core.results.predictions.index import SingleIndex
from ...core.results.result import Result
from ...core.types import Data, Floats
from .components import Components, Variances

_DEVIATIONS = ("sigma_u", "sigma_e")
_BOUNDARY = "The standard error of sigma_u is not valid at zero."


@dataclass(frozen=True)
class RandomEffectsML(Estimator):
    """y_it = x_it'beta + u_i + e_it, with independent normal u_i and e_it (Sun, 2.173).

    The likelihood can have two maxima (Maddala 1971), so its profile in sigma_u / sigma_e is
    searched over the whole range. The classical covariance of beta is (X'V^-1 X)^-1. With a
    lagged outcome the information is not block diagonal, so the whole Hessian is used; the first
    outcome must then be independent of u_i, and `DynamicPanelML` relaxes that.

    >>> from microcarlo.dgp import StaticPanel
    >>> data = StaticPanel(n=20_000, sigma_u=2).draw(np.random.default_rng(1))
    >>> fit = RandomEffectsML("y ~ x", entity="id").fit(data)
    >>> print(f"{fit.params['sigma_u']:.1f} {fit.params['sigma_e']:.1f}")
    2.0 1.0
    """

    requires = ("entity",)
    covariances = ("classical", "cluster")

    @named
    def fit(self, data: Data) -> Result:
        sample = self._sample(data)
        ols(sample.y, sample.x, sample.names)  # names collinear regressors before the search
        parts = Components(sample)
        if parts.entities.count < 2:
            raise DataError(f"'{self.entity}' has one value; random effects need more.")
        parts.within_ssr()  # without any, the likelihood is unbounded
        ratio, loglik = _Profile(parts).maximum()
        values = parts.quasi_demeaned(Variances(ratio, 1.0))
        fit = ols(values[:, -1], values[:, :-1], sample.names)
        error = fit.ssr / sample.nobs
        variances = Variances(ratio * error, error)

        k, deviations = len(fit.params), np.sqrt([variances.effect, variances.error])
        scores, information = _variance_derivatives(parts, fit.params, deviations)
        # The slopes are measured on the fit's orthonormal basis, whatever their scale.
        cross = np.zeros((k, 2))
        if {name for _, name in sample.formula.outcome.variables} & set(
            sample.formula.regressors.variables
        ):
            cross = fit.root.T @ _cross_information(parts, fit.params, deviations)
        whole = np.block([[np.eye(k) / error, cross], [cross.T, information]])
        covariance = inverse(whole, (*sample.names, *_DEVIATIONS), "parameters")
        if self.cov_kind != "classical":
            slopes = parts.entities.sum(fit.basis * fit.residuals[:, None]) / error
            covariance = sandwich(
                covariance,
                beside(slopes, scores),
                sample.entity_clusters,
                small_sample=self.small_sample,
            )
        back = block_diag(fit.root, np.eye(2))
        covariance = back @ covariance @ back.T
        return self._result(
            sample,
            (*sample.names, *_DEVIATIONS),
            np.append(fit.params, deviations),
            covariance,
            stats={
                "loglik": loglik,
                "entities": parts.entities.count,
                "intraclass_correlation": ratio / (1 + ratio),
            },
            notes=() if ratio else (*variances.notes, _BOUNDARY),
            predictor=SingleIndex.of(sample),
        )


class _Profile:
    """The likelihood in sigma_u^2 / sigma_e^2, from a few rows for each size of entity."""

    def __init__(self, parts: Components) -> None:
        sizes = parts.entities.sizes
        self.n, self.within = parts.sample.nobs, parts.within_factor
        self.sizes, self.counts = np.unique(sizes, return_counts=True)
        self.means = np.vstack([triangle(parts.means[sizes == size]) for size in self.sizes])

    def at(self, ratios: Floats) -> tuple[Floats, Floats]:
        """The log-likelihood and its slope."""
        inflation = 1 + ratios[:, None] * self.sizes
        weights = (self.sizes / inflation).repeat(len(self.within), axis=1)
        within = np.broadcast_to(self.within, (len(ratios), *self.within.shape))
        rows = np.concatenate([within, np.sqrt(weights)[:, :, None] * self.means], axis=1)
        basis, factor = np.linalg.qr(rows)
        # The last column of the basis is the residual vector, at unit length.
        shares = basis[:, len(self.within) :, -1] ** 2
        slope = self.n * (weights * shares).sum(axis=1) - (self.sizes / inflation) @ self.counts
        error = factor[:, -1, -1] ** 2 / self.n
        loglik = -self.n * (np.log(2 * np.pi * error) + 1) - np.log(inflation) @ self.counts
        return loglik / 2, slope / 2

    def maximum(self) -> tuple[float, float]:
        """The best ratio, and the log-likelihood there."""
        from scipy.optimize import brentq

        def slope(ratio: float) -> float:
            return float(self.at(np.array([ratio]))[1][0])

        # The slope ends negative, and within variation below 1e-11 of the total was refused.
        grid = np.append(0.0, 10.0 ** np.append(np.arange(-4, 4, 0.25), np.arange(4, 27)))
        rising = self.at(grid)[1] > 0
        peaks = [
            brentq(slope, grid[j], grid[j + 1], xtol=1e-14, rtol=1e-12)
            for j in (rising[:-1] & ~rising[1:]).nonzero()[0]
        ]
        candidates = np.array(peaks if rising[0] else [0.0, *peaks])
        heights = self.at(candidates)[0]
        return float(candidates[heights.argmax()]), float(heights.max())


def _variance_derivatives(
    parts: Components, params: Floats, deviations: Floats
) -> tuple[Floats, Floats]:
    """Each entity's scores for sigma_u and sigma_e, and their observed information."""
    sizes, weights, (u, e) = parts.entities.sizes, np.append(-params, 1.0), deviations
    # An entity's mean residual, and its deviations from that, are independent normals.
    between, variance = sizes * (parts.means @ weights) ** 2, e**2 + sizes * u**2
    within = parts.entities.sum((parts.deviations @ weights) ** 2)
    first = (between / variance - 1) / (2 * variance)
    second = (1 - 2 * between / variance) / (2 * variance**2)
    slopes = beside(2 * sizes * u, np.full(len(sizes), 2 * e))
    scores = slopes * first[:, None]
    scores[:, 1] += (within / e**2 - (sizes - 1)) / e
    hessian = (slopes.T * second) @ slopes + np.diag([2 * sizes @ first, 2 * first.sum()])
    hessian[1, 1] += ((sizes - 1) - 3 * within / e**2).sum() / e**2
    return scores, -hessian


def _cross_information(parts: Components, params: Floats, deviations: Floats) -> Floats:
    """Minus the second derivatives in the slopes and (sigma_u, sigma_e)."""
    sizes, weights, (u, e) = parts.entities.sizes, np.append(-params, 1.0), deviations
    between = sizes * (parts.means @ weights) / (e**2 + sizes * u**2) ** 2
    within = (parts.deviations @ weights) @ parts.deviations[:, :-1]
    means = parts.means[:, :-1]
    return beside(2 * u * (sizes * between) @ means, 2 * e * between @ means + 2 * within / e**3)
