"""The likelihood of a censored normal regression, on arrays, for every model that holds one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..core.data.formula import INTERCEPT
from ..core.errors import IdentificationError, quoted
from ..core.fitting.basis import Basis
from ..core.fitting.likelihood import Maximum, Point, from_history, maximise
from ..core.fitting.separation import find_separation
from ..core.numerics.algebra import cholesky
from ..core.numerics.normal import log_cdf_derivatives, log_pdf
from ..core.types import Floats, Ints

# Residuals this small, beside the outcome, are rounding error.
_EXACT_FIT = 1e-11
_MOST_COMPILED = 25  # with more parameters, BLAS is the faster


@dataclass(frozen=True, eq=False)
class Equation:
    """y = x'beta + sigma e, with e standard normal, in rows that may be censored.

    Olsen's parameters (beta / sigma, 1 / sigma) make the likelihood concave, and a function of
    the one index `w @ params` = (x'beta - y) / sigma. Here beta is measured from `centre`, the
    least-squares fit, so that an outcome far from zero costs no precision. Every beta
    belongs to the columns of `basis`.

    As a first step, `Equation.of(x, *Limits().censor(y, name), names, name).maximise()`.
    """

    w: Floats
    sides: Floats
    centre: Floats
    basis: Basis
    names: tuple[str, ...]
    outcome: str
    weights: Floats | None = None  # of the rows' log-likelihoods; `density` leaves them out

    @classmethod
    def of(
        cls, x: Floats, y: Floats, sides: Floats | None, names: Sequence[str], outcome: str
    ) -> "Equation":
        """`y` and `sides` are as `Limits.censor` gives them. With None, no row is censored."""
        return cls.in_basis(Basis.of(x, names), y, sides, outcome)

    @classmethod
    def in_basis(cls, basis: Basis, y: Floats, sides: Floats | None, outcome: str) -> "Equation":
        centre = basis.least_squares(y)
        w = np.empty((len(y), len(centre) + 1), order="F")
        w[:, :-1] = basis.columns
        w[:, -1] = basis.columns @ centre - y
        if not w[:, -1] @ w[:, -1] > _EXACT_FIT**2 * (y @ y):
            raise _exact_fit(outcome) if np.ptp(y) else _constant(outcome, y)
        sides = np.zeros(len(y)) if sides is None else sides
        return cls(w, sides, centre, basis, (*basis.names, "sigma"), outcome)

    def weighted(self, weights: Floats | None) -> "Equation":
        return self if weights is None else replace(self, weights=weights)

    def with_regressors(self, columns: Floats, names: Sequence[str]) -> "Equation":
        """The same outcome on further regressors, such as a control function."""
        y = self.basis.columns @ self.centre - self.w[:, -1]
        return Equation.in_basis(self.basis.beside(columns, names), y, self.sides, self.outcome)

    @cached_property
    def censored(self) -> Ints:
        return np.flatnonzero(self.sides != 0)

    @cached_property
    def _free(self) -> Floats:
        return 1 - np.abs(self.sides)

    @property
    def start(self) -> Floats:
        """Least squares."""
        return np.append(np.zeros(len(self.centre)), np.mean(self.w[:, -1] ** 2) ** -0.5)

    def density(self, index: Floats) -> tuple[Floats, Floats, Floats]:
        """Each row's log density, less `scale_term`, and two derivatives in its index."""
        value, slope, curvature = log_pdf(index), -index, np.full(index.shape, -1.0)
        if len(rows := self.censored):
            sign = self.sides[rows] if index.ndim == 1 else self.sides[rows, None]
            value[rows], mills, curvature[rows] = log_cdf_derivatives(sign * index[rows])
            slope[rows] = sign * mills
        return value, slope, curvature

    def scale_term(self, precision: float) -> tuple[float, Floats, float]:
        """What the factors 1 / sigma add to the log likelihood, their scores and their Hessian."""
        free = self._free if self.weights is None else self._free * self.weights
        count = float(free.sum())
        return count * np.log(precision), free / precision, -count / precision**2

    def __call__(self, params: Floats) -> Point:
        value, slope, curvature = self.density(self.w @ params)
        if self.weights is not None:
            value, slope, curvature = (part * self.weights for part in (value, slope, curvature))
        scores, hessian = self.w * slope[:, None], (self.w.T * curvature) @ self.w
        scale = self.scale_term(params[-1])
        scores[:, -1] += scale[1]
        hessian[-1, -1] += scale[2]
        return Point(float(value.sum()) + scale[0], scores, hessian)

    def natural(self, params: Floats) -> tuple[Floats, Floats]:
        """(beta, sigma), and its derivative in Olsen's parameters."""
        sigma = 1 / params[-1]
        values = np.append(params[:-1], 1.0) * sigma
        slopes = sigma * np.eye(len(params))
        slopes[:, -1] = -sigma * values
        values[:-1] += self.centre
        return values, slopes

    def olsen(self, beta: Floats, sigma: float) -> Floats:
        return np.append((beta - self.centre) / sigma, 1 / sigma)

    def maximise(self) -> Maximum:
        """The maximum, with its scores and Hessian in (beta, sigma)."""
        if self.weights is None and len(self.names) <= _MOST_COMPILED:
            from .tobit_newton import climb_tobit

            lines, scores, hessian = climb_tobit(self.w.T, self.sides)
            if len(lines):
                return self._restated(lines, scores.T, hessian)
        self.require_maximum()
        return self.reported(maximise(self, self.start, self.names))

    def reported(self, found: Maximum) -> Maximum:
        """A maximum in Olsen's parameters, restated in (beta, sigma)."""
        lines = np.array([[*step[:2], *step.params] for step in found.history])
        return self._restated(lines, found.scores, found.hessian)

    def _restated(self, lines: Floats, scores: Floats, hessian: Floats) -> Maximum:
        """Each of `lines` holds an iteration's log-likelihood, decrement and parameters."""
        precision = lines[-1, -1]
        back = precision * np.eye(len(self.names))
        back[:, -1] = -precision * lines[-1, 2:]
        path = lines[:, 2:] / lines[:, -1:]
        path[:, :-1] += self.centre
        path[:, -1] /= lines[:, -1]
        scores, hessian = (back.T @ scores.T).T, back.T @ hessian @ back
        return from_history(lines, path, self.names, scores, hessian)

    def require_maximum(self) -> None:
        """Refuse data in which the likelihood rises for ever along some direction.

        Such a direction leaves every uncensored row's index as it is, so there is none if those
        rows have full rank. It also moves no censored row's index towards the uncensored side.
        """
        gram = (self.w.T * self._free) @ self.w
        if cholesky(gram) is not None:
            return
        outward = (self.w.T * self.sides).T[self.censored]
        inside = self.w[self.sides == 0]
        size = np.abs(self.w).max(axis=0)
        _, spread, axes = np.linalg.svd(np.linalg.qr(inside / size, mode="r"))
        free = axes[np.count_nonzero(spread > 1e-6 * spread[0]) :].T
        # The last row stands for 1 / sigma, which may rise but not fall.
        moves = np.vstack([outward / size @ free, free[-1]])
        moves[np.abs(moves) < 1e-7] = 0.0
        found = find_separation(moves, [""] * moves.shape[1])
        if found is None:
            return
        if found.certain[-1]:
            raise _exact_fit(self.outcome)
        directions = self.basis.coefficients(free[:-1] / size[:-1, None])
        reach = np.abs(directions).max(axis=1) * np.ptp(self.basis.given, axis=0)
        involved = reach > 1e-6 * reach.max()
        names = [name for name, used in zip(self.names, involved, strict=False) if used]
        culprits = [name for name in names if name != INTERCEPT] or names
        raise IdentificationError(
            f"Whether '{self.outcome}' is censored is predicted perfectly by {quoted(culprits)} "
            f"(quasi-complete separation: {found.certain.sum()} of {len(self.sides)} rows), so "
            "the likelihood has no maximum. Drop the variable and those rows, or use more data."
        )


def _exact_fit(outcome: str) -> IdentificationError:
    return IdentificationError(
        f"The variance is estimated at zero ('sigma' = 0): the regressors fit '{outcome}' exactly "
        "wherever it is observed."
    )


def _constant(outcome: str, y: Floats) -> IdentificationError:
    return IdentificationError(f"'{outcome}' is {y[0]:g} in every row.")
