"""Newton's method for a censored regression, compiled, for samples where nothing goes wrong.

In Olsen's parameters the uncensored rows add a quadratic form and the censored rows a probit, so
this runs on the probit's compiled loops. Line searches and every diagnosis are left to
`likelihood.maximise`.
"""

import math

import numpy as np
from numba import njit

from ..core.fitting.likelihood import TOLERANCE
from ..core.fitting.newton import derivative_sums, newton_step, update_index
from ..core.numerics.link_rows import probit_rows
from ..core.numerics.normal import LOG_ROOT_TWO_PI
from ..core.types import Floats

_MOST_STEPS = 20


@njit(cache=True)  # type: ignore[untyped-decorator]
def climb(columns: Floats, sides: Floats) -> tuple[Floats, Floats, Floats]:
    """The history, the scores (a row a parameter) and the Hessian, from least squares on.

    A line of the history holds the log-likelihood, the decrement and the parameters. It has no
    lines if the search gave up, as it does unless the uncensored rows have full rank.
    """
    k, n = columns.shape
    slope, curvature, gradient, plain = np.zeros(n), np.empty(n), np.zeros(k), np.empty((k, k))
    rows, m, squares = np.empty(n, np.int64), 0, 0.0
    for i in range(n):
        curvature[i], rows[m] = abs(sides[i]) - 1, i
        m += sides[i] != 0
        squares += columns[k - 1, i] ** 2
    derivative_sums(columns, slope, curvature, gradient, plain)
    history, scores, hessian = np.zeros((_MOST_STEPS, k + 2)), np.empty((k, n)), np.empty((k, k))
    if math.isnan(newton_step(plain, gradient)[0]):
        return history[:0], scores, hessian

    censored, above = np.empty((k, m)), np.empty(m)
    for j in range(k):
        for i in range(m):
            censored[j, i] = columns[j, rows[i]]
    for i in range(m):
        above[i] = sides[rows[i]] > 0
    params, index, own, mills = np.zeros(k), np.zeros(m), np.empty(m), np.empty(m)
    params[k - 1] = math.sqrt(n / squares)
    for count in range(_MOST_STEPS):
        precision = params[k - 1]
        update_index(censored, params, index)
        loglik = probit_rows(index, above, own, mills, curvature)
        if not (precision > 0 and math.isfinite(loglik)):
            break
        derivative_sums(censored, mills, curvature, gradient, hessian)
        loglik += (n - m) * (math.log(precision) - LOG_ROOT_TWO_PI)
        gradient[k - 1] += (n - m) / precision
        hessian[k - 1, k - 1] -= (n - m) / precision**2
        for a in range(k):
            for b in range(k):
                loglik += params[a] * plain[a, b] * params[b] / 2
                gradient[a] += plain[a, b] * params[b]
                hessian[a, b] += plain[a, b]
        step, decrement = newton_step(hessian, gradient), 0.0
        for j in range(k):
            decrement += gradient[j] * step[j]
            history[count, 2 + j] = params[j]
        history[count, 0], history[count, 1] = loglik, decrement
        if not math.isfinite(decrement) or loglik < history[max(count - 1, 0), 0] - 1e-6:
            break
        if decrement < TOLERANCE:
            update_index(columns, -params, slope)
            for i in range(m):
                slope[rows[i]] = mills[i]
            for j in range(k):
                for i in range(n):
                    scores[j, i] = columns[j, i] * slope[i]
            for i in range(n):
                scores[k - 1, i] += (1 - abs(sides[i])) / precision
            return history[: count + 1], scores, hessian
        for j in range(k):
            params[j] += step[j]
    return history[:0], scores, hessian
