"""Poisson regression in the compiled search, for the samples where nothing goes wrong."""

import math
from typing import Any

import numpy as np

from ..core.fitting.newton import climb, derivative_sums, index_scores, newton_step
from ..core.numerics.compiling import compiled
from ..core.numerics.exponential import exponentiate
from ..core.types import Floats


@compiled
def climb_poisson(
    columns: Floats, y: Floats, offset: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    """`climb`'s history, the scores, the Hessian and each row's mean."""
    k, n = columns.shape
    # Start with weighted least squares about means halfway between y and its average.
    mean, gradient = (y + y.mean()) / 2, np.empty(k)
    hessian: Floats = np.empty((k, k))
    derivative_sums(columns, mean * (np.log(mean) - offset - 1) + y, -mean, gradient, hessian)
    residuals = np.zeros(n)
    state = y, offset, _log_factorials(y), mean, residuals, np.empty(n)
    lines, hessian = climb(_evaluate, state, columns, newton_step(hessian, gradient), 12)
    return lines, index_scores(columns, residuals), hessian, mean


@compiled
def _evaluate(
    state: Any, columns: Floats, index: Floats, params: Floats, gradient: Floats, hessian: Floats
) -> float:
    y, offset, constant, mean, residuals, curvature = state
    loglik = _rows(index, offset, y, mean, residuals, curvature) - constant
    derivative_sums(columns, residuals, curvature, gradient, hessian)
    return float(loglik)


@compiled(fastmath={"reassoc", "contract"})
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


@compiled(fastmath={"reassoc", "contract"})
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


@compiled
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
