"""Heckman's selection model by maximum likelihood."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import block_diag

from ..censored.equation import Equation
from ..core.errors import ConvergenceError, IdentificationError
from ..core.estimator import named
from ..core.fitting.binary_likelihood import binary_likelihood
from ..core.fitting.least_squares import ols
from ..core.fitting.likelihood import Likelihood, Maximum, Point, maximise, total
from ..core.numerics import normal
from ..core.results.findings import correlation_test
from ..core.results.result import Result
from ..core.types import Data, Floats, Ints
from ..core.weighted import Weighted, counted
from .controls import Control
from .heckman import exclusion_notes, inverse_mills
from .samples import SelectionModel

# Given rho the likelihood is concave (Olsen 1982), so its maxima differ in rho alone.
_STARTS = (0.0, -0.8, 0.8)
_EDGE = np.arctanh(1 - 1e-7)


@dataclass(frozen=True)
class HeckmanML(Weighted, SelectionModel):
    """The model of `Heckman`, with (u, v) jointly normal (Sun, section 7.1.2).

    `sigma` is the standard deviation of u and `rho` its correlation with v. The likelihood can
    have several maxima, so the search starts from three values of `rho` and keeps the highest.
    The test `selection` is that `rho` is zero.

    >>> from microcarlo.dgp import SampleSelection
    >>> data = SampleSelection(n=30_000).draw(np.random.default_rng(1))
    >>> fit = HeckmanML("y ~ x", selection="s ~ x + z").fit(data)
    >>> print(f"{fit.params['x']:.1f} {fit.params['rho']:.1f}")
    1.0 0.5
    """

    @named
    def fit(self, data: Data) -> Result:
        samples = self._samples(data)
        everyone, selected = samples.everyone, samples.selected
        mills = inverse_mills(samples)
        equation = Equation.of(selected.x, selected.y, None, selected.names, selected.outcome)
        equation.with_regressors(mills.values[:, None], [mills.name])  # names any collinearity
        likelihood = selection_likelihood(
            equation, mills.basis.columns, samples.places, everyone.weights
        )
        names = (*equation.names, "rho", *mills.names)
        maximum, notes = _highest(likelihood, _starts(equation, mills), names)

        at = len(equation.names)
        values, slopes = equation.natural(maximum.params[:at])
        rho = np.tanh(maximum.params[at])
        values = np.concatenate([values, [rho], maximum.params[at + 1 :]])
        slopes = block_diag(slopes, 1 - rho**2, np.eye(len(mills.names)))
        result = self._likelihood_result(
            everyone,
            counted(maximum, everyone),
            everyone.units,
            report=(names, values, slopes),
            bases=[equation.basis, mills.basis],
            **samples.details(*exclusion_notes(samples), *notes),
        )
        return replace(result, tests={"selection": correlation_test(result)})


def selection_likelihood(
    equation: Equation, z: Floats, places: Ints, weights: Floats | None = None
) -> Likelihood:
    """In Olsen's parameters for the outcome, then artanh(rho), then the probit's coefficients.

    A selected row has the density of u, times Phi((z'delta + rho u / sigma) / sqrt(1 - rho^2)).
    """
    at, w, chosen = len(equation.names), equation.w, z[places]
    others = np.delete(np.arange(len(z)), places)
    seen, unseen = (None, None) if weights is None else (weights[places], weights[others])
    unselected = binary_likelihood(z[others], np.zeros(len(others)), weights=unseen)
    equation = equation.weighted(seen)

    def likelihood(params: Floats) -> Point:
        own, delta = params[:at], params[at + 1 :]
        cosh, sinh = np.cosh(params[at]), np.sinh(params[at])
        error, threshold = -(w @ own), chosen @ delta
        index = cosh * threshold + sinh * error
        log_cdf, slope, curvature = normal.log_cdf_derivatives(index)
        if seen is not None:
            slope, curvature = slope * seen, curvature * seen
        moves = np.column_stack([-sinh * w, sinh * threshold + cosh * error, cosh * chosen])
        outcome, rest = equation(own), unselected(delta)

        scores = np.zeros((len(z), len(params)))
        scores[places] = moves * slope[:, None]
        scores[places, :at] += outcome.scores
        scores[others, at + 1 :] = rest.scores
        hessian = (moves.T * curvature) @ moves
        hessian[:at, :at] += outcome.hessian
        hessian[at + 1 :, at + 1 :] += rest.hessian
        turn = np.concatenate([-cosh * slope @ w, [slope @ index / 2], sinh * slope @ chosen])
        hessian[at] += turn
        hessian[:, at] += turn
        return Point(total(log_cdf, seen) + outcome.loglik + rest.loglik, scores, hessian)

    return likelihood


def _starts(equation: Equation, mills: Control) -> list[Floats]:
    """For each rho, least squares with the selection bias that it implies taken out."""
    bias = ols(mills.values, equation.w[:, :-1], equation.names[:-1]).params
    starts = []
    for rho in _STARTS:
        precision = equation.start[-1] * np.sqrt(1 - rho**2 / 2)
        starts.append(np.concatenate([-rho * bias, [precision, np.arctanh(rho)], mills.params]))
    return starts


def _highest(
    likelihood: Likelihood, starts: list[Floats], names: tuple[str, ...]
) -> tuple[Maximum, tuple[str, ...]]:
    """The highest maximum with rho inside its range, and a note on any other."""
    at = names.index("rho")
    found, failures = [], []
    for start in starts:
        try:
            maximum = maximise(likelihood, start, names)
        except (ConvergenceError, IdentificationError) as failure:
            failures.append(
                _on_the_edge() if "rho" in getattr(failure, "diverging", ()) else failure
            )
        else:
            if abs(maximum.params[at]) < _EDGE:
                found.append(maximum)
            else:
                failures.append(_on_the_edge())
    if not found:
        raise failures[0]
    best = max(found, key=lambda maximum: round(maximum.loglik, 7))
    others = {
        f"The likelihood has another maximum, lower by {best.loglik - other.loglik:.3g}, at "
        f"rho = {np.tanh(other.params[at]):.2f}."
        for other in found
        if abs(other.params[at] - best.params[at]) > 1e-3
    }
    if failures:
        others.add("From another start the search found no maximum: 'rho' may be near -1 or 1.")
    return best, tuple(sorted(others))


def _on_the_edge() -> ConvergenceError:
    return ConvergenceError(
        "The likelihood has no maximum: it keeps rising as 'rho' nears -1 or 1. Heckman's two "
        "steps still give an estimate.",
        ["rho"],
    )
