"""exp in a form that the compiler can vectorise, as it cannot the library's. This imports numba."""

import math

import numpy as np

from ..types import Floats
from .compiling import FINITE, compiled

# Results never fall below this, so their squares stay clear of the slow subnormal numbers.
FLOOR = 1e-150
_LEAST, _MOST = math.log(FLOOR), 709.0
# log 2 in two parts. The first ends in zero bits, so its product with a power of two is exact.
_LOG2_HIGH, _LOG2_LOW = 0.6931471803691238, 1.9082149292705877e-10
_TAYLOR = tuple(1 / math.factorial(power) for power in range(12, -1, -1))


@compiled(fastmath=FINITE)
def exponentiate(exponents: Floats, out: Floats) -> None:
    """exp to 15 digits, held between `FLOOR` and the largest that a float can take."""
    for i in range(len(out)):
        x = min(max(exponents[i], _LEAST), _MOST)
        power = np.rint(x * (1 / math.log(2)))
        rest = x - power * _LOG2_HIGH - power * _LOG2_LOW
        series = 0.0
        for coefficient in _TAYLOR:
            series = series * rest + coefficient
        # Adding 2^52 leaves a whole number in the lowest bits, which shift into the exponent.
        bits = np.float64(power + (2.0**52 + 1023)).view(np.int64) << 52
        out[i] = series * np.int64(bits).view(np.float64)
