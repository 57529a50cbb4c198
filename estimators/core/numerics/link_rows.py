"""The normal and logistic log F for every row, in loops that vectorise. This imports numba.

Each function fills in the probability of each row's own 0 or 1 and the two derivatives of its
logarithm in the index, and returns the log-likelihood.
"""

import math
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev
from scipy import special

from ..types import Floats
from .compiling import compiled
from .exponential import exponentiate

REACH = 25.0  # an outcome less likely than at this index is left to the careful maximiser
_HALFWAY = 4.0
_AT_ZERO = 1 / math.sqrt(2 * math.pi)
_BLOCK = 128  # a product of this many factors above 0.01 cannot underflow


def _scaled_tail(u: Any) -> Any:
    """Phi(-a) exp(a^2 / 2) / t, with t = (u + 1) / 2 = 4 / (4 + a). It is smooth for all a > 0."""
    t = (u + 1) / 2
    return special.erfcx(_HALFWAY * (1 / t - 1) / math.sqrt(2)) / (2 * t)


# Its series comes in two halves, since the compiler unrolls, and so vectorises, only short loops.
_SERIES = chebyshev.cheb2poly(chebyshev.chebinterpolate(_scaled_tail, 21))[::-1].tolist()
_ODD, _EVEN = tuple(_SERIES[::2]), tuple(_SERIES[1::2])
_fast = compiled(fastmath={"contract"}, error_model="numpy")


@_fast
def probit_rows(index: Floats, y: Floats, own: Floats, slope: Floats, curvature: Floats) -> float:
    bell, factors = np.empty(len(y)), np.empty(len(y))
    for i in range(len(y)):
        factors[i] = -index[i] * index[i] / 2
    exponentiate(factors, bell)
    for i in range(len(y)):
        t = _HALFWAY / (_HALFWAY + abs(index[i]))
        u, odd, even = 2 * t - 1, 0.0, 0.0
        for coefficient in _ODD:
            odd = odd * (u * u) + coefficient
        for coefficient in _EVEN:
            even = even * (u * u) + coefficient
        factors[i] = t * (even + u * odd)
    for i in range(len(y)):
        sign = 2 * y[i] - 1
        z, tail = sign * index[i], factors[i] * bell[i]
        # Below zero the bell is kept out of the factor, and its logarithm is added exactly.
        factors[i] = factors[i] if z < 0 else 1 - tail
        mills = _AT_ZERO * (1.0 if z < 0 else bell[i]) / factors[i]
        own[i] = tail if z < 0 else 1 - tail
        slope[i], curvature[i] = sign * mills, -mills * (z + mills)
    return float(_log_product(factors) - _misses(index, y, True) / 2)


@_fast
def logit_rows(index: Floats, y: Floats, own: Floats, slope: Floats, curvature: Floats) -> float:
    odds, larger = np.empty(len(y)), np.empty(len(y))
    for i in range(len(y)):
        larger[i] = -abs(index[i])
    exponentiate(larger, odds)
    for i in range(len(y)):
        sign, likelier = 2 * y[i] - 1, 1 / (1 + odds[i])
        rarer, missed = odds[i] * likelier, sign * index[i] < 0
        own[i], slope[i] = rarer if missed else likelier, sign * (likelier if missed else rarer)
        larger[i], curvature[i] = likelier, -likelier * rarer
    return float(_log_product(larger) - _misses(index, y, False))


@compiled(fastmath={"reassoc"})
def _misses(index: Floats, y: Floats, squared: bool) -> float:
    """The sum of |index| or its square where its sign is wrong, or infinity beyond `REACH`."""
    total, outside = 0.0, 0
    for i in range(len(y)):
        z = (2 * y[i] - 1) * index[i]
        outside += not z > -REACH
        total += (z * z if squared else -z) if z < 0 else 0.0
    return math.inf if outside else total


@compiled(fastmath={"reassoc"})
def _log_product(factors: Floats) -> float:
    total = 0.0
    for start in range(0, len(factors), _BLOCK):
        block, product = factors[start : start + _BLOCK], 1.0
        for i in range(len(block)):
            product *= block[i]
        total += math.log(product)
    return total
