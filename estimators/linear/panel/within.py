"""The within estimator, with entity effects, time effects or both."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.data.sample import Sample
from ...core.data.stacks import Stack
from ...core.data.transforms import absorb
from ...core.errors import DataError, IdentificationError, SpecificationError, check_choice, quoted
from ...core.estimator import named
from ...core.fitting.least_squares import NEGLIGIBLE, LeastSquares, beside, norms, ols
from ...core.inference.absorbed import Dummies
from ...core.inference.regression import Inference
from ...core.many import Brief, Fits
from ...core.numerics.groups import Groups
from ...core.numerics.stacked import StackedGroups
from ...core.results.predictions.absorbed import FixedEffects
from ...core.results.result import Result
from ...core.types import Data, Floats
from ..regression import Regression, stacked_ols

if TYPE_CHECKING:
    import pandas as pd


class Effects(NamedTuple):
    """One set of estimated effects, under the column that defines it."""

    column: str
    labels: NDArray[Any]
    values: Floats


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class WithinResult(Result):
    """A result that can give the effects that were swept out."""

    absorbed: tuple[Effects, ...]

    def effects(self, column: str | None = None) -> "pd.Series":
        """The estimated effects of the entity column (the default) or the time column (2.58).

        They include the intercept. With both kinds, the entity effects include it, and the time
        effects are measured from the first period.
        """
        import pandas as pd

        sets = {effects.column: effects for effects in self.absorbed}
        column = column or self.absorbed[0].column
        check_choice("set of effects", column, list(sets))
        _, labels, values = sets[column]
        return pd.Series(values, pd.Index(labels, name=column), name="effect", copy=True)


@dataclass(frozen=True)
class Within(Regression):
    """y_it = x_it'beta + u_i + e_it, with u_i freely correlated with x (Sun, 2.50).

    x is strictly exogenous given the effects. `effects` is "entity", "time" or "twoway". The
    projection is exact on unbalanced panels too, and the result's `effects()` gives the u_i.
    `weights` are analytic weights, as in `OLS`, and may vary within an entity.

    >>> from microcarlo.dgp import StaticPanel
    >>> data = StaticPanel(n=5000, correlation=0.8).draw(np.random.default_rng(1))
    >>> fit = Within("y ~ x", entity="id", time="t", cluster="id").fit(data)
    >>> print(f"{fit.params['x']:.1f}", len(fit.effects()))
    1.0 5000
    """

    _: KW_ONLY
    effects: str = "entity"
    weights: str | None = None

    requires = ("entity",)

    def _check(self) -> None:
        super()._check()
        check_choice("effects", self.effects, ("entity", "time", "twoway"))
        if self.effects != "entity" and self.time is None:
            raise SpecificationError(f"effects='{self.effects}' needs time=.")

    @property
    def _absorbed(self) -> tuple[str, ...]:
        entity, time = str(self.entity), str(self.time)
        return {"entity": (entity,), "time": (time,), "twoway": (entity, time)}[self.effects]

    @named
    def fit(self, data: Data) -> WithinResult:
        sample, scale = self._weighted_sample(data, self.weights, intercept=False)
        swept = sweep(sample, self._sets(sample), scale)
        inference = self._inference(sample, dummies=swept.dummies)
        notes = () if self.effects == "time" else self._doubts_of_white(sample)
        stats = {"entities": sample.panel.entities.count, **swept.stats}
        predictor = FixedEffects.absorbing(
            sample,
            self._absorbed,
            None if scale is None else scale**2,
            entity=self.effects != "time",
            variance=stats["sigma_e"] ** 2,
        )
        result = self._regression_result(
            sample,
            sample.names,
            swept.fit,
            inference,
            stats=stats,
            notes=notes,
            predictor=predictor,
        )
        return WithinResult.extending(result, absorbed=swept.effects)

    def fit_many(self, draws: Sequence[Data]) -> list[Brief | None]:
        """What a study records of each draw, or None for one that needs `fit`."""
        return self._regress_many(draws, self._planned, _stacked_within, self.weights)

    def _planned(self, data: Data) -> tuple[Sample, Inference] | None:
        sample = self._sample(data, intercept=False)
        sets = tuple(self._sets(sample).values())
        rank = sum(groups.count for groups in sets) - len(sets) + 1
        # Taking out one set of means after the other is exact only in a balanced panel.
        if sample.nobs <= len(sample.names) + rank or (len(sets) > 1 and not sample.panel.balanced):
            return None
        return sample, self._inference(sample, dummies=Dummies(sets, rank))

    def _sets(self, sample: Sample) -> dict[str, Groups]:
        panel, sets = sample.panel, {}
        if self.effects != "time":
            sets[panel.entity] = panel.entities
        if self.effects != "entity":
            sets[str(panel.time)] = panel.periods
        return sets


def _stacked_within(stack: Stack[Inference]) -> Fits:
    values = np.concatenate([stack.x, stack.y[None]])
    for each in zip(*(plan.dummies.sets for plan in stack.plans if plan.dummies), strict=True):
        values = StackedGroups.of(each).demean(values)
    return stacked_ols(stack, values)


@dataclass(frozen=True, eq=False)
class Swept:
    """A regression from which dummies were swept out."""

    fit: LeastSquares
    dummies: Dummies
    effects: tuple[Effects, ...]
    stats: dict[str, float]


def sweep(sample: Sample, sets: dict[str, Groups], scale: Floats | None = None) -> Swept:
    """Regress the outcome on the regressors and the dummies of one or two named groupings.

    `scale` holds the square roots of the rows' weights.
    """
    values = beside(sample.x, sample.y)
    absorbed = absorb(values, *sets.values(), weights=None if scale is None else scale**2)
    n, k = sample.x.shape
    if n <= k + absorbed.rank:
        raise DataError(
            f"Too few observations: {n} for {k} regressors and {absorbed.rank} effects of "
            f"{quoted(sets)}."
        )
    left = absorbed.values
    if scale is not None:
        values, left = values * scale[:, None], left * scale[:, None]
    fit = transformed_ols(sample, left, norms(values), f"the effects of {quoted(sets)}")
    effects = tuple(
        Effects(column, groups.labels, own[:, -1] - own[:, :-1].dot(fit.params))
        for (column, groups), own in zip(sets.items(), absorbed.effects, strict=True)
    )
    ssr = fit.ssr
    stats = {
        "sigma_e": (ssr / (n - k - absorbed.rank)) ** 0.5,
        "r_squared_within": 1 - ssr / float(left[:, -1] @ left[:, -1]),
    }
    return Swept(fit, Dummies(tuple(sets.values()), absorbed.rank, scale), effects, stats)


def transformed_ols(
    sample: Sample, values: Floats, lengths: Floats, removed: str, names: Sequence[str] = ()
) -> LeastSquares:
    """Regress the last column on the others, which had these `lengths` before a transformation."""
    names = names or sample.names
    lost = (norms(values) <= NEGLIGIBLE * lengths).tolist()
    if any(lost[:-1]):
        gone = [name for name, absorbed in zip(names, lost, strict=False) if absorbed]
        verb, them = ("is", "it") if len(gone) == 1 else ("are", "them")
        raise IdentificationError(
            f"{quoted(gone)} {verb} absorbed by {removed}: no variation is left. Drop {them}."
        )
    if lost[-1]:
        raise IdentificationError(f"'{sample.outcome}' has no variation beyond {removed}.")
    what = f"regressors (after removing {removed})"
    return ols(values[:, -1], values[:, :-1], names, lengths=lengths[:-1], what=what)
