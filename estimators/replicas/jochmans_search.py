"""The local search of Jochmans's programs, compiled. This imports numba, which loads slowly."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..core.numerics.compiling import compiled
from ..core.numerics.exponential import exponentiate
from ..core.types import Floats


@compiled(inline=True)
def nelder_mead(criterion: Callable[[float, Any, Any], float], one: Any, other: Any) -> float:
    """The steps of SciPy's `fmin` from zero, for `criterion(point, one, other)`."""
    best, worst = 0.0, 0.00025
    at_best, at_worst = criterion(best, one, other), criterion(worst, one, other)
    if at_worst < at_best:
        best, at_best, worst, at_worst = worst, at_worst, best, at_best
    for _ in range(100):
        gap = worst - best
        if abs(gap) <= 1e-4 and abs(at_best - at_worst) <= 1e-4:
            break
        new = best - gap
        at_new = criterion(new, one, other)
        settled = at_new < at_best
        if at_new < at_worst:  # go further if it is the best yet, and else half as far
            second = best - (2 * gap if settled else gap / 2)
            at_second = criterion(second, one, other)
            if at_second < at_new or (at_second == at_new and not settled):
                new, at_new, settled = second, at_second, True
        if not settled:
            new = best + gap / 2
            at_new = criterion(new, one, other)
        if at_new < at_best:
            best, at_best, worst, at_worst = new, at_new, best, at_best
        else:
            worst, at_worst = new, at_new
    return best


@compiled
def least_moments(terms: Floats, x: Floats) -> float:
    """The beta at which the moments `terms @ exp(-beta x)` have their least squares."""
    return nelder_mead(_squares, terms, x)


@compiled
def highest_score(contrasts: Floats, size: int) -> float:
    """The gamma at which the sum of Phi(contrasts[0] + gamma contrasts[1]) is highest."""
    return nelder_mead(_lost_score, contrasts, size)


@compiled(fastmath={"contract", "reassoc"})
def _squares(beta: float, terms: Floats, x: Floats) -> float:
    index, factors, total = np.empty(len(x)), np.empty(len(x)), 0.0
    for i in range(len(x)):
        index[i] = -beta * x[i]
    exponentiate(index, factors)
    for row in range(len(terms)):
        moment = 0.0
        for i in range(len(x)):
            moment += terms[row, i] * factors[i]
        total += moment * moment
    return total


@compiled
def _lost_score(gamma: float, contrasts: Floats, size: int) -> float:
    total = 0.0
    for i in range(contrasts.shape[1]):
        total -= math.erfc(-(contrasts[0, i] + gamma * contrasts[1, i]) * math.sqrt(0.5)) / 2
    return total / size
