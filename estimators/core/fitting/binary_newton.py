"""Newton's method for probit and logit, compiled, for the samples where nothing goes wrong.

A study fits thousands of small samples, and NumPy's overhead would be most of the cost. This
takes the same steps as `likelihood.maximise`, but gives up at the first sign of trouble,
and leaves line searches and every diagnosis to it.
"""

import math

import numpy as np
from numba import njit

from ..numerics.link_rows import logit_rows, probit_rows
from ..types import Floats
from .likelihood import TOLERANCE
from .newton import derivative_sums, newton_step, update_index

_MOST_STEPS = 14


@njit(cache=True)  # type: ignore[untyped-decorator]
def climb(columns: Floats, y: Floats, normal: bool) -> tuple[Floats, Floats, Floats, Floats]:
    """The history, the scores (a row a parameter), the Hessian and each row's own probability.

    A line of the history holds the log-likelihood, the decrement and the parameters. It has no
    lines if the search gave up.
    """
    k, n = columns.shape
    history, hessian = np.zeros((_MOST_STEPS, k + 2)), np.empty((k, k))
    params, gradient, scores = np.zeros(k), np.empty(k), np.empty((k, n))
    index, own, slope, curvature = np.zeros(n), np.empty(n), np.empty(n), np.empty(n)
    mills = math.sqrt(2 / math.pi) if normal else 0.5  # at an index of zero
    loglik = n * math.log(0.5)
    for i in range(n):
        own[i], slope[i], curvature[i] = 0.5, (2 * y[i] - 1) * mills, -mills * mills
    for count in range(_MOST_STEPS):
        if count and normal:
            loglik = probit_rows(index, y, own, slope, curvature)
        elif count:
            loglik = logit_rows(index, y, own, slope, curvature)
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
            return history[: count + 1], scores, hessian, own
    return history[:0], scores, hessian, own
