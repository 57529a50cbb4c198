"""Partial effects of variables on any response, with delta-method errors.

Effects are by variable, not by column: with `x + I(x**2) + x:z` there is one for x and one for
z. A model supplies its response, such as a probability, as a function of the regressors and the
reported parameters, and returns

    EffectsResult.predicting(result, predictor, response)

The response must pickle: a module's function, or a `functools.partial` of one.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Any, NamedTuple, Self

import numpy as np

from ..data.expressions.values import Values
from ..errors import DataError, IdentificationError, SpecificationError, check_choice, suggestion
from ..types import Floats
from .covariates import Covariates, Regressors
from .predictions.predictor import Predictor
from .result import Result

__all__ = ["Covariates", "EffectsResult", "Response", "partial_effects"]

# From regressors and parameters to one value a row, or to a column for each outcome. At the mean
# it is given a single row; a response that holds terms of its own for each row of the sample (a
# control function, say) then broadcasts, and is averaged over them.
Response = Callable[[Floats, Floats], Floats]

_STEP = 1e-4  # in standard deviations of the variable


class _Contrast(NamedTuple):
    """An effect is the mean of (response(after) - response(before)) / width."""

    name: str
    before: Floats
    after: Floats
    width: Floats | float = 1.0


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class EffectsResult(Result):
    """A result that can give partial effects. `outcomes` names the columns of the response.

    `basis` holds the estimates that the response takes, where they are not the reported ones.
    """

    covariates: Covariates
    response: Response
    outcomes: tuple[str, ...] = ()
    basis: Result | None = None

    @classmethod
    def predicting(
        cls, result: Result, predictor: Predictor, response: Response, **more: Any
    ) -> Self:
        """The result with a model's predictions and, from the same covariates, its effects."""
        covariates = predictor.covariates
        return cls.extending(
            result, predictor=predictor, covariates=covariates, response=response, **more
        )

    def marginal_effects(
        self,
        *variables: str,
        at: str | Mapping[str, Any] = "average",
        discrete: bool = True,
        changes: Mapping[str, Sequence[Any]] | None = None,
        population: bool = False,
    ) -> Result:
        """The effects of these variables (all by default), with delta-method errors.

        `at` is "average" over the sample, "mean" of the variables, or `{"age": 40}` for the
        average with those values fixed. The effect is a derivative, except for a category (the
        change from its first level), for a variable that is 0 or 1 unless `discrete=False`, and
        for one in `changes={"kids": (0, 2)}`. The errors treat the regressors as fixed, unless
        `population=True`: see `population_effects`.
        """
        return partial_effects(
            self.basis or self,
            self.covariates,
            self.response,
            variables,
            at=at,
            discrete=discrete,
            changes=changes,
            population=population,
            outcomes=self.outcomes,
        )

    def population_effects(self, *variables: str, **options: Any) -> Result:
        """The same average effects, with errors that count the sampling of the regressors too.

        Only these cover the population's average effect. The two sources of error are taken to be
        uncorrelated, as they are in a correct model with strictly exogenous regressors.
        """
        return self.marginal_effects(*variables, population=True, **options)


def partial_effects(
    result: Result,
    covariates: Covariates,
    response: Response,
    variables: Sequence[str] = (),
    *,
    at: str | Mapping[str, Any] = "average",
    discrete: bool = True,
    changes: Mapping[str, Sequence[Any]] | None = None,
    population: bool = False,
    outcomes: Sequence[str] = (),
) -> Result:
    """See `EffectsResult.marginal_effects`. With `outcomes`, names are `outcome:variable`."""
    if population and at == "mean":
        raise SpecificationError("Population errors are for average effects, not at='mean'.")
    regressors, changes = Regressors(covariates), changes or {}
    fixed = _fixed_values(covariates, regressors, at)
    contrasts: list[_Contrast] = []
    notes = []
    for name in dict.fromkeys([*(variables or regressors.with_parameters), *changes]):
        asked = bool(variables) or name in changes
        if not asked and (reason := regressors.why_fixed(name)):
            notes += [reason]
            continue
        try:
            found = list(_changes(regressors, name, fixed, discrete, changes.get(name)))
            slope = None if found else _slope(regressors, name, fixed, at == "mean")
        except IdentificationError as error:
            if asked:
                raise IdentificationError(f"No effect of '{name}'. {error}") from None
            notes += [f"No effect of '{name}'. {error}"]
            continue
        if found:
            notes += [f"{name}: a discrete change, not a derivative."]
        elif slope is not None:
            found = [slope]
        else:
            reason = (
                f"The model is not smooth in '{name}', so it has no derivative. Ask for the "
                f"effect of a change, as in changes={{'{name}': (0, 1)}}."
            )
            if variables:
                raise DataError(reason)
            notes += [reason]
        contrasts += found
    if not contrasts:
        raise SpecificationError(" ".join(["The model has no variable with an effect.", *notes]))
    if at == "mean":
        contrasts = [
            c._replace(before=covariates.mean(c.before)[None], after=covariates.mean(c.after)[None])
            for c in contrasts
        ]

    def by_row(params: Floats) -> Floats:
        rows = [
            ((response(c.after, params) - response(c.before, params)).T / c.width).T
            for c in contrasts
        ]
        return np.moveaxis(np.array(rows), 0, -1).reshape(len(rows[0]), -1)

    prefixes = [f"{outcome}:" for outcome in outcomes] or [""]
    names = [prefix + contrast.name for prefix in prefixes for contrast in contrasts]
    title = "Partial effects at the mean." if at == "mean" else "Average partial effects."
    effects = result.transform(lambda params: covariates.mean(by_row(params)), names)
    covariance = effects.covariance
    if population and covariance is not None:
        covariance = covariance + covariates.variance_of_mean(by_row(result.values))
        notes += ["The errors count the sampling of the regressors."]
    return replace(effects, covariance=covariance, notes=(title, *notes))


