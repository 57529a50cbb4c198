"""Gaussian kernels of order 2, 4 and 6, and rules for their bandwidth.

`kernel` and `kernel_slope` are plain arithmetic on a number or an array, so a compiled loop can
use them too: `compiled(inline=True)(kernel)`.
"""

import math
from collections.abc import Sequence
from numbers import Real

import numpy as np
from scipy import special

from ..errors import DataError, SpecificationError
from ..types import Floats

ORDERS = (2, 4, 6)
_PEAK = 1 / math.sqrt(2 * math.pi)


def kernel(u: Floats, order: int = 2) -> Floats:
    """The normal density times the polynomial that makes its moments below `order` vanish."""
    square = u * u
    bell: Floats = _PEAK * np.exp(-0.5 * square)
    if order == 2:
        return bell
    if order == 4:
        return bell * (1.5 - 0.5 * square)
    return bell * (15 + square * (square - 10)) / 8


def kernel_slope(u: Floats, order: int = 2) -> Floats:
    """The derivative of `kernel`."""
    square = u * u
    slope: Floats = -_PEAK * u * np.exp(-0.5 * square)
    if order == 2:
        return slope
    if order == 4:
        return slope * (2.5 - 0.5 * square)
    return slope * (35 + square * (square - 14)) / 8


def kernel_cdf(u: Floats, order: int = 2) -> Floats:
    """The integral of `kernel` up to u: a smooth step from 0 to 1."""
    step: Floats = special.ndtr(u)
    if order == 2:
        return step
    return step + u * kernel(u) * (0.5 if order == 4 else (7 - u * u) / 8)


def normal_reference(n: int, order: int = 2, dimensions: int = 1) -> float:
    """The bandwidth, in standard deviations, that is best for the density of normal data.

    It is Silverman's 1.06 n^(-1/5) for one variable and order 2. Several variables take order 2.
    """
    if order == 2:
        return float((4 / ((dimensions + 2) * n)) ** (1 / (dimensions + 4)))
    if dimensions > 1:
        raise SpecificationError("The rule for several variables needs a kernel of order 2.")
    return float({4: 1.08345, 6: 1.07674}[order] * n ** (-1 / (2 * order + 1)))


def silverman(values: Floats, name: str = "values") -> float:
    """Silverman's rule of thumb, 0.9 min(sd, IQR / 1.349) n^(-1/5), in the units of `values`."""
    low, high = np.quantile(values, [0.25, 0.75])
    if not np.ptp(values) > 0:
        raise DataError(f"'{name}' does not vary, so it has no bandwidth.")
    spread = min(values.std(ddof=1), (high - low) / 1.349 or np.inf)
    return float(0.9 * spread * len(values) ** -0.2)


def check_bandwidth(
    value: object, words: Sequence[str | None] = (), name: str = "bandwidth"
) -> None:
    """Refuse a bandwidth that is neither a positive number nor one of these words."""
    number = isinstance(value, Real) and not isinstance(value, bool) and 0 < float(value) < np.inf
    if not number and value not in words:
        others = "".join(f" or {word!r}" for word in words)
        raise SpecificationError(f"{name} must be a positive number{others}, not {value!r}.")
