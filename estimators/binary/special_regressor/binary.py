"""Binary choice with fixed effects, by a special regressor."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real

import numpy as np
from numpy.random import Generator

from ...core.data.formula import parse_formula, parse_terms
from ...core.data.sample import Sample
from ...core.errors import DataError, SpecificationError, warn
from ...core.estimator import named
from ...core.results.result import Result
from ...core.types import Data, Floats
from . import diagnostics
from .base import SpecialRegressor
from .density import Weighting
from .models import Choice
from .roles import each_term


@dataclass(frozen=True, kw_only=True)
class SpecialRegressorBinary(SpecialRegressor):
    """y = 1[v + x'beta + a_i + d_t + e > 0], with x endogenous, predetermined or a lag of y.

    From Lewbel (2005), section 3, after Honore and Lewbel (2002). The special regressor v has the
    coefficient 1. Given x and the instruments it is continuous, independent of a + e, and spread
    more widely than the rest of the index. Then (y - 1[v > 0]) / f(v) has the mean of that rest
    (Theorem 1), and its changes are regressed on those of x. No distribution is assumed for the
    effects or the errors.

    v is measured from `centre`: its "mean" or "median" in each period, or a number. The other
    settings are those of `SpecialRegressor`.

    >>> from microcarlo.dgp import SpecialRegressorPanel
    >>> data = SpecialRegressorPanel(n=20_000, beta=1.0).draw(np.random.default_rng(1))
    >>> model = SpecialRegressorBinary(
    ...     "y ~ x", special="v", instruments=["z1", "z2"], entity="id", time="t"
    ... )
    >>> print(f"{model.fit(data).params['x']:.1f}")
    1.0
    """

    centre: str | float = "mean"

    def _check(self) -> None:
        super()._check()
        number = isinstance(self.centre, Real) and not isinstance(self.centre, bool)
        if not (np.isfinite(self.centre) if number else self.centre in ("mean", "median")):
            raise SpecificationError(
                f"centre must be 'mean', 'median' or a number, not {self.centre!r}."
            )
        terms = parse_formula(self.formula).regressors
        for column in each_term(terms):
            if column.lag_of(parse_terms(str(self.special)).variables) < 1:
                raise SpecificationError(
                    f"The special regressor has the coefficient 1. Drop '{column.name}' from the "
                    "formula."
                )

    @named
    def fit(self, data: Data, rng: Generator | None = None) -> Result:
        outcome = [name for _, name in parse_formula(self.formula).outcome.variables]
        reading = self._read(self._frame(data), self.formula, [outcome])
        sample = reading.sample
        sample.require_binary()
        models = [
            Choice(sample.y[period.rows] - self._above(period.v), sample.x.T[:, period.rows])
            for period in reading.layout.periods
        ]
        weightings = self._weightings(reading, models)
        self._check_sign(sample, weightings)
        beta, covariance, f, details = self._estimate(reading, models, weightings, rng)

        low, high = diagnostics.tail_means(weightings, sample.y)
        index = [beta @ model.x for model in models]
        checks = diagnostics.assess(str(self.special), weightings, index, max(low, 1 - high), f)
        return self._report(reading, beta, covariance, details, checks)

    def _above(self, v: Floats) -> Floats:
        if isinstance(self.centre, str):
            return np.asarray(v > (v.mean() if self.centre == "mean" else np.median(v)), float)
        if not v.min() < self.centre < v.max():
            raise DataError(
                f"centre={self.centre:g} must lie inside the range of '{self.special}' in every "
                f"period, which in one is {v.min():g} to {v.max():g}."
            )
        return np.asarray(v > self.centre, float)

    def _check_sign(self, sample: Sample, weightings: Sequence[Weighting]) -> None:
        """Given the other variables, y must rise with v."""
        terms = np.zeros(sample.panel.entities.count)
        for one in weightings:
            y = sample.y[one.period.rows]
            terms[one.period.entities] += one.original.eta * (y - y.mean())
        total, error = terms.sum(), np.sqrt(len(terms)) * terms.std()
        if total < -2 * error:
            raise DataError(
                f"The special regressor '{self.special}' enters with the wrong sign: "
                f"'{sample.outcome}' falls as it rises. Use special='I(-{self.special})'."
            )
        if total < 2 * error:
            warn(
                f"'{sample.outcome}' does not clearly rise with '{self.special}', which may have "
                "the wrong sign or no effect. The estimates are then meaningless."
            )
