"""Heckman's two-step correction for sample selection."""

from dataclasses import dataclass

import numpy as np

from ..core.errors import warn
from ..core.estimator import named
from ..core.numerics.algebra import cholesky
from ..core.results.findings import findings
from ..core.results.result import Result
from ..core.types import Data, Floats
from .controls import Control, Controlled, MaybeInstrumented
from .samples import Samples, SelectionModel


@dataclass(frozen=True)
class Heckman(MaybeInstrumented, SelectionModel):
    """y = x'beta + u, seen only where s = 1[z'delta + v > 0] is 1 (Sun, equation 7.13).

    v is standard normal, E(u | v) = lambda v, and both are independent of z. A probit gives the
    inverse Mills ratio, which joins the regressors in the selected rows. With `endogenous` and
    `instruments` that regression is two-stage least squares (equation 7.19).

    Every `cov` allows for the probit. "classical" is Heckman's (1979), which needs u - lambda v
    to have a constant variance. The test `selection` is that `lambda` is zero.

    >>> from microcarlo.dgp import SampleSelection
    >>> data = SampleSelection(n=100_000).draw(np.random.default_rng(1))
    >>> fit = Heckman("y ~ x", selection="s ~ x + z").fit(data)
    >>> print(f"{fit.params['x']:.1f} {fit.params['lambda']:.1f}")
    1.0 0.5
    """

    covariances = ("classical", "robust", "cluster")

    @named
    def fit(self, data: Data) -> Result:
        samples = self._samples(data, self.instruments)
        everyone, selected = samples.everyone, samples.selected
        mills = inverse_mills(samples)
        instruments = self._instruments(selected.names, selected)
        second = Controlled.of(
            selected.y, selected.x, selected.names, selected.rows, [mills], instruments
        )

        # Selection takes lambda^2 times this from the variance of u.
        shrink = mills.values * (mills.values + mills.basis.columns[samples.places] @ mills.params)
        slope = second.fit.params[-1]
        sigma = float(np.sqrt(second.fit.ssr / selected.nobs + slope**2 * shrink.mean()))
        if abs(slope) > sigma:
            warn("Heckman: The implied 'rho' is beyond -1 or 1. The model is doubtful or weak.")
        if self.cov_kind == "classical":
            cov = _classical(second, mills, shrink, sigma)
        else:
            cov = second.cov(self, everyone)
        return self._result(
            everyone,
            second.names,
            second.values,
            cov,
            bases=second.bases,
            **samples.details(*exclusion_notes(samples), sigma=sigma, rho=float(slope / sigma)),
            **findings({"selection": second.test(self, everyone)}),
        )


def inverse_mills(samples: Samples) -> Control:
    sample = samples.everyone
    return Control.inverse_mills(sample.x, sample.y, sample.names, sample.outcome, sample.rows)


def exclusion_notes(samples: Samples) -> tuple[str, ...]:
    """Say so if no variable moves selection alone."""
    everyone, selected = samples.everyone, samples.selected
    only = set(everyone.formula.regressors.variables) - set(selected.formula.regressors.variables)
    # A lag of a regressor is a variable of its own.
    shifted = (name for name in everyone.names if "lag(" in name or "lead(" in name)
    if only or set(shifted) - set(selected.names):
        return ()
    return (
        "No variable is excluded from the outcome equation, so the correction rests on normality "
        "alone.",
    )


def _classical(second: Controlled, mills: Control, shrink: Floats, sigma: float) -> Floats:
    """Heckman's covariance as Greene (1981) gives it, with the probit's beside it."""
    fit, slope = second.fit, second.fit.params[-1]
    middle = (fit.basis.T * (sigma**2 - slope**2 * shrink)) @ fit.basis
    if cholesky(middle) is None:  # possible only if |rho| > 1, so hold it at one, as Stata does
        middle = (fit.basis.T * (slope**2 * (1 - shrink))) @ fit.basis
    moves = -slope * fit.root @ (fit.basis.T @ mills.moves)
    slopes = np.vstack([moves, np.eye(len(mills.params))])
    cov: Floats = slopes @ mills.step.bread @ slopes.T
    cov[: len(moves), : len(moves)] += fit.root @ middle @ fit.root.T
    return cov
