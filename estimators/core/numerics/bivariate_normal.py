"""The bivariate normal probability, accurate in the tails and as the correlation nears one."""

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy import special

from ..types import Floats
from .normal import log_pdf

_STRONG = 0.75  # beyond this, a change of variables leads back to a weaker correlation
_SMALL = 1e-5  # below this, an absolute error of 1e-16 is no longer negligible
_DROP = 45.0  # an integrand is followed until its logarithm has fallen by this much


def log_cdf(h: Floats, k: Floats, rho: Floats | float) -> Floats:
    """log P(X <= h, Y <= k) for standard normals with correlation strictly between -1 and 1."""
    h, k, rho = np.broadcast_arrays(h, k, rho)
    probability = _cdf(h, k, rho)
    logs = np.log(np.clip(probability, _SMALL, 1))
    if (small := probability < _SMALL).any():
        logs[small] = _log_tail(h[small], k[small], rho[small])
    return np.asarray(logs)


def log_cdf_derivatives(
    h: Floats, k: Floats, rho: Floats
) -> tuple[Floats, list[Floats], dict[tuple[int, int], Floats]]:
    """`log_cdf`, its slopes in (h, k, rho), and the upper triangle of its second derivatives."""
    logs = log_cdf(h, k, rho)
    root = _complement(rho)
    given_h, given_k = (k - rho * h) / root, (h - rho * k) / root
    at_h, at_k = log_pdf(h) - logs, log_pdf(k) - logs
    dh, dk = _scaled_cdf(given_h, at_h), _scaled_cdf(given_k, at_k)
    dr = np.exp(at_h + log_pdf(given_h)) / root
    second: dict[tuple[int, int], Floats] = {
        (0, 0): -dh * (h + dh) - rho * dr,
        (0, 1): dr - dh * dk,
        (0, 2): -dr * (given_k / root + dh),
        (1, 1): -dk * (k + dk) - rho * dr,
        (1, 2): -dr * (given_h / root + dk),
        (2, 2): dr * ((rho + given_h * given_k) / root**2 - dr),
    }
    return logs, [dh, dk, dr], second


def _scaled_cdf(z: Floats, log_scale: Floats) -> Floats:
    if z.min(initial=0) > -25 and log_scale.max(initial=0) < 700:  # usual, and the faster
        return np.asarray(special.ndtr(z) * np.exp(log_scale))
    return np.asarray(np.exp(special.log_ndtr(z) + log_scale))


def _complement(rho: Floats) -> Floats:
    return np.sqrt((1 - rho) * (1 + rho))


@cache
def _legendre(count: int) -> tuple[Floats, Floats]:
    """Gauss-Legendre nodes, as a column, and weights on [0, 1]."""
    nodes, weights = special.roots_legendre(count)
    return (nodes[:, None] + 1) / 2, weights / 2


def _cdf(h: Floats, k: Floats, rho: Floats) -> Floats:
    """The probability, with a small absolute error."""
    strong = np.abs(rho) > _STRONG
    if not strong.any():
        return _plackett(h, k, rho)
    probability = np.empty(h.shape)
    probability[~strong] = _plackett(h[~strong], k[~strong], rho[~strong])
    # With Y = rho X + root Z, one limit binds where Z is below z and the other where it is above.
    h, sign, root = h[strong], np.sign(rho[strong]), _complement(rho[strong])
    z = (k[strong] - rho[strong] * h) / root
    rest = _plackett(-sign * z, sign * k[strong], -root)
    probability[strong] = special.ndtr(h) * special.ndtr(z) + sign * rest
    return probability


