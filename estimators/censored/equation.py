"""The likelihood of a censored normal regression, on arrays, for every model that holds one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..core.algebra import cholesky, require_full_rank
from ..core.errors import ConvergenceError, IdentificationError, quoted
from ..core.likelihood import Maximum, Point, maximise
from ..core.normal import log_cdf_derivatives, log_pdf
from ..core.types import Floats, Ints

# Residuals this small, beside the outcome, are rounding error.
_EXACT_FIT = 1e-11


@dataclass(frozen=True, eq=False)
class Equation:
    """y = x'beta + sigma e, with e standard normal, in rows that may be censored.

    Olsen's parameters (beta / sigma, 1 / sigma) make the likelihood concave, and a function of
    the one index `w @ params` = (x'beta - y) / sigma. Here beta is measured from `centre`, the
    least-squares fit, so that an outcome far from zero costs no precision.
    """

    w: Floats
    sides: Floats
    centre: Floats
    names: tuple[str, ...]
    outcome: str

    @classmethod
    def of(
        cls, x: Floats, y: Floats, sides: Floats | None, names: Sequence[str], outcome: str
    ) -> "Equation":
        """`y` and `sides` are as `Limits.censor` gives them. With None, no row is censored."""
        centre = require_full_rank(x, names) @ (y @ x)
        w = np.empty((len(y), len(names) + 1), order="F")
        w[:, :-1] = x
        w[:, -1] = x @ centre - y
        if not np.linalg.norm(w[:, -1]) > _EXACT_FIT * np.linalg.norm(y):
            raise _exact_fit(outcome) if np.ptp(y) else _constant(outcome, y)
        sides = np.zeros(len(y)) if sides is None else sides
        return cls(w, sides, centre, (*names, "sigma"), outcome)

    @cached_property
    def censored(self) -> Ints:
        return self.sides.nonzero()[0]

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
        count = len(self.sides) - len(self.censored)
        return count * np.log(precision), self._free / precision, -count / precision**2

    def __call__(self, params: Floats) -> Point:
        value, slope, curvature = self.density(self.w @ params)
        scores, hessian = self.w * slope[:, None], (self.w.T * curvature) @ self.w
        scale = self.scale_term(params[-1])
        scores[:, -1] += scale[1]
        hessian[-1, -1] += scale[2]
        return Point(value.sum() + scale[0], scores, hessian)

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
        self.require_maximum()
        found = maximise(self, self.start, self.names)
        precision = found.params[-1]
        back = precision * np.eye(len(self.names))
        back[:, -1] = -precision * found.params
        path = np.array([step.params for step in found.history])
        path = np.column_stack([path[:, :-1], np.ones(len(path))]) / path[:, -1:]
        path[:, :-1] += self.centre
        return replace(
            found,
            params=path[-1].copy(),
            scores=found.scores @ back,
            hessian=back.T @ found.hessian @ back,
            history=tuple(
                step._replace(params=at) for step, at in zip(found.history, path, strict=True)
            ),
        )

    def require_maximum(self) -> None:
        """Refuse data in which the likelihood rises for ever along some direction.

        Such a direction leaves every uncensored row's index as it is, so there is none if those
        rows have full rank. It also moves no censored row's index towards the uncensored side.
        """
        gram = (self.w.T * self._free) @ self.w
        if cholesky(gram) is not None:
            return
        from scipy.optimize import linprog

        w = self.w / np.abs(self.w).max(axis=0)
        outward = (w.T * self.sides).T[self.censored]
        inside = np.linalg.qr(w[self.sides == 0], mode="r")
        _, sizes, axes = np.linalg.svd(inside)
        found = linprog(
            -outward.sum(axis=0) - np.eye(len(gram))[-1],
            A_ub=-outward,
            b_ub=np.zeros(len(outward)),
            A_eq=(fixed := axes[: np.count_nonzero(sizes > 1e-7 * sizes[0])]),
            b_eq=np.zeros(len(fixed)),
            bounds=[(-1, 1)] * (len(gram) - 1) + [(0, 1)],
        )
        if not found.success:
            raise ConvergenceError(f"Cannot tell whether a maximum exists: {found.message}")
        if found.fun > -1e-6:
            return
        if found.x[-1] > 1e-6:
            raise _exact_fit(self.outcome)
        culprits = [
            name for name, part in zip(self.names, found.x, strict=True) if abs(part) > 1e-6
        ]
        count = np.count_nonzero(outward @ found.x > 1e-6)
        raise IdentificationError(
            f"Separation: {quoted(culprits)} predicts perfectly that '{self.outcome}' is censored "
            f"in {count} rows. Drop the variable or those rows."
        )


def _exact_fit(outcome: str) -> IdentificationError:
    return IdentificationError(
        f"The variance is estimated at zero ('sigma' = 0): the regressors fit '{outcome}' exactly "
        "wherever it is observed."
    )


def _constant(outcome: str, y: Floats) -> IdentificationError:
    return IdentificationError(f"'{outcome}' is {y[0]:g} in every row.")
