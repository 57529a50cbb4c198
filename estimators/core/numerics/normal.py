"""The standard normal distribution, finite and accurate far into the tails."""

from collections.abc import Callable

import numpy as np
from scipy import special

from ..types import Floats

LOG_ROOT_TWO_PI = 0.5 * float(np.log(2 * np.pi))


def log_pdf(z: Floats) -> Floats:
    return -0.5 * z * z - LOG_ROOT_TWO_PI


def pdf(z: Floats) -> Floats:
    return np.exp(log_pdf(z))


def log_cdf_derivatives(z: Floats) -> tuple[Floats, Floats, Floats]:
    """log Phi(z), its slope phi / Phi (the inverse Mills ratio) and its second derivative."""
    if z.min() > -25:  # the usual case, and the faster
        cdf = special.ndtr(z)
        log_cdf, mills = np.log(cdf), pdf(z) / cdf
    else:
        log_cdf = special.log_ndtr(z)
        mills = np.sqrt(2 / np.pi) / special.erfcx(-z / np.sqrt(2))
        return log_cdf, mills, np.where(z < -1e4, -1.0, -mills * (z + mills))
    return log_cdf, mills, -mills * (z + mills)


def probit_density(y: Floats) -> Callable[[Floats], tuple[Floats, Floats, Floats]]:
    """The log probability of each 0 or 1 in `y`, and its derivatives, as a function of the index.

    The index has a row for each outcome and a column for each quadrature node.
    """
    sign = (2 * y - 1)[:, None]

    def density(index: Floats) -> tuple[Floats, Floats, Floats]:
        log_cdf, mills, curvature = log_cdf_derivatives(sign * index)
        return log_cdf, sign * mills, curvature

    return density
