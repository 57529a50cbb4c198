"""The maximiser that every likelihood shares."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..errors import ConvergenceError, IdentificationError, SpecificationError, check_choice, quoted
from ..numerics.algebra import solve
from ..numerics.derivatives import jacobian
from ..types import Floats

METHODS = ("newton", "bhhh", "scoring")
# g' (-H)^-1 g is the squared distance to the maximum in standard errors, whatever the units.
TOLERANCE = 1e-13
# Nearer than this, a gain in the likelihood is lost in its rounding and quadrature error.
_NEAR = 1e-6


class Point(NamedTuple):
    """A likelihood at one parameter vector.

    `scores` has a row for each independent unit. Without `hessian`, the gradient is
    differenced. `information`, the expected negative Hessian, is needed only for scoring.
    Outside the parameter space, `loglik` is -inf or NaN and the rest is ignored.
    """

    loglik: float
    scores: Floats
    hessian: Floats | None = None
    information: Floats | None = None


Likelihood = Callable[[Floats], Point]


def total(values: Floats, weights: Floats | None) -> float:
    """The sum of the rows' log-likelihoods, with their weights if they have any."""
    return float(values.sum() if weights is None else values @ weights)


class Iteration(NamedTuple):
    """One line of a search's history."""

    loglik: float
    decrement: float
    params: Floats


@dataclass(frozen=True, eq=False)
class Maximum:
    """A strict local maximum: the Hessian there is negative definite."""

    params: Floats
    names: tuple[str, ...]
    loglik: float
    scores: Floats
    hessian: Floats
    history: tuple[Iteration, ...]


def from_history(
    lines: Floats, path: Floats, names: Sequence[str], scores: Floats, hessian: Floats
) -> Maximum:
    """Where a compiled search ended. `lines` open with each step's log-likelihood and decrement."""
    history = tuple(map(Iteration, *lines.T[:2].tolist(), path))
    loglik, _, params = history[-1]
    return Maximum(params.copy(), tuple(names), loglik, scores, hessian, history)


