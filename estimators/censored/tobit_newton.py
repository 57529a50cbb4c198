"""Censored regression in the compiled search, for the samples where nothing goes wrong.

In Olsen's parameters the uncensored rows add a quadratic form and the censored rows a probit.
"""

import math
from typing import Any

import numpy as np

from ..core.fitting.newton import climb, derivative_sums, index_scores, newton_step, update_index
from ..core.numerics.compiling import compiled
from ..core.numerics.link_rows import probit_rows
from ..core.numerics.normal import LOG_ROOT_TWO_PI
from ..core.types import Floats


@compiled
def climb_tobit(columns: Floats, sides: Floats) -> tuple[Floats, Floats, Floats]:
    """`climb`'s history from least squares on, the scores and the Hessian.

    The search gives up unless the uncensored rows have full rank.
    """
    k, n = columns.shape
    slope, curvature, gradient, plain = np.zeros(n), np.empty(n), np.zeros(k), np.empty((k, k))
    rows, m, squares = np.empty(n, np.int64), 0, 0.0
    for i in range(n):
        curvature[i], rows[m] = abs(sides[i]) - 1, i
        m += sides[i] != 0
        squares += columns[k - 1, i] ** 2
    derivative_sums(columns, slope, curvature, gradient, plain)
    if math.isnan(newton_step(plain, gradient)[0]):
        return np.empty((0, k + 2)), np.empty((k, 0)), plain

    censored, above = np.empty((k, m)), np.empty(m)
    for j in range(k):
        for i in range(m):
            censored[j, i] = columns[j, rows[i]]
    for i in range(m):
        above[i] = sides[rows[i]] > 0
    start, mills = np.zeros(k), np.empty(m)
    start[k - 1] = math.sqrt(n / squares)
    state = above, plain, n - m, np.empty(m), mills, curvature
    lines, hessian = climb(_evaluate, state, censored, start, 20)
    if not len(lines):
        return lines, np.empty((k, 0)), hessian

    params = lines[-1, 2:]
    update_index(columns, -params, slope)
    for i in range(m):
        slope[rows[i]] = mills[i]
    scores = index_scores(columns, slope)
    for i in range(n):
        scores[k - 1, i] += (1 - abs(sides[i])) / params[k - 1]
    return lines, scores, hessian


@compiled
def _evaluate(
    state: Any, columns: Floats, index: Floats, params: Floats, gradient: Floats, hessian: Floats
) -> float:
    above, plain, uncensored, own, mills, curvature = state
    k, precision = len(params), params[-1]
    if not precision > 0:
        return math.nan
    loglik = probit_rows(index, above, own, mills, curvature)
    derivative_sums(columns, mills, curvature, gradient, hessian)
    loglik += uncensored * (math.log(precision) - LOG_ROOT_TWO_PI)
    gradient[k - 1] += uncensored / precision
    hessian[k - 1, k - 1] -= uncensored / precision**2
    for a in range(k):
        for b in range(k):
            loglik += params[a] * plain[a, b] * params[b] / 2
            gradient[a] += plain[a, b] * params[b]
            hessian[a, b] += plain[a, b]
    return float(loglik)
