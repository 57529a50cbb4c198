"""Newton's method for an index model, compiled. Importing this module imports numba.

A study fits thousands of small samples, and NumPy's overhead would be most of the cost. `climb`
takes the same steps as `likelihood.maximise`, but gives up at the first sign of trouble, and
leaves line searches and every diagnosis to it.

`columns` holds the regressors, a row for each. Results are written into the arrays passed in.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..numerics.compiling import compiled
from ..types import Floats
from .likelihood import TOLERANCE


# Inlined, because numba cannot cache a function that is passed another.
@compiled(inline=True)
def climb(
    evaluate: Callable[..., float], state: Any, columns: Floats, params: Floats, most_steps: int
) -> tuple[Floats, Floats]:
    """The history from `params` on, and the Hessian at its end.

    `evaluate(state, columns, index, params, gradient, hessian)` fills in the last two, and
    returns the log-likelihood. A line of the history holds that, the decrement and the
    parameters. It has no lines if the search gave up.
    """
    k, n = columns.shape
    history, index = np.zeros((most_steps, k + 2)), np.zeros(n)
    gradient, hessian = np.empty(k), np.empty((k, k))
    update_index(columns, params, index)
    lines = 0
    for count in range(most_steps):
        loglik = evaluate(state, columns, index, params, gradient, hessian)
        if not math.isfinite(loglik) or (count and loglik < history[count - 1, 0] - 1e-6):
            break
        step, decrement = newton_step(hessian, gradient), 0.0
        for j in range(k):
            decrement += gradient[j] * step[j]
            history[count, 2 + j] = params[j]
            params[j] += step[j]
        history[count, 0], history[count, 1] = loglik, decrement
        if not math.isfinite(decrement):
            break
        moved = update_index(columns, params, index)
        if decrement < TOLERANCE:
            # Under separation the gradient vanishes too, but some row's index keeps moving.
            lines = count + 1 if moved <= 1e-8 else 0
            break
    return history[:lines], hessian


@compiled
def index_scores(columns: Floats, slope: Floats) -> Floats:
    """Each row's score, a row a parameter, from the derivative in its index."""
    k, n = columns.shape
    scores = np.empty((k, n))
    for j in range(k):
        for i in range(n):
            scores[j, i] = columns[j, i] * slope[i]
    return scores


@compiled(fastmath={"reassoc", "contract"})
def derivative_sums(
    columns: Floats, slope: Floats, curvature: Floats, gradient: Floats, hessian: Floats
) -> None:
    """Fill in the gradient and Hessian from each row's two derivatives in its index."""
    k, n = columns.shape
    # Reading memory is what the time goes on, so each pass fills in a square of two by two. An
    # odd last column is paired with itself.
    for a in range(0, k, 2):
        b = min(a + 1, k - 1)
        one, two = columns[a], columns[b]
        first = second = aa = ab = bb = 0.0
        for i in range(n):
            first += one[i] * slope[i]
            second += two[i] * slope[i]
            weighted = one[i] * curvature[i]
            aa += weighted * one[i]
            ab += weighted * two[i]
            bb += two[i] * curvature[i] * two[i]
        gradient[a], gradient[b] = first, second
        hessian[a, a], hessian[b, a], hessian[b, b] = aa, ab, bb
        for c in range(0, a, 2):
            three, four = columns[c], columns[c + 1]
            ac = ad = bc = bd = 0.0
            for i in range(n):
                weighted, other = one[i] * curvature[i], two[i] * curvature[i]
                ac += weighted * three[i]
                ad += weighted * four[i]
                bc += other * three[i]
                bd += other * four[i]
            hessian[a, c], hessian[a, c + 1], hessian[b, c], hessian[b, c + 1] = ac, ad, bc, bd
    for a in range(k):
        for b in range(a):
            hessian[b, a] = hessian[a, b]


@compiled(fastmath={"reassoc", "contract"})
def update_index(columns: Floats, params: Floats, index: Floats) -> float:
    """Update the index, and return the sum of its squared changes."""
    k, n = columns.shape
    new, moved = np.zeros(n), 0.0
    for j in range(k % 3):
        column, weight = columns[j], params[j]
        for i in range(n):
            new[i] += weight * column[i]
    for j in range(k % 3, k, 3):  # three columns a pass
        one, two, three = columns[j], columns[j + 1], columns[j + 2]
        first, second, third = params[j], params[j + 1], params[j + 2]
        for i in range(n):
            new[i] += first * one[i] + second * two[i] + third * three[i]
    for i in range(n):
        moved += (new[i] - index[i]) ** 2
        index[i] = new[i]
    return moved


@compiled
def newton_step(hessian: Floats, gradient: Floats) -> Floats:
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


@compiled
def covariance(hessian: Floats) -> Floats:
    """Minus the inverse of a Hessian that `newton_step` accepts."""
    k = len(hessian)
    cov, unit = np.empty((k, k)), np.zeros(k)
    for a in range(k):
        unit[:] = 0.0
        unit[a] = 1.0
        column = newton_step(hessian, unit)
        for b in range(a + 1):
            cov[a, b] = cov[b, a] = column[b]
    return cov
