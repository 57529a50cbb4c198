"""The settings and the closing step that truncated and censored regressions share."""

from dataclasses import KW_ONLY, dataclass
from functools import cached_property

from ..core.data.sample import Sample
from ..core.estimator import Estimator
from ..core.results.result import Result
from .equation import Equation
from .expectations import Censored, Expectation, TobitResult, expectations
from .limits import Limits


@dataclass(frozen=True)
class LimitedOutcome(Estimator):
    """An estimator whose outcome has a `lower` or an `upper` limit, or both. None is no limit."""

    _: KW_ONLY
    lower: float | None = 0.0
    upper: float | None = None

    def _check(self) -> None:
        super()._check()
        _ = self.limits  # refuses limits that are not numbers in order

    @cached_property
    def limits(self) -> Limits:
        return Limits.of(self.lower, self.upper)

    def _equation(self, sample: Sample) -> Equation:
        y, sides = self.limits.censor(sample.y, sample.outcome)
        return Equation.of(sample.x, y, sides, sample.names, sample.outcome).weighted(
            sample.weights
        )

    def _with_effects(
        self,
        result: Result,
        sample: Sample,
        *,
        sigmas: tuple[str, ...] = ("sigma",),
        quantity: str = "mean",
    ) -> TobitResult:
        """The sample's regressors may end in entity terms. A second sigma is the effect's."""
        limits, at = self.limits, tuple(map(result.position, sigmas))
        at_effect = expectations(limits, at[:1], quantity) if len(at) > 1 else None
        predictor = Censored.of(
            sample, expectations(limits, at, quantity), at_effect, limits=limits
        )
        response = Expectation(limits, at, predictor.held, quantity)
        return TobitResult.predicting(result, predictor, response)
