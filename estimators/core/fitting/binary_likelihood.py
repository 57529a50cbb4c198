"""Probit and logit on arrays, for estimators that use them as a step."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ..numerics.algebra import require_full_rank
from ..numerics.links import PROBIT, Link
from ..types import Floats
from .likelihood import Likelihood, Maximum, Point, from_history, maximise
from .separation import diagnosing, on_a_plateau, refuse_separation

_MOST_COMPILED = 25  # with more regressors, BLAS forms the Hessian faster


def binary_likelihood(
    x: Floats, y: Floats, link: Link = PROBIT, *, information: bool = False
) -> Likelihood:
    """P(y = 1) = F(x'b), with a score for each row and the observed Hessian."""
    # With the sign of the outcome folded into x, every row's probability is F(index).
    signed = np.multiply(x.T, 2 * y - 1, order="C")

    def likelihood(params: Floats) -> Point:
        index = params @ signed
        log_cdf, slope, curvature = link.log_cdf_derivatives(index)
        expected = (signed * link.information(index)) @ signed.T if information else None
        hessian = (signed * curvature) @ signed.T
        return Point(float(log_cdf.sum()), (signed * slope).T, hessian, expected)

    return likelihood


def binary_maximum(
    x: Floats,
    y: Floats,
    names: Sequence[str],
    outcome: str,
    link: Link = PROBIT,
    *,
    method: str = "newton",
) -> Maximum:
    """Fit 0s and 1s that are known to vary. Collinearity and separation raise errors by name."""
    return search(x, y, names, outcome, link, method).maximum


class Found(NamedTuple):
    """A maximum, each row's probability of its own outcome, and -H^-1 if it came cheaply."""

    maximum: Maximum
    probabilities: Floats
    bread: Floats | None = None


def search(
    x: Floats, y: Floats, names: Sequence[str], outcome: str, link: Link, method: str
) -> Found:
    """Try the compiled search, and leave whatever it gives up on to the shared maximiser."""
    if method == "newton" and 0 < len(names) <= min(_MOST_COMPILED, len(y) - 1):
        from .binary_newton import climb_binary
        from .newton import covariance

        columns = np.ascontiguousarray(x.T, float)
        lines, scores, hessian, own = climb_binary(columns, y.astype(float), link == PROBIT)
        if len(lines):
            maximum = from_history(lines, lines[:, 2:], names, scores.T, hessian)
            return Found(maximum, own, covariance(hessian))

    require_full_rank(x, names)
    likelihood = binary_likelihood(x, y, link, information=method == "scoring")
    refuse = partial(refuse_separation, x, y, names, outcome)
    with diagnosing(refuse):
        maximum = maximise(likelihood, np.zeros(len(names)), names, method=method)
    if on_a_plateau(-maximum.hessian, x.T @ x):
        refuse()
    return Found(maximum, link.cdf((2 * y - 1) * (x @ maximum.params)))
