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

Function = Callable[[Floats], Floats]

_DISTINCT = 1e-3  # estimates with this share of variance of their own can be moved one at a time
# In standard errors. A long step rises above rounding, and a short one suits a sharp bend.
_STEPS = (3e-2, 3e-3, 3e-4, 3e-5)


def delta_method(
    function: Function, values: Floats, covariance: Floats, factor: Floats | None = None
) -> tuple[Floats, Floats | None]:
    """The covariance of `function(values)`, and its factor if one was needed."""
    if factor is None and cholesky(covariance, _DISTINCT) is not None:
        slopes = jacobian(function, values, np.sqrt(covariance.diagonal()))
        return slopes @ covariance @ slopes.T, None
    moves = square_root(covariance) if factor is None else factor
    moved = np.column_stack([_along(function, values, move) for move in moves.T])
    return moved @ moved.T, moved


def square_root(covariance: Floats) -> Floats:
    """A factor of a covariance, which may be singular."""
    errors = np.sqrt(covariance.diagonal().clip(0))
    scale = np.where(errors > 0, errors, 1.0)
    values, vectors = np.linalg.eigh(covariance / scale / scale[:, None])
    return np.asarray(errors[:, None] * vectors * np.sqrt(values.clip(0)))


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
