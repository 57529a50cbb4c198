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
    columns, y, counts = _drawn(columns, y, counts)
    k, n = columns.shape
    residuals, curvature, weights = np.empty(n), np.empty(n), np.empty(n)
    trial_residuals, trial_curvature, trial = np.empty(n), np.empty(n), np.empty(k)
    level = _evaluate(np.dot(beta, columns), y, counts, residuals, curvature)
    hessian, scale, diagonal = _products(columns, curvature), np.empty(k), np.empty(k)
    for j in range(k):
        scale[j] = abs(hessian[j, j])
    for _ in range(most):
        gradient = np.dot(columns, residuals)
        for attempt in range(2):
            # The Hessian is kept up to date row by row, so near singularity it is formed anew.
            gain = -1.0 if attempt else _step(hessian, scale, 1e-4, gradient, beta, trial)
            if gain < 0:
                for i in range(n):
                    weights[i] = abs(curvature[i]) if attempt else curvature[i]
                products = _products(columns, weights)
                for j in range(k):
                    diagonal[j] = abs(products[j, j])
                gain = _step(products, diagonal, 1e-13, gradient, beta, trial)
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
                _update(hessian, columns, curvature, trial_curvature)
                residuals, trial_residuals = trial_residuals, residuals
                curvature, trial_curvature = trial_curvature, curvature
                break
    return UNSETTLED


@compiled(fastmath=FINITE, error_model="numpy")
def _drawn(columns: Floats, y: Floats, counts: Floats) -> tuple[Floats, Floats, Floats]:
    """Only the rows that count."""
    rows, n = np.empty(len(y) + 1, np.uint64), 0
    for i in range(len(y)):
        rows[n] = i
        n += counts[i] != 0
    kept, outcomes, weights = np.empty((len(columns), n)), np.empty(n), np.empty(n)
    for i in range(n):
        outcomes[i], weights[i] = y[rows[i]], counts[rows[i]]
    for j in range(len(columns)):
        for i in range(n):
            kept[j, i] = columns[j, rows[i]]
    return kept, outcomes, weights


@compiled(fastmath=FINITE | {"reassoc"}, error_model="numpy")
def _evaluate(
    index: Floats, y: Floats, counts: Floats, residuals: Floats, curvature: Floats
) -> float:
    """Fill in the trimmed residuals and minus their slopes, and return the criterion."""
    total = 0.0
    for i in range(len(y)):
        fit = max(index[i], 0.0)
        excess = max(y[i] - 2 * fit, 0.0)
        residuals[i] = counts[i] * (y[i] - fit - excess)
        curvature[i] = counts[i] * ((-1.0 if excess > 0 else 1.0) if fit > 0 else 0.0)
        total += counts[i] * ((y[i] - fit) ** 2 - excess**2 / 2)
    return total


@compiled(fastmath=FINITE | {"reassoc"}, error_model="numpy")
def _products(columns: Floats, weights: Floats) -> Floats:
    k, n = columns.shape
    products, weighted = np.empty((k, k)), np.empty(n)
    for a in range(k):
        for i in range(n):
            weighted[i] = columns[a, i] * weights[i]
        for b in range(a + 1):
            total = 0.0
            for i in range(n):
                total += weighted[i] * columns[b, i]
            products[a, b] = products[b, a] = total
    return products


@compiled(fastmath=FINITE, error_model="numpy")
def _update(products: Floats, columns: Floats, before: Floats, after: Floats) -> None:
    """Bring X'WX from one set of weights to another, which differs in few rows."""
    k, n = columns.shape
    for i in range(n):
        if after[i] != before[i]:
            for a in range(k):
                change = (after[i] - before[i]) * columns[a, i]
                for b in range(a + 1):
                    products[a, b] += change * columns[b, i]
    for a in range(k):
        for b in range(a):
            products[b, a] = products[a, b]


@compiled(fastmath=FINITE, error_model="numpy")
def _step(
    products: Floats, scale: Floats, least: float, slopes: Floats, beta: Floats, out: Floats
) -> float:
    """Put beta + products^-1 slopes in `out`, and return the gain.

    That is -1 unless each pivot is above the share `least` of its `scale`.
    """
    k = len(beta)
    swept, gradient, gain = products.copy(), slopes.copy(), 0.0
    for j in range(k):
        if not swept[j, j] > least * scale[j]:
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
