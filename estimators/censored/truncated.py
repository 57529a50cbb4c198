"""Truncated normal regression, by maximum likelihood."""

from dataclasses import dataclass

import numpy as np

from ..core.data.sample import Sample
from ..core.errors import ConvergenceError, DataError
from ..core.estimator import named
from ..core.fitting.likelihood import Likelihood, Point, maximise
from ..core.types import Data, Floats
from ..core.weighted import Weighted, counted
from .base import LimitedOutcome
from .equation import Equation
from .expectations import TobitResult, between
from .limits import Limits


@dataclass(frozen=True)
class TruncatedRegression(LimitedOutcome, Weighted):
    """y = x'beta + u, sampled only where y is strictly within the limits (Sun, equation 6.12).

    In the population the error is N(0, sigma^2) and independent of x. Rows at or beyond a limit
    are left out and counted in `stats["truncated"]`. Partial effects are by default those on
    the mean in the truncated population.

    >>> from microcarlo.dgp import CensoredRegression
    >>> data = CensoredRegression(n=100_000, truncated=True).draw(np.random.default_rng(1))
    >>> print(f"{TruncatedRegression('y ~ x').fit(data).params['x']:.1f}")
    1.0
    """

    @named
    def fit(self, data: Data) -> TobitResult:
        sample, outside = self._within_limits(self._sample(data))
        equation = Equation.of(sample.x, sample.y, None, sample.names, sample.outcome)
        likelihood = truncated_likelihood(equation.weighted(sample.weights), sample.y, self.limits)
        try:
            maximum = maximise(likelihood, equation.start, equation.names)
        except ConvergenceError as error:
            raise ConvergenceError(
                f"{error} A truncated normal has no maximum if the density of '{sample.outcome}' "
                "is not humped enough: if it falls from a limit like an exponential, or is flat.",
                error.diverging,
            ) from None
        result = self._likelihood_result(
            sample,
            counted(equation.reported(maximum), sample),
            sample.units,
            bases=[equation.basis],
            stats={"truncated": outside},
        )
        return self._with_effects(result, sample, quantity="conditional_mean")

    def _within_limits(self, sample: Sample) -> tuple[Sample, int]:
        outside = np.flatnonzero(self.limits.sides(sample.y))
        count = sample.count(outside)
        if len(outside) == sample.nobs:
            raise DataError(f"No value of '{sample.outcome}' lies {self.limits}.")
        if len(outside):
            wanted = np.ones(sample.frame.size, dtype=bool)
            wanted[sample.rows[outside]] = False
            sample = self._sample(sample.frame, where=wanted)
        return sample, count


def truncated_likelihood(equation: Equation, y: Floats, limits: Limits) -> Likelihood:
    """The normal likelihood over the probability of being sampled, in Olsen's parameters."""

    def standardising(limit: float) -> Floats:
        """The rows that take the parameters to (limit - x'beta) / sigma."""
        if np.isinf(limit):
            return np.zeros_like(equation.w)
        rows = -equation.w
        rows[:, -1] += limit - y
        return rows

    lower, upper = standardising(limits.lower), standardising(limits.upper)
    weights = np.ones(len(y)) if equation.weights is None else equation.weights
    beyond = [limit if np.isinf(limit) else 0.0 for limit in (limits.lower, limits.upper)]

    def likelihood(params: Floats) -> Point:
        plain = equation(params)
        assert plain.hessian is not None
        low, high = lower @ params, upper @ params
        log_inside, at_low, at_high = between(low + beyond[0], high + beyond[1])
        gain = lower * at_low[:, None] - upper * at_high[:, None]
        scores = gain * weights[:, None]
        bend = scores.T @ gain - (lower.T * (weights * low * at_low)) @ lower
        bend += (upper.T * (weights * high * at_high)) @ upper
        loglik = plain.loglik - float(weights @ log_inside)
        return Point(loglik, plain.scores + scores, plain.hessian + bend)

    return likelihood
