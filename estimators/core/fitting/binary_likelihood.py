"""Probit and logit on arrays, for estimators that use them as a step."""

from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from ..numerics.algebra import require_full_rank
from ..numerics.links import PROBIT, Link
from ..types import Floats
from .basis import Basis, well_spread
from .likelihood import Likelihood, Maximum, Point, from_history, maximise, total
from .separation import diagnosing, on_a_plateau, refuse_separation

_MOST_COMPILED = 25  # with more regressors, BLAS forms the Hessian faster


def binary_likelihood(
    x: Floats,
    y: Floats,
    link: Link = PROBIT,
    *,
    information: bool = False,
    weights: Floats | None = None,
) -> Likelihood:
    """P(y = 1) = F(x'b), with a score for each row and the observed Hessian."""
    # With the sign of the outcome folded into x, every row's probability is F(index).
    signed = np.multiply(x.T, 2 * y - 1, order="C")
    weighted = signed if weights is None else signed * weights

    def likelihood(params: Floats) -> Point:
        index = params @ signed
        log_cdf, slope, curvature = link.log_cdf_derivatives(index)
        expected = (weighted * link.information(index)) @ signed.T if information else None
        hessian = (weighted * curvature) @ signed.T
        return Point(total(log_cdf, weights), (weighted * slope).T, hessian, expected)

    return likelihood


class Found(NamedTuple):
    """A maximum in a basis, each row's probability of its own outcome, and -H^-1 if cheap."""

    maximum: Maximum
    basis: Basis
    probabilities: Floats
    bread: Floats | None = None

    @property
    def params(self) -> Floats:
        """The coefficients of the columns given."""
        return self.basis.coefficients(self.maximum.params)


def binary_fit(
    x: Floats,
    y: Floats,
    names: Sequence[str],
    outcome: str,
    link: Link = PROBIT,
    method: str = "newton",
    weights: Floats | None = None,
) -> Found:
    """Fit 0s and 1s that are known to vary. Collinearity and separation raise errors by name."""
    if weights is not None:
        return _searched(Basis.of(x, names), y, outcome, link, method, weights)
    # Most regressors need no basis, and a finished fit shows that more cheaply than they do.
    found = easy_fit(x, y, names, link) if method == "newton" else None
    return found or fit_in_basis(Basis.of(x, names), y, outcome, link, method)


def easy_fit(x: Floats, y: Floats, names: Sequence[str], link: Link) -> Found | None:
    """The compiled search on the columns as they are, unless they need more care."""
    found = _compiled(Basis(tuple(names), x, x), y, link, "newton")
    return found if found is not None and well_spread(found.maximum.hessian, found.bread) else None


def fit_in_basis(
    basis: Basis, y: Floats, outcome: str, link: Link = PROBIT, method: str = "newton"
) -> Found:
    """Try the compiled search, and leave whatever it gives up on to the shared maximiser."""
    return _compiled(basis, y, link, method) or _searched(basis, y, outcome, link, method)


def _searched(
    basis: Basis, y: Floats, outcome: str, link: Link, method: str, weights: Floats | None = None
) -> Found:
    x, names = basis.columns, basis.names
    require_full_rank(x, names)
    likelihood = binary_likelihood(x, y, link, information=method == "scoring", weights=weights)
    refuse = partial(refuse_separation, basis.given, y, names, outcome)
    with diagnosing(refuse):
        maximum = maximise(likelihood, np.zeros(len(names)), names, method=method)
    if on_a_plateau(-maximum.hessian, x.T @ x):
        refuse()
    return Found(maximum, basis, link.cdf((2 * y - 1) * (x @ maximum.params)))


def _compiled(basis: Basis, y: Floats, link: Link, method: str) -> Found | None:
    if method != "newton" or not 0 < len(basis.names) <= min(_MOST_COMPILED, len(y) - 1):
        return None
    columns = np.ascontiguousarray(basis.columns.T, float)
    lines, scores, hessian, own, bread = _search()(columns, y.astype(float), link == PROBIT)
    if not len(lines):
        return None
    maximum = from_history(lines, lines[:, 2:], basis.names, scores.T, hessian)
    return Found(maximum, basis, own, bread)


@cache
def _search() -> Callable[[Floats, Floats, bool], tuple[Floats, ...]]:
    """numba is imported late, and an import in every fit would show in its cost."""
    from .binary_newton import climb_binary

    return climb_binary
