"""The compiled search of symmetrically trimmed least squares, which a bootstrap repeats often."""

import numpy as np

from ...core.numerics.compiling import FINITE, compiled
from ...core.types import Floats

CONVERGED, SINGULAR, UNSETTLED = range(3)


@compiled(fastmath=FINITE, error_model="numpy")
def descend(columns: Floats, y: Floats, counts: Floats, beta: Floats, most: int) -> int:
    """Move `beta` to a local minimum, and say how the search ended.

    The criterion is quadratic wherever the same rows are trimmed, so Newton's step ends the search
    once it leaves them the same. Where it does not descend, Powell's own step serves.
    """
    k, n = columns.shape
    residuals, curvature, weights = np.empty(n), np.empty(n), np.empty(n)
    trial_residuals, trial_curvature, trial = np.empty(n), np.empty(n), np.empty(k)
    level = _evaluate(np.dot(beta, columns), y, counts, residuals, curvature)
    for _ in range(most):
        for attempt in range(2):
            for i in range(n):
                weights[i] = abs(curvature[i]) if attempt else curvature[i]
            gain = _step(columns, weights, residuals, beta, trial)
            if gain < 0:
                if attempt:
                    return SINGULAR
                continue
            reached = _evaluate(np.dot(trial, columns), y, counts, trial_residuals, trial_curvature)
            changed = 0
            for i in range(n):
                changed += trial_curvature[i] != curvature[i]
            # The second test catches a row that lies exactly on the edge of being trimmed.
            done = (changed == 0 and attempt == 0) or gain <= 1e-20 * level
            if done or attempt or reached < level:
                for j in range(k):
                    beta[j] = trial[j]
                if done:
                    return CONVERGED
                level = reached
                residuals, trial_residuals = trial_residuals, residuals
                curvature, trial_curvature = trial_curvature, curvature
                break
    return UNSETTLED


@compiled(fastmath=FINITE, error_model="numpy")
def _evaluate(
    index: Floats, y: Floats, counts: Floats, residuals: Floats, curvature: Floats
) -> float:
    """Fill in the trimmed residuals and minus their slopes, and return the criterion."""
    total = 0.0
    for i in range(len(y)):
        fit = max(index[i], 0.0)
        excess = max(y[i] - 2 * fit, 0.0)
        residuals[i] = counts[i] * (y[i] - fit - excess)
        curvature[i] = counts[i] * (fit > 0) * (1 - 2 * (excess > 0))
        total += counts[i] * ((y[i] - fit) ** 2 - excess**2 / 2)
    return total


@compiled(fastmath=FINITE, error_model="numpy")
def _step(columns: Floats, weights: Floats, residuals: Floats, beta: Floats, out: Floats) -> float:
    """Put beta + (X'WX)^-1 X'r in `out`. Return the gain, or -1 unless X'WX is positive."""
    k, n = columns.shape
    weighted = np.empty((k, n))
    for j in range(k):
        for i in range(n):
            weighted[j, i] = columns[j, i] * weights[i]
    products, gradient = np.dot(weighted, columns.T), np.dot(columns, residuals)
    swept, gain = products.copy(), 0.0
    for j in range(k):
        if not swept[j, j] > 1e-13 * abs(products[j, j]):
            return -1.0
        gain += gradient[j] ** 2 / swept[j, j]
        for row in range(k):
            share = 0.0 if row == j else swept[row, j] / swept[j, j]
            gradient[row] -= share * gradient[j]
            for column in range(j, k):
                swept[row, column] -= share * swept[j, column]
    for j in range(k):
        out[j] = beta[j] + gradient[j] / swept[j, j]
    return gain
