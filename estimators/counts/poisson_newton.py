"""Newton's method for Poisson regression, compiled, for the samples where nothing goes wrong.

Like the search for probit and logit, whose loops it shares, it gives up at the first sign of
trouble and leaves line searches and every diagnosis to `likelihood.maximise`.
"""

import math

import numpy as np
from numba import njit

from ..core.fitting.likelihood import TOLERANCE
from ..core.fitting.newton import derivative_sums, newton_step, update_index
from ..core.numerics.exponential import exponentiate
from ..core.types import Floats

_MOST_STEPS = 12


@njit(cache=True)  # type: ignore[untyped-decorator]
def climb(columns: Floats, y: Floats, offset: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """The history, the scores (a row a parameter), the Hessian and each row's mean.

    A line of the history holds the log-likelihood, the decrement and the parameters. It has no
    lines if the search gave up.
    """
    k, n = columns.shape
    lines, gradient, hessian = np.zeros((_MOST_STEPS, k + 2)), np.empty(k), np.empty((k, k))
    # Start with weighted least squares about means halfway between y and its average.
    mean, index = (y + y.mean()) / 2, np.zeros(n)
    derivative_sums(columns, mean * (np.log(mean) - offset - 1) + y, -mean, gradient, hessian)
    params = newton_step(hessian, gradient)
    update_index(columns, params, index)
    constant, residuals, curvature = _log_factorials(y), np.empty(n), np.empty(n)
    for count in range(_MOST_STEPS):
        loglik = _rows(index, offset, y, mean, residuals, curvature) - constant
        derivative_sums(columns, residuals, curvature, gradient, hessian)
        step = newton_step(hessian, gradient)
        decrement = (gradient * step).sum()
        lines[count, 0], lines[count, 1], lines[count, 2:] = loglik, decrement, params
        if not math.isfinite(loglik + decrement):
            break
        params += step
        moved = update_index(columns, params, index)
        # Under separation the gradient vanishes too, but some row's index keeps moving.
        if decrement < TOLERANCE and moved < 1e-8:
            scores = np.empty((k, n))
            for j in range(k):
                for i in range(n):
                    scores[j, i] = columns[j, i] * residuals[i]
            return lines[: count + 1], scores, hessian, mean
    return lines[:0], columns[:0], hessian, mean


@njit(cache=True, fastmath={"reassoc", "contract"})  # type: ignore[untyped-decorator]
def _rows(
    index: Floats, offset: Floats, y: Floats, mean: Floats, slope: Floats, curvature: Floats
) -> float:
    """Fill in each row's mean and two derivatives, and sum the log-likelihood but for log y!."""
    exponentiate(index + offset, mean)
    total = 0.0
    for i in range(len(y)):
        slope[i], curvature[i] = y[i] - mean[i], -mean[i]
        total += y[i] * (index[i] + offset[i]) - mean[i]
    return total


@njit(cache=True, fastmath={"reassoc", "contract"})  # type: ignore[untyped-decorator]
def dispersion(columns: Floats, y: Floats, mean: Floats, hessian: Floats) -> float:
    """The score statistic, with the leverages added back that fitting takes from the residuals."""
    k = len(columns)
    squares = np.empty((k, k))
    derivative_sums(columns, mean, mean * mean, np.empty(k), squares)
    excess, variance = 0.0, 0.0
    for j in range(k):
        excess += newton_step(hessian, squares[j])[j]
    for i in range(len(y)):
        excess += (y[i] - mean[i]) ** 2 - y[i]
        variance += 2 * mean[i] ** 2
    return excess / math.sqrt(variance)


@njit(cache=True)  # type: ignore[untyped-decorator]
def _log_factorials(y: Floats) -> float:
    """The sum of log y!, with each small count's worked out once."""
    small, total = np.zeros(32), 0.0
    for value in y:
        if value < len(small) and value == int(value):
            small[int(value)] += 1
        else:
            total += math.lgamma(value + 1)
    for count in range(len(small)):
        total += small[count] * math.lgamma(count + 1.0)
    return total
