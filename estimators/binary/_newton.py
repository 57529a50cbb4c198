"""Newton's method for probit and logit, compiled, for the samples where nothing goes wrong.

A study fits thousands of small samples, and NumPy's overhead would be most of the cost. This
takes the same steps as `core.likelihood.maximise`, but gives up at the first sign of trouble,
and leaves line searches and every diagnosis to it.
"""

import math

import numpy as np
from numba import njit

from ..core.likelihood import TOLERANCE
from ..core.types import Floats
from .links import NODES_PER_UNIT, ORDER, REACH

_MOST_STEPS = 14


@njit(cache=True)  # type: ignore[untyped-decorator]
def climb(columns: Floats, y: Floats, taylor: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """The history, the scores (a row a parameter), the Hessian and each row's log probability.

    A line of the history holds the log-likelihood, the decrement and the parameters. It has no
    lines if the search gave up.
    """
    k, n = columns.shape
    history, hessian = np.zeros((_MOST_STEPS, k + 2)), np.empty((k, k))
    params, gradient, scores = np.zeros(k), np.empty(k), np.empty((k, n))
    index, log_cdf, slope, curvature = np.zeros(n), np.empty(n), np.empty(n), np.empty(n)
    origin = taylor[len(taylor) // 2]
    loglik = n * origin[0]
    for i in range(n):
        log_cdf[i], slope[i], curvature[i] = origin[0], (2 * y[i] - 1) * origin[1], 2 * origin[2]
    for count in range(_MOST_STEPS):
        if count:
            loglik = _rows(index, y, taylor, log_cdf, slope, curvature)
        _sums(columns, slope, curvature, gradient, hessian)
        step = _solve(hessian, gradient)
        decrement = 0.0
        for j in range(k):
            decrement += gradient[j] * step[j]
            history[count, 2 + j] = params[j]
            params[j] += step[j]
        history[count, 0], history[count, 1] = loglik, decrement
        if not math.isfinite(loglik + decrement) or loglik < history[max(count - 1, 0), 0] - 1e-6:
            break
        moved = _index(columns, params, index)
        if decrement < TOLERANCE:
            # Under separation the gradient vanishes too, but some row's index keeps moving.
            if moved > 1e-8:
                break
            for j in range(k):
                for i in range(n):
                    scores[j, i] = columns[j, i] * slope[i]
            return history[: count + 1], scores, hessian, log_cdf
    return history[:0], scores, hessian, log_cdf


@njit(cache=True)  # type: ignore[untyped-decorator]
def covariance(hessian: Floats) -> Floats:
    """Minus the inverse of a Hessian that `climb` has accepted."""
    k = len(hessian)
    cov, unit = np.empty((k, k)), np.zeros(k)
    for a in range(k):
        unit[:] = 0.0
        unit[a] = 1.0
        column = _solve(hessian, unit)
        for b in range(a + 1):
            cov[a, b] = cov[b, a] = column[b]
    return cov


@njit(cache=True, fastmath={"contract"})  # type: ignore[untyped-decorator]
def _rows(
    index: Floats, y: Floats, taylor: Floats, log_cdf: Floats, slope: Floats, curvature: Floats
) -> float:
    """Fill in log F and its derivatives from the series at the nearest node, and sum the first."""
    total = 0.0
    for i in range(len(y)):
        sign = 2 * y[i] - 1
        z = min(sign * index[i], REACH)
        if not z > -REACH:
            return -math.inf
        node = np.uint32(np.int32((z + REACH) * NODES_PER_UNIT + 0.5))
        h = z - (node / NODES_PER_UNIT - REACH)
        value, first, second = taylor[node, ORDER], 0.0, 0.0
        for power in range(ORDER - 1, -1, -1):
            second = second * h + first
            first = first * h + value
            value = value * h + taylor[node, power]
        log_cdf[i], slope[i], curvature[i] = value, sign * first, 2 * second
        total += value
    return total


@njit(cache=True, fastmath={"reassoc", "contract"})  # type: ignore[untyped-decorator]
def _sums(
    columns: Floats, slope: Floats, curvature: Floats, gradient: Floats, hessian: Floats
) -> None:
    k, n = columns.shape
    for a in range(k):
        column, total, square = columns[a], 0.0, 0.0
        for i in range(n):
            total += column[i] * slope[i]
            square += column[i] * curvature[i] * column[i]
        gradient[a], hessian[a, a] = total, square
        # Two products a pass halve the reading of memory, which is what the time goes on.
        for b in range(0, a, 2):
            one, other, first, second = columns[b], columns[b + 1], 0.0, 0.0
            for i in range(n):
                weighted = column[i] * curvature[i]
                first += weighted * one[i]
                second += weighted * other[i]
            hessian[a, b] = hessian[b, a] = first
            hessian[a, b + 1] = hessian[b + 1, a] = second


@njit(cache=True, fastmath={"reassoc", "contract"})  # type: ignore[untyped-decorator]
def _index(columns: Floats, params: Floats, index: Floats) -> float:
    """Update the index, and return the sum of its squared changes."""
    k, n = columns.shape
    new = np.zeros(n)
    for j in range(k):
        for i in range(n):
            new[i] += params[j] * columns[j, i]
    moved = 0.0
    for i in range(n):
        moved += (new[i] - index[i]) ** 2
        index[i] = new[i]
    return moved


@njit(cache=True)  # type: ignore[untyped-decorator]
def _solve(hessian: Floats, gradient: Floats) -> Floats:
    """Newton's step by elimination, or NaN if the Hessian is anywhere near singular."""
    k, matrix, step = len(gradient), hessian.copy(), gradient.copy()
    for a in range(k):
        if not matrix[a, a] < 1e-10 * hessian[a, a]:
            step[0] = math.nan
            return step
        for b in range(k):
            if b != a:
                factor = matrix[b, a] / matrix[a, a]
                step[b] -= factor * step[a]
                for c in range(a, k):
                    matrix[b, c] -= factor * matrix[a, c]
    for a in range(k):
        step[a] /= -matrix[a, a]
    return step
