"""`random_effects_point` for a probit, compiled. This imports numba.

A sample without covariates has a handful of distinct histories, and NumPy's overhead would be
nine tenths of their cost. The rule and its refinement are those of `integrate_effect`.
"""

import math

import numpy as np

from ...core.numerics.compiling import compiled
from ...core.numerics.normal import LOG_ROOT_TWO_PI
from ...core.numerics.quadrature import HALF_RULE_ERROR, REACH
from ...core.numerics.scalar_normal import log_cdf_at
from ...core.types import Floats, Ints

_kernel = compiled(error_model="numpy")


@_kernel
def probit_effect_point(
    x: Floats, sign: Floats, bounds: Ints, counts: Floats, params: Floats
) -> tuple[float, Floats, Floats]:
    """The log-likelihood, scores and Hessian. The first is NaN if the rule does not settle.

    Unit g has the rows from `bounds[g]` to `bounds[g + 1]`, and stands for `counts[g]` entities.
    `sign` is 2 y - 1.
    """
    (n, k), units, sigma = x.shape, len(counts), params[-1]
    index = np.zeros(n)
    for i in range(n):
        for j in range(k):
            index[i] += x[i, j] * params[j]
    mode, width, narrowest = _locate(index, sign, bounds, sigma)
    scores, hessian = np.zeros((units, k + 1)), np.zeros((k + 1, k + 1))
    if not narrowest > 0:
        return math.nan, scores, hessian
    half = 2 * math.ceil(math.asinh(REACH / narrowest) * (3 if abs(sigma) < 1.5 else 5))
    for _ in range(6):
        size, loglik = 2 * half + 1, 0.0
        nodes, terms, stretch = np.empty(size), np.empty(size), np.empty(size)
        hessian.fill(0.0)
        for g in range(units):
            first, rows = bounds[g], bounds[g + 1] - bounds[g]
            slope, curvature = np.empty((size, rows)), np.empty((size, rows))
            reach, peak = math.asinh(REACH / width[g]), -math.inf
            for q in range(size):
                growth = math.exp(reach * (q - half) / half)
                nodes[q] = u = mode[g] + width[g] * (growth - 1 / growth) / 2
                terms[q], stretch[q] = -u * u / 2, (growth + 1 / growth) / 2
                for r in range(rows):
                    own = sign[first + r]
                    log_cdf, mills, bend = log_cdf_at(own * (index[first + r] + sigma * u))
                    terms[q] += log_cdf
                    slope[q, r], curvature[q, r] = own * mills, bend
                peak = max(peak, terms[q])
            total = even = 0.0
            for q in range(size):
                terms[q] = math.exp(terms[q] - peak) * stretch[q]
                total += terms[q]
                even += terms[q] * (1 - q % 2)
            if not abs(2 * even / total - 1) <= HALF_RULE_ERROR:
                loglik = math.nan
                break
            log_value = peak - LOG_ROOT_TWO_PI + math.log(total * width[g] * reach / half)
            loglik += counts[g] * log_value
            for q in range(size):
                terms[q] /= total
            own_x = x[first : first + rows]
            _louis(own_x, nodes, terms, slope, curvature, counts[g], scores[g], hessian)
        if not math.isnan(loglik):
            break
        half *= 2
    return loglik, scores, hessian


@_kernel
def _locate(
    index: Floats, sign: Floats, bounds: Ints, sigma: float
) -> tuple[Floats, Floats, float]:
    """Roughly where each unit's integrand peaks, the scale of its changes, and the least scale."""
    mode, width = np.zeros(len(bounds) - 1), np.zeros(len(bounds) - 1)
    for _ in range(100):
        moving, narrowest = False, math.inf
        for g in range(len(mode)):
            gradient, precision = -mode[g], 1.0
            for i in range(bounds[g], bounds[g + 1]):
                _, mills, bend = log_cdf_at(sign[i] * (index[i] + sigma * mode[g]))
                gradient += sigma * sign[i] * mills
                precision -= sigma * sigma * bend
            mode[g] += gradient / precision
            width[g] = min(1 / math.sqrt(precision), 1.5 / max(abs(sigma), 1.0))
            moving |= abs(gradient / precision) > 0.5 * width[g]
            narrowest = min(narrowest, width[g])
        if not moving:
            break
    return mode, width, narrowest


@_kernel
def _louis(
    x: Floats,
    nodes: Floats,
    weights: Floats,
    slope: Floats,
    curvature: Floats,
    count: float,
    score: Floats,
    hessian: Floats,
) -> None:
    """Set a unit's score, and add the posterior mean of its Hessian and variance of its score."""
    (rows, k), size = x.shape, len(nodes)
    given = np.zeros((k + 1, size))
    for a in range(k + 1):
        mean = 0.0
        for q in range(size):
            for r in range(rows):
                given[a, q] += slope[q, r] * (x[r, a] if a < k else nodes[q])
            mean += weights[q] * given[a, q]
        score[a] = count * mean
        for q in range(size):
            given[a, q] -= mean
        for b in range(a + 1):
            total = 0.0
            for q in range(size):
                term = given[a, q] * given[b, q]
                for r in range(rows):
                    one, other = x[r, a] if a < k else nodes[q], x[r, b] if b < k else nodes[q]
                    term += curvature[q, r] * one * other
                total += weights[q] * term
            hessian[a, b] += count * total
            hessian[b, a] = hessian[a, b]
