"""The compiled search over the moments of an exponential mean. This imports numba."""

import math

import numpy as np

from ...core.fitting.newton import newton_step
from ...core.numerics.compiling import compiled
from ...core.numerics.exponential import exponentiate
from ...core.types import Floats

_MOST_STEPS = 100
_LARGEST = 200.0  # of an index, so that no moment or square of one overflows


@compiled(error_model="numpy")
def gauss_newton(terms: Floats, columns: Floats, params: Floats) -> bool:
    """Move `params` to the least squares of the moments `terms @ exp(-params @ columns)`.

    Levenberg and Marquardt's search takes these same whole steps while each gains a quarter of what
    it promised, and is at most about twice as long as the last. This gives up, with False, where
    that search would shorten a step. So both end at the same minimum if there are several.
    """
    k = len(params)
    hessian, gradient, scale, moved = np.empty((k, k)), np.empty(k), np.zeros(k), np.zeros(k)
    level = _evaluate(terms, columns, params, hessian, gradient)
    longest = 100 * level
    for _ in range(_MOST_STEPS):
        step = newton_step(hessian, gradient)
        promised = length = distance = 0.0
        for j in range(k):
            scale[j] = max(scale[j], -hessian[j, j])
            params[j] += step[j]
            moved[j] += step[j]
            promised += gradient[j] * step[j]
            length += scale[j] * step[j] ** 2
            distance += scale[j] * moved[j] ** 2
        if not (0 <= promised < math.inf and level < math.inf and length <= 1.2 * longest):
            return False
        if promised <= 1e-13 * level or length <= 1e-20 * distance:
            return True
        reached = _evaluate(terms, columns, params, hessian, gradient)
        # A gain so small is lost in rounding.
        if not (level - reached > promised / 4 or promised < 1e-10 * level):
            return False
        level, longest = reached, 4 * length
    return False


@compiled(fastmath={"contract", "reassoc"}, error_model="numpy")
def _evaluate(
    terms: Floats, columns: Floats, params: Floats, hessian: Floats, gradient: Floats
) -> float:
    """The sum of squared moments. Fill in -J'J and -J'g, where g are the moments and J slopes."""
    k, n = columns.shape
    index, factors, slopes = np.zeros(n), np.empty(n), np.empty(k)
    for j in range(k):
        gradient[j] = 0.0
        for other in range(k):
            hessian[j, other] = 0.0
        for i in range(n):
            index[i] -= params[j] * columns[j, i]
    beyond = 0
    for i in range(n):
        beyond += not abs(index[i]) < _LARGEST
    if beyond:
        return math.inf
    exponentiate(index, factors)
    level = 0.0
    for row in range(len(terms)):
        moment = 0.0
        for i in range(n):
            moment += terms[row, i] * factors[i]
        level += moment * moment
        for j in range(k):
            slope = 0.0
            for i in range(n):
                slope -= terms[row, i] * factors[i] * columns[j, i]
            slopes[j] = slope
            gradient[j] -= slope * moment
            for other in range(j + 1):
                hessian[j, other] = hessian[other, j] = hessian[j, other] - slope * slopes[other]
    return level
