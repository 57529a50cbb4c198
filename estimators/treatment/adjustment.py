"""The difference that a treatment makes to a mean, once covariates are allowed for.

Each arm's mean in the target population is the mean there of a regression fitted in that arm, plus
the arm's mean residual under weights that make it resemble the target. A method uses either part
or both. The rows' influence allows for the estimation of each.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from ..core.errors import ConvergenceError, DataError, IdentificationError
from ..core.fitting.binary_likelihood import binary_fit
from ..core.fitting.least_squares import beside, independent, ols, triangle
from ..core.fitting.likelihood import Point, maximise
from ..core.numerics.links import LOGIT
from ..core.types import Bools, Floats

METHODS = ("doubly_robust", "improved", "regression", "ipw", "ipw_unnormalised")
_NO_OVERLAP = "The treated and the untreated do not overlap enough"


class Covariates(NamedTuple):
    """An intercept, and columns that add to its span."""

    values: Floats
    names: tuple[str, ...]

    @classmethod
    def of(cls, x: Floats, names: tuple[str, ...]) -> "Covariates":
        """Only the span matters to an effect, so a redundant column is left out."""
        x, names = beside(np.ones(len(x)), x), ("Intercept", *names)
        kept = independent(x)
        return cls(x if len(kept) == len(names) else x[:, kept], tuple(names[j] for j in kept))

    def orthogonal(self) -> Floats:
        """The same span, with the intercept first and every mean square one."""
        factor = triangle(self.values)
        scale = np.sign(factor[0, 0]) * len(self.values) ** 0.5
        return np.asarray((np.linalg.inv(factor).T * scale @ self.values.T).T)


class Effect(NamedTuple):
    """`influence` sums to the error. `heaviest` is the largest share of an arm that one row has."""

    value: float
    influence: Floats
    heaviest: float


def effect(
    y: Floats, treated: Bools, x: Covariates, z: Covariates, method: str, *, on_treated: bool
) -> Effect:
    """The average effect, on the treated or on all. x enters the outcome and z the propensity."""
    if len(x.names) == len(z.names) == 1:
        method = "regression"  # all are the difference of two means
    target = treated / treated.sum() if on_treated else np.full(len(y), 1 / len(y))
    columns = x.orthogonal()
    score = None
    if method not in ("regression", "improved"):
        score = _Propensity.of(treated, z, columns if z is x else z.orthogonal())

    def mean(arm: Bools, sign: int) -> Effect:
        odds = None  # of being in the other arm
        if method != "regression":
            odds = _tilted(columns, arm) if score is None else arm * score.odds(-sign)
        model = None
        if not method.startswith("ipw"):
            scale = odds if method == "improved" else None
            model = _Outcome.of(y, x, columns, arm, scale, "treated" if sign > 0 else "untreated")
        fitted = np.zeros(len(y)) if model is None else model.fitted
        value = float(target @ fitted)
        influence, unbalanced, heaviest = target * (fitted - value), target, 0.0
        if odds is not None:
            weights, residuals = odds if on_treated else odds + arm, y - fitted
            normalised = method in ("ipw", "doubly_robust")  # tilting gives the right sum itself
            total = weights.sum() if normalised else 1 / target.max()
            shares = weights / total
            left = float(shares @ residuals)
            moves = residuals - left if normalised else residuals
            influence += shares * moves - (0 if normalised else target * left)
            if score is not None:
                influence -= sign * score.passed_on(odds / total * moves)
            value, unbalanced, heaviest = value + left, target - shares, float(shares.max())
        if model is not None:
            influence += model.passed_on(unbalanced)
        return Effect(value, influence, heaviest)

    without = mean(~treated, -1)
    observed = float(target @ y)
    under = Effect(observed, target * (y - observed), 0.0) if on_treated else mean(treated, 1)
    return Effect(
        under.value - without.value,
        under.influence - without.influence,
        max(under.heaviest, without.heaviest),
    )


@dataclass(frozen=True, eq=False)
class _Propensity:
    """A logit for the treatment."""

    z: Floats
    treated: Bools
    index: Floats

    @classmethod
    def of(cls, treated: Bools, given: Covariates, z: Floats) -> "_Propensity":
        try:
            found = binary_fit(given.values, treated.astype(float), given.names, "treated", LOGIT)
        except (IdentificationError, ConvergenceError) as error:
            raise IdentificationError(f"{_NO_OVERLAP}. {error}") from error
        return cls(z, treated, found.basis.columns @ found.maximum.params)

    def odds(self, sign: int) -> Floats:
        """The odds of treatment or, with a sign of -1, against it."""
        return np.asarray(np.exp(np.minimum(sign * self.index, 300)))

    def passed_on(self, slopes: Floats) -> Floats:
        """Each row's influence on a statistic with these derivatives in the rows' indices."""
        p, z = expit(self.index), self.z
        direction = np.linalg.solve((z.T * (p * (1 - p))) @ z, slopes @ z)
        return np.asarray((self.treated - p) * (z @ direction))


@dataclass(frozen=True, eq=False)
class _Outcome:
    """A regression in one arm, and its predictions for every row."""

    x: Floats
    fitted: Floats
    bread: Floats
    residuals: Floats  # times their weights, which are zero outside the arm

    @classmethod
    def of(
        cls, y: Floats, given: Covariates, x: Floats, arm: Bools, weights: Floats | None, who: str
    ) -> "_Outcome":
        if (count := np.count_nonzero(arm)) <= x.shape[1]:
            raise DataError(f"Only {count} are {who}, too few for {x.shape[1]} coefficients.")
        weights = arm.astype(float) if weights is None else weights
        root, lengths = np.sqrt(weights), np.full(x.shape[1], weights.sum() ** 0.5)
        what = f"covariates (among the {who})"
        try:
            fit = ols(y * root, (x.T * root).T, given.names, lengths=lengths, what=what)
        except IdentificationError:
            ols(y[arm], given.values[arm], given.names, what=what)  # names the user's own columns
            raise
        return cls(x, x @ fit.params, fit.bread, fit.residuals * root)

    def passed_on(self, slopes: Floats) -> Floats:
        """Each row's influence on a statistic with these derivatives in the predictions."""
        return np.asarray(self.residuals * (self.x @ (self.bread @ (slopes @ self.x))))


def _tilted(z: Floats, arm: Bools) -> Floats:
    """Weights exp(z'c) that give an arm the other's totals of z (Graham, Pinto and Egel 2012).

    With them, and a regression on the same z that uses them, neither step moves the estimate.
    """
    own, totals = z[arm], ~arm @ z

    def criterion(params: Floats) -> Point:
        weights = np.exp(own @ params)
        gradient = totals - weights @ own
        return Point(totals @ params - weights.sum(), gradient[None], -(own.T * weights) @ own)

    start = np.log(totals[0] / len(own)) * np.eye(len(totals))[0]
    try:
        params = maximise(criterion, start, [""] * len(start)).params
    except (IdentificationError, ConvergenceError) as error:
        raise IdentificationError(
            f"{_NO_OVERLAP}: no weights give them the same means of the covariates."
        ) from error
    weights = np.zeros(len(z))
    weights[arm] = np.exp(own @ params)
    return weights
