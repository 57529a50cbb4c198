"""The two symmetric distributions that turn an index into a probability."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from ..types import Floats
from . import normal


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
