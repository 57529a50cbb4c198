"""What a censored normal outcome is expected to be, and the effects of variables on that."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import special

from ..core.errors import check_choice
from ..core.numerics import normal
from ..core.results.covariates import Regressors
from ..core.results.effects import EffectsResult, checked, partial_effects
from ..core.results.predictions.index import Quantities, SingleIndex
from ..core.results.predictions.places import Places
from ..core.results.result import Result
from ..core.types import Floats
from .limits import Limits

QUANTITIES = ("mean", "conditional_mean", "probability")


def between(low: Floats, high: Floats) -> tuple[Floats, Floats, Floats]:
    """log P(low < z < high) for a standard normal z, and the density at each end over P."""
    flip = low + high > 0  # the difference of two probabilities is accurate in the lower tail
    far, near = np.where(flip, -high, low), np.where(flip, -low, high)
    log_near, mills, _ = normal.log_cdf_derivatives(near)
    share = -np.expm1(special.log_ndtr(far) - log_near)
    at_near = mills / share
    at_far = at_near * np.exp((near - far) * (near + far) / 2)
    at_low, at_high = np.where(flip, at_near, at_far), np.where(flip, at_far, at_near)
    return log_near + np.log(share), at_low, at_high


@dataclass(frozen=True, eq=False)
class Expectation:
    """One of `QUANTITIES` from regressors and reported parameters (Sun, equations 6.15 to 6.18).

    The parameters start with the coefficients of the regressors and then those of `held`, which
    are columns that stand for an entity's effect. The error's variance is the sum of the squares
    of the parameters at the positions `sigmas`.
    """

    limits: Limits
    sigmas: tuple[int, ...]
    held: Floats | None = None
    quantity: str = "mean"

    def __call__(self, x: Floats, params: Floats) -> Floats:
        count = x.shape[1]
        index = x @ params[:count]
        if self.held is not None:
            index = index + self.held @ params[count : count + self.held.shape[1]]
        return self.at_index(index, params)

    def at_index(self, index: Floats, params: Floats) -> Floats:
        sigma = np.linalg.norm(params[list(self.sigmas)])
        low, high = (self.limits.lower - index) / sigma, (self.limits.upper - index) / sigma
        log_inside, at_low, at_high = between(low, high)
        if self.quantity == "probability":
            return np.exp(log_inside)
        mean: Floats = index + sigma * (at_low - at_high)
        if self.quantity == "conditional_mean":
            return mean
        mean *= np.exp(log_inside)
        for limit, outside in ((self.limits.lower, low), (self.limits.upper, -high)):
            if np.isfinite(limit):
                mean += limit * special.ndtr(outside)
        return mean


@lru_cache(maxsize=64)
def expectations(limits: Limits, sigmas: tuple[int, ...], first: str) -> Quantities:
    """Each of `QUANTITIES` as a function of the index."""
    names = (first, *QUANTITIES)
    return {name: Expectation(limits, sigmas, None, name).at_index for name in names}


@dataclass(eq=False)
class Censored(SingleIndex):
    """Predictions of an outcome that counts as being at a limit if it is beyond it."""

    limits: Limits = field(default_factory=Limits)

    def observed(self, places: Places) -> Floats:
        return super().observed(places).clip(self.limits.lower, self.limits.upper)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TobitResult(EffectsResult):
    """A result with expected values and partial effects.

    `of` is "mean" for E(y | x), "conditional_mean" for E(y | x, y within the limits), or
    "probability" for P(y within the limits | x). The effects on the latent outcome are the
    coefficients.
    """

    response: Expectation

    def marginal_effects(self, *variables: str, of: str | None = None, **options: Any) -> Result:
        """Partial effects on the expectation `of`; see `EffectsResult` for the other options."""
        return partial_effects(self, self.covariates, self._response(of), variables, **options)

    def expected_values(self, at: Mapping[str, Any] | None = None) -> Result:
        """The three expectations averaged over the sample, with the variables in `at` fixed."""
        regressors = Regressors(self.covariates)
        x = regressors.at({name: checked(regressors, name, v) for name, v in (at or {}).items()})
        responses = [self._response(quantity) for quantity in QUANTITIES]
        mean = self.covariates.mean
        return self.transform(lambda p: np.array([mean(f(x, p)) for f in responses]), QUANTITIES)

    def _response(self, quantity: str | None) -> Expectation:
        if quantity is None:
            return self.response
        check_choice("of", quantity, QUANTITIES)
        return replace(self.response, quantity=quantity)
