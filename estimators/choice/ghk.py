"""The GHK simulator of P(L e < m), e standard normal, with its first and second derivatives.

The limits are met one at a time (Train 2009, section 5.6.3): with t_k = (m_k - sum_(l<k) L_kl
e_l) / L_kk, a draw has the weight prod Phi(t_k), and e_k is drawn from the normal below t_k.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import special

from ..core.numerics import normal
from ..core.types import Floats


class Factor(NamedTuple):
    """A lower triangular matrix, with its derivatives in the leading one and two axes."""

    value: Floats
    first: Floats
    second: Floats

    @classmethod
    def of(cls, cov: Floats, first: Floats, second: Floats) -> "Factor":
        """The Cholesky factor of a covariance, from the covariance's own derivatives."""
        root = np.linalg.cholesky(cov)
        undo = np.linalg.inv(root)
        lower = np.tri(len(cov)) - np.eye(len(cov)) / 2

        def solve(change: Floats) -> Floats:  # the triangular D with D L' + L D' = change
            return np.asarray(root @ (undo @ change @ undo.T * lower))

        slopes = solve(first)
        products = slopes[:, None] @ slopes.mT
        return cls(root, slopes, solve(second - products - products.mT))


def log_uniforms(rng: Generator, size: int, draws: int, dimensions: int) -> Floats:
    """Logs of evenly spread draws, by dimension, integral and draw.

    They are Hammersley's points, shifted at random for each integral so that errors average out,
    and folded about one half, which removes the leading error at the ends of the interval.
    """
    points = np.arange(draws)[None, :] / draws
    if dimensions > 1:
        from scipy.stats import qmc

        points = np.vstack([points, qmc.Halton(dimensions - 1, scramble=False).random(draws).T])
    shifted = (points[:dimensions, None, :] + rng.random((dimensions, size, 1))) % 1
    return np.asarray(np.log(np.clip(np.abs(2 * shifted - 1), 1e-16, 1 - 1e-16)))


def simulate(limits: Floats, root: Floats, log_u: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """The log probability for each column of `limits`; each draw's share in it; t; and e."""
    t = np.empty((len(root), *log_u.shape[1:]))
    e = np.empty(log_u.shape)
    log_weight = np.zeros(log_u.shape[1:])
    for k in range(len(root)):
        # The first limit is the same for every draw.
        bound = limits[k][:, None] - (np.tensordot(root[k, :k], e[:k], 1) if k else 0)
        t[k] = bound = bound / root[k, k]
        log_cdf = special.log_ndtr(bound)
        log_weight += log_cdf
        if k < len(e):
            e[k] = special.ndtri_exp(log_u[k] + log_cdf)
    top = log_weight.max(axis=1, keepdims=True)
    weight = np.exp(log_weight - top)
    total = weight.sum(axis=1, keepdims=True)
    return (top + np.log(total / log_u.shape[2]))[:, 0], weight / total, t, e


def log_probability(
    x: Floats, slopes: Floats, factor: Factor, log_u: Floats
) -> tuple[float, Floats, Floats]:
    """The sum of log P(L e < x @ slopes), the scores and the Hessian.

    `x` runs over limits, integrals and regressors. The parameters are the slopes and then those
    of the factor.
    """
    root, size, k = factor.value, len(factor.value), len(slopes)
    log_p, share, t, e = simulate(x @ slopes, root, log_u)
    log_cdf = [normal.log_cdf_derivatives(t[j] if j else t[0, :, :1]) for j in range(size)]

    # Forwards: the gradient of each t, and how each e moves with its t.
    moves = [np.exp(log_u[j] + (e[j] ** 2 - t[j] ** 2) / 2) for j in range(size - 1)]
    gradients: list[Floats] = []
    for j in range(size):
        gradient = np.empty((k + len(factor.first), *share.shape))
        gradient[:k] = x[j].T[:, :, None]
        gradient[k:] = -np.tensordot(factor.first[:, j, : j + 1], np.array([*e[:j], t[j]]), 1)
        for i in range(j):
            gradient -= root[j, i] * moves[i] * gradients[i]
        gradients.append(gradient / root[j, j])

    # Backwards: `pull` is the whole effect of each limit on the log weight, through later ones too.
    count = len(gradients[0])
    flat = [gradient.reshape(count, -1) for gradient in gradients]
    pull = np.zeros(t.shape)
    hessian = np.zeros((count, count))
    for j in reversed(range(size)):
        _, slope, curvature = log_cdf[j]
        if j < size - 1:
            through = -np.tensordot(root[j + 1 :, j], pull[j + 1 :], 1) * moves[j]
            slope, curvature = slope + through, curvature + through * (e[j] * moves[j] - t[j])
        pull[j] = slope / root[j, j]
        hessian += (flat[j] * (share * curvature).ravel()) @ flat[j].T
        for i in range(j + 1):
            weight, value = share * pull[j], t[j] if i == j else e[i]
            hessian[k:, k:] -= np.vdot(weight, value) * factor.second[:, :, j, i]
            along = flat[i] @ (weight if i == j else weight * moves[i]).ravel()
            cross = np.outer(factor.first[:, j, i], along)
            hessian[k:] -= cross
            hessian[:, k:] -= cross.T

    total = sum(gradient * terms[1] for gradient, terms in zip(gradients, log_cdf, strict=True))
    weighted = total * share
    scores = weighted.sum(axis=2)
    hessian += weighted.reshape(count, -1) @ np.reshape(total, (count, -1)).T - scores @ scores.T
    return float(log_p.sum()), scores.T, hessian
