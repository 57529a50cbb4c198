"""The delta method, with errors that do not depend on the regressors' origins.

Beside a year and its square, estimates are correlated to within 1e-13 of one. A step in one of
them alone then moves a fitted index by thousands, and a prediction's variance is a difference
that rounding has all but erased from the covariance. So derivatives are taken along the columns
of a factor F of the covariance F F', each of which is a move of one standard error in all.
"""

from collections.abc import Callable

import numpy as np

from ..numerics.algebra import cholesky
from ..numerics.derivatives import jacobian
from ..types import Floats
from .covariance import withhold_below

Function = Callable[[Floats], Floats]

_DISTINCT = 1e-3  # estimates with this share of variance of their own can be moved one at a time
# In standard errors. A long step rises above rounding, and a short one suits a sharp bend.
_STEPS = (3e-2, 3e-3, 3e-4, 3e-5)


def delta_method(
    function: Function, values: Floats, covariance: Floats, factor: Floats | None = None
) -> tuple[Floats, Floats | None]:
    """The covariance of `function(values)`, and its factor if one was needed."""
    if factor is None and cholesky(covariance, _DISTINCT) is not None:
        slopes = slopes_of(function, values, covariance)
        return slopes @ covariance @ slopes.T, None
    return carried(
        lambda moves: np.column_stack([_along(function, values, move) for move in moves.T]),
        covariance,
        factor,
    )


def carried(
    move: Function, covariance: Floats, factor: Floats | None = None
) -> tuple[Floats, Floats | None]:
    """The covariance, and its factor, after a linear map that `move` applies to each column.

    Clustering in two ways can give negative eigenvalues, and so no factor to keep.
    """
    moves, signs = _signed_factor(covariance, factor)
    moved = move(moves)
    return (moved @ moved.T, moved) if signs is None else ((moved * signs) @ moved.T, None)


def variances_of(
    function: Function,
    values: Floats,
    covariance: Floats,
    factor: Floats | None = None,
    slopes: Floats | None = None,
) -> Floats:
    """The variance of each of many values, without their covariances. `slopes` may be known.

    One that is only the rounding of a singular covariance is zero.
    """
    moves, signs = _signed_factor(covariance, factor)
    signs = np.ones(moves.shape[1]) if signs is None else signs
    if slopes is None:
        each = (_along(function, values, move) ** 2 for move in moves.T)
        return np.asarray(sum(sign * one for sign, one in zip(signs, each, strict=True)))
    variances = (slopes @ moves) ** 2 @ signs
    if factor is None and cholesky(covariance) is None:
        variances[variances <= 1e-15 * (np.abs(slopes) @ _sizes(covariance)) ** 2] = 0
    return np.asarray(variances)


def _signed_factor(covariance: Floats, factor: Floats | None) -> tuple[Floats, Floats | None]:
    """F, and the signs s if the covariance is F diag(s) F' and not F F'."""
    if factor is not None:
        return factor, None
    errors = _sizes(covariance)
    scale = np.where(errors > 0, errors, 1.0)
    values, vectors = np.linalg.eigh(covariance / scale / scale[:, None])
    if values[0] > -1e-9:
        return errors[:, None] * vectors * np.sqrt(values.clip(0)), None
    return errors[:, None] * vectors * np.sqrt(np.abs(values)), np.sign(values)


def slopes_of(function: Function, values: Floats, covariance: Floats) -> Floats:
    """The Jacobian, from steps that are small beside each standard error."""
    return jacobian(function, values, _sizes(covariance))


def without_cancelled(
    derived: Floats, function: Function, values: Floats, covariance: Floats
) -> Floats:
    """Withhold the derived variances that are only the rounding of a singular covariance."""
    if cholesky(covariance) is not None:
        return derived
    most = (np.abs(slopes_of(function, values, covariance)) @ _sizes(covariance)) ** 2
    return withhold_below(derived, 1e-15 * most + (most > 0) * 1e-150)


def _sizes(covariance: Floats) -> Floats:
    return np.sqrt(np.abs(covariance.diagonal()))


def _along(function: Function, at: Floats, move: Floats) -> Floats:
    """Richardson's extrapolation, for each value from the step at which two differences agree."""

    def difference(step: float) -> Floats:
        up, down = (np.atleast_1d(function(at + sign * step * move)) for sign in (1, -1))
        return np.asarray((up - down) / (2 * step))

    best, least = np.array(np.nan), np.array(np.inf)
    for step in _STEPS:
        with np.errstate(all="ignore"):
            try:
                wide, narrow = difference(step), difference(step / 2)
            except (ValueError, OverflowError):  # beyond the function's domain, as in math.log
                if step == _STEPS[-1]:
                    raise
                continue
            gap = np.abs(narrow - wide)
        better = gap < least
        best, least = np.where(better, narrow + (narrow - wide) / 3, best), np.fmin(gap, least)
        # A gap that grew is rounding, which shorter steps would only make worse.
        if np.all((least <= 1e-3 * np.abs(best)) | (~better & np.isfinite(least))):
            break
    return np.broadcast_to(best, gap.shape)
