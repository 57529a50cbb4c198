"""Nonlinear GMM from moments and their Jacobian: one step, two, or continuous updating."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from ..errors import ConvergenceError, IdentificationError, check_choice, quoted
from ..numerics.algebra import inverse
from ..numerics.derivatives import jacobian
from ..numerics.hypothesis import HypothesisTest
from ..types import Floats
from .least_squares import norms

STEPS = (1, 2, "cue")
# The squared distance to the minimum, in standard errors, at which a search counts as finished.
TOLERANCE = 1e-7

Residuals = Callable[[Floats], tuple[Floats, Floats]]


@dataclass(frozen=True, eq=False)
class Moments:
    """A model's moment conditions, as sums and not means.

    `total(params)` gives the m sums and their m by k Jacobian. `scores(params)` has a row for each
    independent unit (or cluster), such that `scores.T @ scores` estimates the variance of the
    sums. For ordinary moments its rows are the terms of the sums; a first step or a U-statistic
    adds its part here. `names` are the parameters and `labels` the moments, for messages.

    `shortcut(start, root)` may give the least squares of `root @ total`, or None to ask for the
    general search. What it gives is checked in the same way.
    """

    total: Callable[[Floats], tuple[Floats, Floats]]
    scores: Callable[[Floats], Floats]
    names: Sequence[str]
    labels: Sequence[str]
    shortcut: Callable[[Floats, Floats], Floats | None] | None = None

    def best_weight(self, params: Floats) -> Floats:
        scores = self.scores(params)
        return inverse(scores.T @ scores, self.labels, "instruments")


@dataclass(frozen=True, eq=False)
class Solution:
    """A minimum of the criterion. `influence` has a row for each row of the scores.

    `j` is Hansen's test, or None after one step or with no more moments than parameters.
    """

    params: Floats
    influence: Floats
    weight: Floats
    j: HypothesisTest | None

    @property
    def cov(self) -> Floats:
        """The sandwich, with the variance of the moments taken at the final estimate."""
        return self.influence.T @ self.influence


def solve_gmm(moments: Moments, start: Floats, weight: Floats, steps: int | str = 2) -> Solution:
    """Minimise g'Wg from `start`, with `weight` as the first step's W.

    Raises `ConvergenceError` if the search ends anywhere but at a minimum, and
    `IdentificationError` if the moments do not determine a parameter there.
    """
    check_choice("steps", steps, STEPS)
    surplus = len(moments.labels) - len(moments.names)
    if surplus < 0:
        raise IdentificationError(
            f"There are {len(moments.labels)} moments for {len(moments.names)} parameters. "
            "Add instruments."
        )
    with np.errstate(all="ignore"):
        params = _minimum(moments, weight, np.asarray(start, dtype=float))
        if steps == 1 or not surplus:
            return _solution(moments, params, weight, test=False)
        weight = moments.best_weight(params)
        params = _minimum(moments, weight, params)
        solution = _solution(moments, params, weight, test=True)
        return solution if steps == 2 else _continuously_updated(moments, solution)


def bread(slopes: Floats, weight: Floats, names: Sequence[str]) -> Floats:
    """The change in the estimate for a change in the moments, -(G'WG)^-1 G'W."""
    weighted = slopes.T @ weight
    return -inverse(weighted @ slopes, names, "parameters") @ weighted


def _minimum(moments: Moments, weight: Floats, start: Floats) -> Floats:
    root, failed = lapack.dpotrf(weight.T)
    if failed:
        raise np.linalg.LinAlgError("Matrix is not positive definite")
    if moments.shortcut and (found := moments.shortcut(start, root)) is not None:
        return found

    def residuals(params: Floats) -> tuple[Floats, Floats]:
        total, slopes = moments.total(params)
        return root @ total, root @ slopes

    return _least_squares(residuals, start)


def _continuously_updated(moments: Moments, two_step: Solution) -> Solution:
    errors = np.sqrt(two_step.cov.diagonal())

    def standardised(params: Floats) -> Floats:
        try:
            root = np.linalg.cholesky(moments.best_weight(params)).T
        except IdentificationError:  # so far out that one unit carries all the variance
            return np.full(len(moments.labels), np.nan)
        return root @ moments.total(params)[0]

    def residuals(params: Floats) -> tuple[Floats, Floats]:
        return standardised(params), jacobian(standardised, params, errors)

    params = _least_squares(residuals, two_step.params)
    values, slopes = residuals(params)
    step = bread(slopes, np.eye(len(values)), moments.names) @ values
    _require_settled(step, np.sqrt(np.linalg.inv(slopes.T @ slopes).diagonal()), moments.names)
    return _solution(moments, params, moments.best_weight(params), test=True, stationary=False)


def _least_squares(residuals: Residuals, start: Floats) -> Floats:
    """MINPACK's Levenberg-Marquardt, which scales each parameter by its Jacobian column."""
    from scipy.optimize import leastsq

    last = {start.tobytes(): residuals(start)}
    values, slopes = last[start.tobytes()]
    if not (np.isfinite(values).all() and np.isfinite(slopes).all()):
        raise ConvergenceError("The moments are not finite at the starting values.")
    size = float(np.linalg.norm(values)) or 1.0

    def part(move: Floats, which: int) -> Floats:
        params = start + move
        if (key := params.tobytes()) not in last:
            last.clear()
            last[key] = residuals(params)
        if all(np.isfinite(found).all() for found in last[key]):
            return last[key][which] / size
        return np.full_like(last[key][which], 1e10)  # a wall, from which the search backs off

    # The search is over the move from the start, so that its first step has the same bound
    # wherever it starts: ten times as far as would remove the residuals.
    move = leastsq(
        lambda move: part(move, 0),
        np.zeros(len(start)),
        Dfun=lambda move: part(move, 1),
        full_output=True,
        ftol=1e-13,
        xtol=1e-10,
        maxfev=400,
        factor=10,
    )[0]
    return np.asarray(start + move)


def _solution(
    moments: Moments, params: Floats, weight: Floats, *, test: bool, stationary: bool = True
) -> Solution:
    total, slopes = moments.total(params)
    response = bread(slopes, weight, moments.names)
    influence = moments.scores(params) @ response.T
    if stationary:
        _require_settled(response @ total, norms(influence), moments.names)
    j = (
        HypothesisTest.chi2(float(total @ weight @ total), len(total) - len(params))
        if test
        else None
    )
    return Solution(params, influence, weight, j)


def _require_settled(step: Floats, errors: Floats, names: Sequence[str]) -> None:
    """Refuse a point from which Gauss-Newton would still move, as where there is no root."""
    moving = [
        name
        for name, move, error in zip(names, step, errors, strict=True)
        if not move**2 <= TOLERANCE * error**2
    ]
    if moving:
        raise ConvergenceError(
            f"The moment conditions have no solution that the search could find: "
            f"{quoted(moving)} had not settled.",
            moving,
        )
