"""What the fits give beyond coefficients: ratios, partial effects and treatment effects."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from ...core.data.formula import INTERCEPT, parse_terms
from ...core.errors import SpecificationError, check_choice
from ...core.numerics.groups import Groups
from ...core.results.covariates import Covariates, Regressors
from ...core.results.effects import EffectsResult, checked
from ...core.results.predictions.places import Places
from ...core.results.predictions.predictor import Estimates, Prediction, Predictor, refuse_effect
from ...core.results.result import Result
from ...core.types import Floats
from .system import System


@dataclass(frozen=True, eq=False)
class Probability:
    """P(y = 1) in the whole population, with the entity terms and period dummies `held`.

    The parameters start with the formula's `count` and those of `held`, and go on with those of
    the log standard deviation, whose columns follow the formula's and end in `held_scale`. Those
    before it are measured from `origin`.
    """

    count: int
    held: Floats
    held_scale: Floats
    origin: Floats | float = 0.0

    def __call__(self, x: Floats, params: Floats) -> Floats:
        end = self.count + self.held.shape[1]
        index = x[:, : self.count] @ params[: self.count] + self.held @ params[self.count : end]
        moving = (
            x[:, self.count + 1 :] - self.origin
        )  # without the intercept that their formula has
        scale = params[end : end + moving.shape[1] + self.held_scale.shape[1]]
        if len(scale):
            split = moving.shape[1]
            index = index * np.exp(-moving @ scale[:split] - self.held_scale @ scale[split:])
        return np.asarray(special.ndtr(index))


@dataclass(eq=False)
class Structural(Predictor):
    """P(y = 1) for a row that is drawn from the whole population."""

    response: Probability

    def prediction(
        self, fit: Estimates, places: Places, of: str | None, effect: Floats | None
    ) -> Prediction:
        refuse_effect(effect)
        check_choice("of", of or "probability", ("probability",))
        x = np.hstack([places.x(j) for j in range(len(self.covariates.designs))])
        held, scale = map(places.carry, (self.response.held, self.response.held_scale))
        return Prediction(partial(replace(self.response, held=held, held_scale=scale), x))

    def observed(self, places: Places) -> Floats:
        raise SpecificationError(
            "There are no residuals: the probability is the whole population's, not that of rows "
            "that were selected or chose a treatment."
        )


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RatioResult(Result):
    """A result whose outcome equation has the `slopes` named."""

    slopes: tuple[str, ...]

    def ratios(self, denominator: str | None = None) -> Result:
        """Each slope over this one (the first by default), with delta-method errors."""
        if len(self.slopes) < 2:
            raise SpecificationError("A ratio needs two regressors besides the intercept.")
        base = denominator or self.slopes[0]
        below, others = self.position(base), [name for name in self.slopes if name != base]
        above = [self.position(name) for name in others]
        names = [f"{name}/{base}" for name in others]
        return self.transform(lambda values: values[above] / values[below], names)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class StructuralResult(RatioResult, EffectsResult):
    """Partial effects are on P(y = 1) over all rows, selected or not (equations 18 to 20)."""

    def structural_function(self, at: Mapping[str, Any]) -> Result:
        """The average probability with these variables fixed (equation 9), with its error.

        `{"age": [30, 40], "union": 1}` gives two points. Other variables keep their values.
        """
        regressors = Regressors(self.covariates)
        lists = [np.atleast_1d(value).tolist() for value in at.values()]
        count = max(map(len, lists), default=1)
        if any(len(values) not in (1, count) or not values for values in lists):
            raise SpecificationError("Give each variable one value, or equally many.")
        points = [
            {name: values[i % len(values)] for name, values in zip(at, lists, strict=True)}
            for i in range(count)
        ]
        matrices = [
            regressors.at({name: checked(regressors, name, value) for name, value in point.items()})
            for point in points
        ]
        names = [", ".join(f"{k}={v}" for k, v in point.items()) or "average" for point in points]
        curve = self.transform(
            lambda values: np.array([self.response(x, values).mean() for x in matrices]), names
        )
        return replace(curve, notes=("Average structural function.",))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TreatmentResult(StructuralResult):
    """`treatment` is the second equation's outcome."""

    treatment: str
    periods: Groups | None

    def treatment_effects(self) -> Result:
        """The average treatment effect `ate` (equation 64), and `ate[t]` for each period."""
        regressors = Regressors(self.covariates)
        if self.treatment not in regressors.variables:
            raise SpecificationError(
                f"'{self.treatment}' is not a column among the outcome's regressors, so it has no "
                "treatment effect."
            )
        off, on = (regressors.at({self.treatment: value}) for value in (0, 1))
        periods = self.periods

        def averages(values: Floats) -> Floats:
            gains = self.response(on, values) - self.response(off, values)
            return np.append(gains.mean(), [] if periods is None else periods.mean(gains))

        labels = [] if periods is None else list(periods.labels)
        effects = self.transform(averages, ["ate", *(f"ate[{label}]" for label in labels)])
        return replace(effects, notes=(f"Average effects of '{self.treatment}'.",))


def slopes_of(system: System) -> tuple[str, ...]:
    return tuple(name for name in system.population.names if name != INTERCEPT)


def structural_fields(
    system: System,
    scale: tuple[str, ...] = (),
    held_scale: Floats | None = None,
    origin: Floats | float = 0.0,
) -> dict[str, Any]:
    """The fields that a `StructuralResult` adds. `scale` lists the terms of the log deviation."""
    count, rows = len(system.population.names), system.known
    fixed = np.empty((len(rows), 0)) if held_scale is None else held_scale[rows]
    sample = system.population
    others = [parse_terms(scale).evaluate(sample.frame).matrix(sample.kept)] if scale else []
    covariates = Covariates.of(sample, *others)
    response = Probability(count, system.x.values[rows, count:], fixed, origin)
    return {
        "slopes": slopes_of(system),
        "covariates": covariates,
        "response": response,
        "predictor": Structural(covariates, response),
    }