def maximise(
    likelihood: Likelihood,
    start: Floats,
    names: Sequence[str],
    *,
    method: str = "newton",
    max_iterations: int | None = None,
) -> Maximum:
    """Climb by Newton-Raphson, BHHH or scoring, halving any step that does not gain.

    Raises `ConvergenceError` if the search stalls or a parameter runs off to infinity, and
    `IdentificationError` if the likelihood is flat in some direction at its highest point.
    """
    check_choice("method", method, METHODS)
    limit = max_iterations or (100 if method == "newton" else 1000)
    params = np.asarray(start, dtype=float)
    history: list[Iteration] = []
    with np.errstate(all="ignore"):
        point = likelihood(params)
        if not np.isfinite(point.loglik):
            raise ConvergenceError("The likelihood is not finite at the starting values.")
        first = -_hessian(likelihood, params, point)
        for _ in range(limit):
            gradient = point.scores.sum(axis=0)
            reuse = method == "newton" and not history
            curvature = first if reuse else _curvature(likelihood, params, point, method)
            step = solve(curvature, gradient)
            if step is None:
                step = _uphill(curvature, gradient)
            decrement = float(gradient @ step)
            history.append(Iteration(float(point.loglik), decrement, params))
            if decrement < TOLERANCE:
                _refuse_divergence(history, step, first, names)
                hessian = -curvature if method == "newton" else _hessian(likelihood, params, point)
                _refuse_flatness(hessian, first, names)
                loglik = float(point.loglik)
                return Maximum(params, tuple(names), loglik, point.scores, hessian, tuple(history))
            moved = _line_search(likelihood, params, point, step, decrement, method)
            if moved is None:
                break
            params, point = moved
    drifting = _largest(params - history[len(history) // 2].params, first, names)
    raise ConvergenceError(
        f"No convergence after {len(history)} iterations: {quoted(drifting)} had not settled.",
        drifting,
    )


def _hessian(likelihood: Likelihood, params: Floats, point: Point) -> Floats:
    if point.hessian is not None:
        return point.hessian
    spread = np.sqrt((point.scores**2).sum(axis=0))
    scale = np.where(spread > 0, 1 / spread, 1.0)
    hessian = jacobian(lambda at: likelihood(at).scores.sum(axis=0), params, scale)
    return (hessian + hessian.T) / 2


def _curvature(likelihood: Likelihood, params: Floats, point: Point, method: str) -> Floats:
    if method == "newton":
        return -_hessian(likelihood, params, point)
    if method == "bhhh":
        return point.scores.T @ point.scores
    if point.information is None:
        raise SpecificationError("This model has no method 'scoring'. Use 'newton' or 'bhhh'.")
    return point.information


def _spectrum(curvature: Floats) -> tuple[Floats, Floats, Floats]:
    """Eigenvalues and eigenvectors at unit diagonal, and the scale that gives it."""
    if not np.isfinite(curvature).all():
        raise ConvergenceError("The likelihood's derivatives are not finite.")
    size = np.sqrt(np.abs(curvature.diagonal()))
    scale = 1 / np.where(size > 1e-150, size, 1.0)
    values, vectors = np.linalg.eigh(curvature * scale * scale[:, None])
    return values, vectors, scale


def _uphill(curvature: Floats, gradient: Floats) -> Floats:
    """Newton's step with the eigenvalues made positive, for where the surface is not concave."""
    values, vectors, scale = _spectrum(curvature)
    return scale * (vectors @ (vectors.T @ (scale * gradient) / np.maximum(np.abs(values), 1e-8)))


def _line_search(
    likelihood: Likelihood,
    params: Floats,
    point: Point,
    step: Floats,
    decrement: float,
    method: str,
) -> tuple[Floats, Point] | None:
    length = 1.0
    for _ in range(50):
        moved = params + length * step
        trial = likelihood(moved)
        gain = trial.loglik - point.loglik
        if np.isfinite(gain):
            # Steps that are not Newton's can overshoot for ever, so the slope must fall too.
            steady = method == "newton" or trial.scores.sum(axis=0) @ step > -0.7 * decrement
            if steady and (
                gain > 1e-4 * length * decrement or (decrement < _NEAR and gain > -_NEAR)
            ):
                return moved, trial
        length /= 2
    return None


def _refuse_divergence(
    history: Sequence[Iteration], step: Floats, first: Floats, names: Sequence[str]
) -> None:
    """Tell a maximum from a plateau at infinity, such as separation makes.

    On a plateau the gradient vanishes too, but the steps do not shrink, and the curvature along
    them has collapsed from what it was at the start.
    """
    if len(history) < 4:
        return
    last = history[-1].params - history[-2].params
    size = abs(step @ first @ step)
    if size > 1e-7 and size > 0.01 * abs(last @ first @ last):
        raise _no_maximum(_largest(step, first, names))


def _refuse_flatness(hessian: Floats, first: Floats, names: Sequence[str]) -> None:
    values, vectors, scale = _spectrum(-hessian)
    if values[0] > 1e-13:
        return
    flat = np.abs(vectors[:, values <= 1e-13]).max(axis=1)
    involved = _largest(flat, np.eye(len(names)), names)
    if values[0] < -1e-6:
        raise ConvergenceError(f"The search stopped at a saddle point in {quoted(involved)}.")
    direction = vectors[:, 0] * scale
    if abs(direction @ first @ direction) > 1e-6 * (direction**2 @ np.abs(first.diagonal())):
        raise _no_maximum(involved)  # not flat at the start, so a long step landed on a plateau
    raise IdentificationError(
        f"The Hessian is singular: the data do not determine {quoted(involved)}."
    )


def _no_maximum(diverging: Sequence[str]) -> ConvergenceError:
    return ConvergenceError(
        f"The likelihood has no maximum: it keeps rising as {quoted(diverging)} "
        f"{'runs' if len(diverging) == 1 else 'run'} off to a limit.",
        diverging,
    )


def _largest(direction: Floats, curvature: Floats, names: Sequence[str]) -> list[str]:
    """The parameters that make up most of a direction."""
    size = np.nan_to_num(np.abs(direction) * np.sqrt(np.abs(curvature.diagonal())))
    return [name for name, part in zip(names, size, strict=True) if part >= 0.1 * size.max()]
