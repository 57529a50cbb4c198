"""The normal distribution at one point, for compiled loops. This imports numba."""

import math

from .compiling import compiled

FAR = 25.0  # from here on, `tail_shortfall` is exact to rounding
_AT_ZERO = 1 / math.sqrt(2 * math.pi)
_ROOT_HALF = math.sqrt(0.5)


@compiled(error_model="numpy")
def tail_shortfall(a: float) -> float:
    """1 - a Phi(-a) / phi(a), by its asymptotic series 1 / a^2 - 3 / a^4 + 15 / a^6 - ..."""
    total = 0.0
    for odd in range(19, 0, -2):
        total = odd / (a * a) * (1 - total)
    return total


@compiled(error_model="numpy")
def log_cdf_at(z: float) -> tuple[float, float, float]:
    """log Phi(z) and its first two derivatives."""
    if z < -FAR:
        shortfall = tail_shortfall(-z)
        mills = -z / (1 - shortfall)
        return math.log(_AT_ZERO / mills) - z * z / 2, mills, -mills * mills * shortfall
    if z > FAR:
        return 0.0, 0.0, 0.0
    cdf = math.erfc(-z * _ROOT_HALF) / 2
    mills = _AT_ZERO * math.exp(-z * z / 2) / cdf
    return math.log(cdf), mills, -mills * (z + mills)
