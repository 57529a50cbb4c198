"""The likelihood of a switch in two periods, under large effects. This imports numba."""

import math
from typing import Any

import numpy as np

from ...core.fitting.newton import climb, update_index
from ...core.numerics.compiling import compiled
from ...core.numerics.scalar_normal import FAR, tail_shortfall
from ...core.types import Floats

_ROOT_PI, _ROOT_TWO = math.sqrt(math.pi), math.sqrt(2)


@compiled(error_model="numpy")
def log_g(t: float) -> tuple[float, float, float]:
    """log G(t) and its first two derivatives. G(t) = exp(-t^2/4) - sqrt(pi) t Phi(-t/sqrt 2)."""
    if t > FAR * _ROOT_TWO:  # the exponential is factored out
        factored, bell, g = t * t / 4, 1.0, tail_shortfall(t / _ROOT_TWO)
        tail = (1 - g) / t
    else:
        factored, bell, tail = 0.0, math.exp(-t * t / 4), math.erfc(t / 2) * _ROOT_PI / 2
        g = bell - t * tail
    slope = -tail / g
    return math.log(g) - factored, slope, bell / (2 * g) - slope**2


@compiled
def climb_pairs(leaving: Floats, left: Floats, lagged: bool) -> tuple[Floats, Floats, Floats]:
    """`climb`'s history from zero, the scores and the Hessian. The arguments are as below."""
    scores = np.empty(leaving.shape)
    lines, hessian = climb(_evaluate, (left, lagged, scores), leaving, np.zeros(len(leaving)), 14)
    return lines, scores, hessian


@compiled
def pairs_point(
    leaving: Floats, left: Floats, lagged: bool, params: Floats
) -> tuple[float, Floats, Floats]:
    """Equation 13: the odds of (1, 0) against (0, 1) are G(gamma + dx'beta) / G(-dx'beta).

    `leaving` has a row for each parameter: ones for gamma if the model is `lagged`, and then dx.
    `left` is 1 for (1, 0). This gives the log-likelihood, the scores in rows and the Hessian.
    """
    k, n = leaving.shape
    index, scores, hessian = np.zeros(n), np.empty((k, n)), np.empty((k, k))
    update_index(leaving, params, index)
    loglik = _evaluate((left, lagged, scores), leaving, index, params, np.empty(k), hessian)
    return loglik, scores, hessian


@compiled(error_model="numpy")
def _evaluate(
    state: Any, leaving: Floats, index: Floats, params: Floats, gradient: Floats, hessian: Floats
) -> float:
    left, lagged, scores = state
    (k, n), gamma = leaving.shape, params[0] if lagged else 0.0
    gradient.fill(0.0)
    hessian.fill(0.0)
    loglik = da = dda = db = ddb = log_odds = log_likelier = p = 0.0
    for i in range(n):
        if not i or index[i] != index[i - 1]:  # without regressors, all switchers are alike
            (a, da, dda), (b, db, ddb) = log_g(index[i]), log_g(gamma - index[i])
            log_odds = a - b
            odds = math.exp(-abs(log_odds))
            log_likelier, p = -math.log1p(odds), (1.0 if log_odds > 0 else odds) / (1 + odds)
        loglik += log_likelier + min((2 * left[i] - 1) * log_odds, 0.0)
        residual = left[i] - p
        for r in range(k):
            out_r, in_r = leaving[r, i], -leaving[r, i] * (r > 0 or not lagged)
            slope = da * out_r - db * in_r
            scores[r, i] = residual * slope
            gradient[r] += residual * slope
            for c in range(r + 1):
                out_c, in_c = leaving[c, i], -leaving[c, i] * (c > 0 or not lagged)
                bend = residual * (dda * out_r * out_c - ddb * in_r * in_c)
                hessian[r, c] += bend - p * (1 - p) * slope * (da * out_c - db * in_c)
                hessian[c, r] = hessian[r, c]
    return loglik
