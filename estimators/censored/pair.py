"""Two censored regressions with jointly normal errors, the second given the first's error."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag

from ..core.fitting.likelihood import Maximum, Point, maximise
from ..core.types import Floats, Ints
from .equation import Equation


@dataclass(frozen=True, eq=False)
class Pair:
    """`second` is observed in `rows` of `first`, in none of which `first` is censored.

    The parameters are Olsen's for the second equation given the first's error, then
    a = rho / sqrt(1 - rho^2), then Olsen's for the first equation.
    """

    second: Equation
    first: Equation
    rows: Ints

    def __call__(self, params: Floats) -> Point:
        at = len(self.second.names)
        own, a, earlier = params[:at], params[at], params[at + 1 :]
        first = self.first(earlier)
        assert first.hessian is not None
        w = self.first.w[self.rows]
        error = -(w @ earlier)
        value, slope, curvature = self.second.density(self.second.w @ own + a * error)
        moves = np.column_stack([self.second.w, error, -a * w])
        scale = self.second.scale_term(own[-1])

        scores = np.zeros((len(first.scores), len(params)))
        scores[self.rows] = moves * slope[:, None]
        scores[self.rows, at - 1] += scale[1]
        scores[:, at + 1 :] += first.scores
        hessian = (moves.T * curvature) @ moves
        hessian[at - 1, at - 1] += scale[2]
        hessian[at + 1 :, at + 1 :] += first.hessian
        hessian[at, at + 1 :] -= slope @ w
        hessian[at + 1 :, at] -= slope @ w
        return Point(first.loglik + float(value.sum()) + scale[0], scores, hessian)

    def maximise(self, label: str) -> tuple[Maximum, tuple[Sequence[str], Floats, Floats]]:
        """The maximum, and what to report. `label` prefixes the first equation's names."""
        first, second = self.first, self.second
        found = first.maximise().params
        earlier = first.olsen(found[:-1], found[-1])

        # The two-step estimates are consistent, so Newton's method starts near the maximum.
        controlled = second.with_regressors(-(first.w @ earlier)[self.rows, None], ["rho"])
        *beta, shift, sigma = controlled.maximise().params
        start = np.concatenate([second.olsen(np.array(beta), sigma), [shift / sigma], earlier])
        names = (*second.names, "rho", *(f"{label}:{name}" for name in first.names))
        maximum = maximise(self, start, names)

        at = len(second.names)
        values, slopes = _with_correlation(second, maximum.params[: at + 1])
        rest, rest_slopes = first.natural(maximum.params[at + 1 :])
        return maximum, (names, np.append(values, rest), block_diag(slopes, rest_slopes))


def _with_correlation(equation: Equation, params: Floats) -> tuple[Floats, Floats]:
    """(beta, sigma, rho) and its derivative, from Olsen's conditional parameters and a."""
    values, own = equation.natural(params[:-1])
    a = params[-1]
    stretch = np.hypot(1, a)
    slopes = block_diag(own, stretch**-3)
    slopes[-2] *= stretch
    slopes[-2, -1] = values[-1] * a / stretch
    values[-1] *= stretch
    return np.append(values, a / stretch), slopes
