"""Probit and logit on arrays, for estimators that use them as a step."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from ..core.algebra import cholesky, require_full_rank
from ..core.formula import INTERCEPT
from ..core.likelihood import Likelihood, Maximum, Point, maximise
from ..core.separation import diagnosing, refuse_separation
from ..core.types import Floats
from .links import PROBIT, Link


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
        return Point(log_cdf.sum(), (signed * slope).T, (signed * curvature) @ signed.T, expected)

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
    start = _start(x, y, names, link)
    likelihood = binary_likelihood(x, y, link, information=method == "scoring")
    refuse = partial(refuse_separation, x, y, names, outcome)
    with diagnosing(refuse):
        maximum = maximise(likelihood, start, names, method=method)
    # A long step can land on the plateau that separation makes, where all looks converged. Then
    # the rows that are still in doubt do not determine the parameters.
    doubtful = np.abs(x @ maximum.params) < link.quantile(1 - 1e-8)
    if not doubtful.all() and cholesky(x[doubtful].T @ x[doubtful], 1e-10) is None:
        refuse()
    return maximum


def _start(x: Floats, y: Floats, names: Sequence[str], link: Link) -> Floats:
    """Least squares, rescaled so as to be consistent for a probit with normal regressors."""
    slopes = require_full_rank(x, names) @ (y @ x)
    if names[0] != INTERCEPT:
        return np.zeros(len(names))
    share = float(y.sum()) / len(y)
    explained = slopes @ (y @ x) / len(y) - share**2
    stretch = max(1 - float(explained / PROBIT.pdf(PROBIT.quantile(share)) ** 2), 0.2) ** -0.5
    centre = link.quantile(share)
    slopes[0] -= share
    start = slopes * (stretch / link.pdf(centre))
    start[0] += stretch * centre
    return np.asarray(start)