def _fixed_values(
    covariates: Covariates, regressors: Regressors, at: str | Mapping[str, Any]
) -> dict[str, Any]:
    if isinstance(at, Mapping):
        return {name: checked(regressors, name, value) for name, value in at.items()}
    check_choice("at", at, ("average", "mean"))
    if at == "average":
        return {}
    # Dummies are left as they are: the mean of their columns then puts them at their shares.
    return {
        name: covariates.mean(regressors.values(name))
        for name in regressors.variables
        if regressors.levels(name) is None
        and not _is_dummy(regressors.values(name))
        and regressors.why_fixed(name) is None
    }


def checked(regressors: Regressors, name: str, value: Any) -> Any:
    """A value that a variable can be set to. A date or a duration is turned into days."""
    if (levels := regressors.levels(name)) is not None:
        if value not in levels:
            raise SpecificationError(f"'{name}' is never {value!r}. {suggestion(value, levels)}")
    elif isinstance(value, date | timedelta | np.datetime64 | np.timedelta64):
        return float(Values.of([value]).numbers()[0])
    elif not isinstance(value, int | float | np.number) or not np.isfinite(value):
        raise SpecificationError(f"'{name}' must be set to a number, not {value!r}.")
    return value


def _is_dummy(values: Floats) -> bool:
    return bool(((values == 0) | (values == 1)).all())


def _changes(
    regressors: Regressors,
    name: str,
    fixed: Mapping[str, Any],
    discrete: bool,
    asked: Sequence[Any] | None,
) -> Iterator[_Contrast]:
    """The discrete changes in a variable; none if it is to have a derivative."""
    if asked is not None:
        if np.shape(asked) != (2,):
            raise SpecificationError(f"A change in '{name}' must be (from, to), not {asked!r}.")
        pairs = {name: tuple(checked(regressors, name, value) for value in asked)}
    elif (levels := regressors.levels(name)) is not None:
        pairs = {f"{name}[{level}]": (levels[0], level) for level in levels[1:]}
    else:
        pairs = {name: (0, 1)} if discrete and _is_dummy(regressors.values(name)) else {}
    for label, (start, end) in pairs.items():
        before, after = (regressors.at({**fixed, name: value}) for value in (start, end))
        yield _Contrast(label, before, after)


def _slope(
    regressors: Regressors, name: str, fixed: Mapping[str, Any], one_step: bool
) -> _Contrast | None:
    """A small step along each row's tangent, or None if the regressors jump or never move.

    Rows that are to be averaged before the response is taken need `one_step` for all.
    """
    observed = regressors.values(name).astype(float)
    values = np.broadcast_to(fixed.get(name, observed), observed.shape).astype(float)
    low, high = min(observed.min(), values.min()), max(observed.max(), values.max())
    spread = float(observed.std()) or 1.0
    if low == high:
        low, high = low - spread, high + spread
    # Steps stay inside the range, where a spline is defined, and are small beside a log's argument.
    step = 1e-5 * (np.minimum(values, spread) if low > 0 else spread)
    tangents = []
    for size in (step, 2 * step):
        down, up = np.maximum(values - size, low), np.minimum(values + size, high)
        rise = regressors.at({**fixed, name: up}) - regressors.at({**fixed, name: down})
        tangents.append(rise / (up - down)[:, None])
    tangent, coarser = tangents
    agree = np.abs(tangent - coarser) <= 0.01 * np.abs(tangent).max(axis=0)
    if not agree.all() or not tangent.any():
        return None
    x = regressors.at(fixed)
    # Each row gets its own step: the steepest row's would leave only rounding error in the rest.
    sds = regressors.at({}).std(axis=0)
    steepness = (np.abs(tangent[:, sds > 0]) / sds[sds > 0]).max(axis=1, initial=1 / spread)
    reach = _STEP / (steepness.max(keepdims=True) if one_step else steepness)
    shift = reach[:, None] * tangent
    return _Contrast(name, x - shift, x + shift, 2 * reach)
