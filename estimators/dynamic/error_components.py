"""The normal likelihood of a dynamic panel, given its first observation and jointly with it."""

from dataclasses import dataclass

import numpy as np

from ..core.fitting.likelihood import Point
from ..core.numerics.groups import Groups
from ..core.types import Floats

_LOG_2PI = float(np.log(2 * np.pi))
# Trial ratios of the effect's variance to the error's.
_RATIOS = np.geomspace(1e-3, 1e4, 36)


def error_components(
    residuals: Floats, slopes: Floats, entities: Groups, effect: float, sigma: float
) -> Point:
    """Residuals that are an N(0, effect^2) for each entity plus independent N(0, sigma^2).

    The parameters are the mean's, whose derivatives are `slopes`, then `effect` and `sigma`. The
    Hessian leaves out the mean's own curvature.
    """
    sizes, k = entities.sizes, slopes.shape[1]
    mean, mean_slopes = entities.mean(residuals), entities.mean(slopes)
    within, within_slopes = residuals - entities.expand(mean), slopes - entities.expand(mean_slopes)
    # An entity's likelihood splits into its deviations, of variance v, and its mean, of w / T.
    v, w = sigma**2, sigma**2 + sizes * effect**2
    inside, between = entities.sum(within**2) / v, sizes * mean**2 / w
    loglik = -(sizes * _LOG_2PI + (sizes - 1) * np.log(v) + np.log(w) + inside + between).sum() / 2

    from_within = entities.sum(within_slopes * within[:, None]) / v
    from_between = mean_slopes * (sizes * mean / w)[:, None]
    by_v, by_w = (inside - sizes + 1) / (2 * v), (between - 1) / (2 * w)
    dv = np.array([0, 2 * sigma])
    dw = np.column_stack([2 * effect * sizes, np.full(len(sizes), 2 * sigma)])
    scores = np.column_stack([from_within + from_between, np.outer(by_v, dv) + by_w[:, None] * dw])

    hessian = np.empty((k + 2, k + 2))
    hessian[:k, :k] = (
        -within_slopes.T @ within_slopes / v - (mean_slopes.T * (sizes / w)) @ mean_slopes
    )
    hessian[:k, k:] = -np.outer(from_within.sum(axis=0) / v, dv) - (from_between.T / w) @ dw
    hessian[k:, :k] = hessian[:k, k:].T
    hessian[k:, k:] = (
        np.outer(dv, dv) * ((sizes - 1) / 2 - inside).sum() / v**2
        + (dw.T * ((0.5 - between) / w**2)) @ dw
        + 2 * np.diag([sizes @ by_w, by_v.sum() + by_w.sum()])
    )
    return Point(float(loglik), scores, hessian)


def best_on_grid(y: Floats, x: Floats, entities: Groups) -> Floats:
    """Coefficients, effect and sigma at the best of many variance ratios.

    With a lagged outcome the likelihood can have two peaks, and a search from least squares may
    climb the lower one.
    """
    both, sizes = np.column_stack([x, y]), entities.sizes
    both = both / (scale := np.sqrt((both**2).mean(axis=0)))
    means, within = entities.mean(both), entities.demean(both)
    inflation = 1 + np.outer(_RATIOS, sizes)
    products = within.T @ within + np.array(
        [(means.T * (sizes / row)) @ means for row in inflation]
    )
    params = np.linalg.solve(products[:, :-1, :-1], products[:, :-1, -1:])[:, :, 0]
    ssr = np.maximum(products[:, -1, -1] - (products[:, -1, :-1] * params).sum(axis=1), 1e-300)
    best = np.argmin(len(y) * np.log(ssr) + np.log(inflation).sum(axis=1))
    sigma = scale[-1] * np.sqrt(ssr[best] / len(y))
    return np.append(params[best] * scale[-1] / scale[:-1], [sigma * np.sqrt(_RATIOS[best]), sigma])


@dataclass(frozen=True, eq=False)
class Conditional:
    """The later periods given y_0, which is a column of x. Parameters: b, effect, sigma."""

    y: Floats
    x: Floats
    entities: Groups

    def __call__(self, params: Floats) -> Point:
        return error_components(self.y - self.x @ params[:-2], self.x, self.entities, *params[-2:])


@dataclass(frozen=True, eq=False)
class Joint:
    """y_0 = z'delta + N(0, sigma_0^2), and the effect has mean phi (y_0 - z'delta) given y_0.

    Parameters: b, phi, delta, effect, sigma, sigma_0. `first` and `z` have a row for each entity.
    """

    y: Floats
    x: Floats
    first: Floats
    z: Floats
    entities: Groups

    def __call__(self, params: Floats) -> Point:
        k, z, expand = self.x.shape[1], self.z, self.entities.expand
        deltas = slice(k + 1, len(params) - 3)
        phi, (effect, sigma, sigma_0) = params[k], params[-3:]
        surprise = self.first - z @ params[deltas]
        residuals = self.y - self.x @ params[:k] - phi * expand(surprise)
        slopes = np.column_stack([self.x, expand(surprise), -phi * expand(z)])
        later = error_components(residuals, slopes, self.entities, effect, sigma)
        assert later.hessian is not None

        ratio = surprise / sigma_0
        scores = np.column_stack([later.scores, (ratio**2 - 1) / sigma_0])
        scores[:, deltas] += z * (ratio / sigma_0)[:, None]
        pull = self.entities.sum(residuals) / (sigma**2 + self.entities.sizes * effect**2)
        cross = np.zeros((len(params), len(params)))
        cross[k, deltas], cross[-1, deltas] = -pull @ z, -2 * ratio @ z / sigma_0**2
        hessian = cross + cross.T
        hessian[:-1, :-1] += later.hessian
        hessian[deltas, deltas] -= z.T @ z / sigma_0**2
        hessian[-1, -1] = (1 - 3 * ratio**2).sum() / sigma_0**2
        own = -(len(ratio) * (_LOG_2PI + np.log(sigma_0**2)) + ratio @ ratio) / 2
        return Point(later.loglik + float(own), scores, hessian)