def _plackett(h: Floats, k: Floats, rho: Floats) -> Floats:
    """Integrate the density over the correlation, from independence (Drezner and Wesolowsky)."""
    nodes, weights = _legendre(12)
    size = np.abs(rho)
    # A likelihood's rows mostly share one correlation up to its sign, and so one set of sines.
    angle = np.arcsin(size[:1] if (size == size[:1]).all() else size)
    sine, sign = np.sin(nodes * angle), np.sign(rho)
    inverse, product, square = 1 / (1 - sine * sine), sign * h * k, (h * h + k * k) / -2
    if sine.shape[1] == 1 and h.ndim == 1:
        exponent = np.hstack([sine * inverse, inverse]) @ np.array([product, square])
    else:
        exponent = (sine * product + square) * inverse
    integral = weights @ np.exp(exponent, out=exponent) * angle / (2 * np.pi)
    return np.asarray(special.ndtr(h) * special.ndtr(k) + sign * integral)


def _log_tail(h: Floats, k: Floats, rho: Floats) -> Floats:
    """The logarithm, from sums of positive terms only, so that the relative error is small."""
    h, k = np.minimum(h, k), np.maximum(h, k)
    logs = np.empty(h.shape)
    for rows, method in (
        (np.abs(rho) <= _STRONG, _tail_weak),
        (rho > _STRONG, _tail_positive),
        (rho < -_STRONG, _tail_negative),
    ):
        if rows.any():
            logs[rows] = method(h[rows], k[rows], rho[rows])
    return logs


def _tail_weak(h: Floats, k: Floats, rho: Floats) -> Floats:
    root = _complement(rho)
    peak = np.minimum(h, rho * np.minimum(k, 0))
    slope = -peak + rho / root * np.minimum((k - rho * peak) / root, 0)
    return _log_integral(lambda x: special.log_ndtr((k - rho * x) / root), h, peak, slope)


def _tail_positive(h: Floats, k: Floats, rho: Floats) -> Floats:
    root = _complement(rho)
    z = (k - rho * h) / root
    both = special.log_ndtr(h) + special.log_ndtr(z)
    return np.asarray(np.logaddexp(both, _tail_weak(-z, k, -root)))


def _tail_negative(h: Floats, k: Floats, rho: Floats) -> Floats:
    """Given Z, X must lie in an interval that ends at h and closes as Z rises to z."""
    root = _complement(rho)
    z = (k - rho * h) / root
    log_upper = special.log_ndtr(h)

    def log_interval(at: Floats) -> Floats:
        width = root * (at - z) / rho
        middle = h - width / 2
        narrow = log_pdf(middle) + np.log(width) + (middle**2 - 1) * width**2 / 24
        gap = np.minimum(special.log_ndtr(h - width) - log_upper, -1e-300)
        wide = log_upper + np.log(-np.expm1(gap))
        return np.where(width * (1 + np.abs(middle)) < 3e-3, narrow, wide)

    peak = np.minimum(z, 0)
    # The interval widens over a distance of about this much, which needs nodes of its own.
    near = np.minimum(-30 * rho / (root * (1 + np.abs(h))), _reach(-peak) / 2)
    nodes, weights = _legendre(32)
    at = z - near * nodes
    edge = special.logsumexp(log_pdf(at) + log_interval(at), 0, weights[:, None] * near)
    peak = np.minimum(z - near, 0)
    return np.asarray(np.logaddexp(edge, _log_integral(log_interval, z - near, peak, -peak)))


def _reach(slope: Floats) -> Floats:
    """How far a logarithm with this slope, and a curvature of at least one, takes to fall."""
    slope = np.maximum(slope, 0)
    return np.asarray(2 * _DROP / (slope + np.sqrt(slope**2 + 2 * _DROP)))


def _log_integral(
    log_factor: Callable[[Floats], Floats], limit: Floats, peak: Floats, slope: Floats
) -> Floats:
    """The integral of phi times a log-concave factor up to `limit`, given roughly its peak."""
    nodes, weights = _legendre(80)
    top = np.minimum(limit, peak + np.sqrt(2 * _DROP))
    length = top - peak + _reach(slope)
    x = top - length * nodes
    return np.asarray(special.logsumexp(log_pdf(x) + log_factor(x), 0, weights[:, None] * length))
