"""Newton's method for probit and logit, compiled, for the samples where nothing goes wrong.

A study fits thousands of small samples, and NumPy's overhead would be most of the cost. This
takes the same steps as `core.likelihood.maximise`, but gives up at the first sign of trouble,
and leaves line searches and every diagnosis to it.
"""

import math

import numpy as np
from numba import njit

from .likelihood import TOLERANCE
from .newton import derivative_sums, log_cdf_rows, newton_step, update_index
from .types import Floats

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
            loglik = log_cdf_rows(index, y, taylor, log_cdf, slope, curvature)
        derivative_sums(columns, slope, curvature, gradient, hessian)
        step = newton_step(hessian, gradient)
        decrement = 0.0
        for j in range(k):
            decrement += gradient[j] * step[j]
            history[count, 2 + j] = params[j]
            params[j] += step[j]
        history[count, 0], history[count, 1] = loglik, decrement
        if not math.isfinite(loglik + decrement) or loglik < history[max(count - 1, 0), 0] - 1e-6:
            break
        moved = update_index(columns, params, index)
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
        column = newton_step(hessian, unit)
        for b in range(a + 1):
            cov[a, b] = cov[b, a] = column[b]
    return cov
