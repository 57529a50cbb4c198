"""Nickell's (1981) bias."""

from numbers import Integral

import numpy as np

from ..core.errors import SpecificationError


def nickell_bias(gamma: float, t: int) -> float:
    """The within estimator's bias for gamma as entities grow many: Sun's equation 3.28.

    The model is y_s = gamma y_(s-1) + u + e_s for s = 1 to `t`, with y_0 observed too and
    drawn from the stationary distribution. At gamma = 1 this gives the limit, -3 / (t + 1).

    >>> nickell_bias(0.5, t=2)
    -0.75
    """
    if not isinstance(t, Integral) or t < 2:
        raise SpecificationError(f"t must be a whole number of at least 2, not {t!r}.")
    if not -1 <= gamma <= 1:
        raise SpecificationError(f"gamma must lie between -1 and 1, not {gamma!r}.")
    # The printed ratio is 0 / 0 at gamma = 1. With the common factor (1 - gamma)^3 divided out,
    # both parts are polynomials with positive coefficients.
    left = np.arange(t - 1, 0, -1.0)
    powers = float(gamma) ** np.arange(t - 1)
    return float(-(1 + gamma) * (left @ powers) / ((left * (left + 1)) @ powers))
