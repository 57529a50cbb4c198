"""The two symmetric distributions that turn an index into a probability."""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from . import normal
from .types import Floats

# Where `taylor_table` expands log F, and how far. Its error is then that of rounding.
REACH, NODES_PER_UNIT, ORDER = 36.0, 64, 6


class Link(NamedTuple):
    """F, its density and inverse, and log F with its first two derivatives."""

    cdf: Callable[[Floats], Floats]
    pdf: Callable[[Any], Floats]
    quantile: Callable[[Any], Floats]
    log_cdf_derivatives: Callable[[Floats], tuple[Floats, Floats, Floats]]

    def probability(self, x: Floats, params: Floats, held: Floats | None = None) -> Floats:
        """F(x'b). `held` holds further regressors, which stay put when a variable moves."""
        if held is None:
            return self.cdf(x @ params)
        return self.cdf(x @ params[: x.shape[1]] + held @ params[x.shape[1] :])

    def information(self, index: Floats) -> Floats:
        """f^2 / (F (1 - F)), as a product that stays finite in the tails."""
        return self.log_cdf_derivatives(index)[1] * self.log_cdf_derivatives(-index)[1]


def _logistic_pdf(z: Floats) -> Floats:
    tail = np.exp(-np.abs(z))
    return np.asarray(tail / (1 + tail) ** 2)


def _log_logistic_derivatives(z: Floats) -> tuple[Floats, Floats, Floats]:
    if z.min() > -300:  # the usual case, and the faster
        odds = np.exp(-z)
        cdf = 1 / (1 + odds)
        slope = odds * cdf
        return np.log(cdf), slope, -slope * cdf
    return special.log_expit(z), special.expit(-z), -_logistic_pdf(z)


PROBIT = Link(special.ndtr, normal.pdf, special.ndtri, normal.log_cdf_derivatives)
LOGIT = Link(special.expit, _logistic_pdf, special.logit, _log_logistic_derivatives)
LINKS = {"probit": PROBIT, "logit": LOGIT}


@cache
def taylor_table(link: Link) -> Floats:
    """The series of log F at each node of a grid: several times as fast as F and a logarithm.

    The slope s of log F obeys s' = -s (z + s) for the normal and s' = -s (1 - s) for the
    logistic, which gives each coefficient from those before it.
    """
    z = np.linspace(-REACH, REACH, int(2 * REACH * NODES_PER_UNIT) + 1)
    log_cdf, first, _ = link.log_cdf_derivatives(z)
    slope = [first]
    for order in range(ORDER - 1):
        if link == PROBIT:
            other = [term + (z, 1.0, 0.0)[min(j, 2)] for j, term in enumerate(slope)]
        else:
            other = [link.cdf(z), *(-term for term in slope[1:])]
        slope.append(-np.sum(np.multiply(slope, other[::-1]), axis=0) / (order + 1))
    return np.column_stack([log_cdf, *(term / (j + 1) for j, term in enumerate(slope))])
