"""Predictions of linear models whose fixed effects were swept out."""

from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import numpy as np

from ...data.sample import Sample
from ...data.transforms import absorb
from ...errors import DataError, quoted
from ...numerics.groups import Groups
from ...types import Floats
from ..covariates import Covariates
from .index import GIVE_EFFECT, LINEAR, SingleIndex, placed, through
from .places import Places
from .predictor import Estimates, Prediction, refuse_effect


@dataclass(eq=False)
class FixedEffects(SingleIndex):
    """The effects of one or two `absorbed` columns are those that fit y - x'b best.

    A given effect replaces that of the first, if it is an `entity`. `variance` is the error's,
    where the slopes are least squares with those dummies. `trend` names a linear trend's slope.
    """

    absorbed: tuple[str, ...] = ()
    entity: bool = True
    variance: float | None = None
    trend: str | None = None

    @classmethod
    def absorbing(
        cls, sample: Sample, columns: tuple[str, ...], weights: Floats | None = None, **more: Any
    ) -> Self:
        covariates = Covariates.of(sample, columns=columns, weights=weights)
        return cls(covariates, sample.names, None, LINEAR, None, columns, **more)

    def prediction(
        self, fit: Estimates, places: Places, of: str | None, effect: Floats | None
    ) -> Prediction:
        if not self.entity:
            refuse_effect(effect)
        self._quantity(of, None)
        names = self.names if self.trend is None else (*self.names, self.trend)
        x, known = self._columns(places), np.zeros(places.count) if effect is None else effect
        estimated = range(effect is not None, len(self.absorbed))
        if not estimated:
            return through(None, placed(x, names, fit.names), known)
        sets = [places.groups(name) for name in self.absorbed]
        values = np.column_stack([self._columns(places.fit), places.fit.outcome().numbers()])
        swept = absorb(values, *sets, weights=self.covariates.weights)
        for j in estimated:
            advice = GIVE_EFFECT * (self.entity and not j)
            found = places.spread(self.absorbed[j], swept.effects[j], advice)
            x, known = x - found[:, :-1], known + found[:, -1]
        leverage = partial(self._leverage, places, sets, effect is None)
        if places.new and swept.rank < sum(groups.count for groups in sets) - 1:
            leverage()  # refuses an entity and a period that no chain of rows links

        def noise() -> Floats | None:
            classical = self.variance is not None and fit.cov_type == "classical"
            return (self.variance or 0.0) * leverage() if classical else None

        return through(None, placed(x, names, fit.names), known, noise)

    def _columns(self, places: Places) -> Floats:
        x = places.x()
        return x if self.trend is None else np.column_stack([x, places.periods()])

    def _leverage(self, places: Places, sets: list[Groups], with_first: bool) -> Floats:
        """d'(D'WD)^- d, for the fit's dummies D and each row's own d."""
        weights = self.covariates.weights
        weights = np.ones(places.fit.count) if weights is None else weights
        first, totals = sets[0], sets[0].sum(weights)
        own = places.spread(self.absorbed[0], 1 / totals) if with_first else np.zeros(places.count)
        if len(sets) == 1:
            return own
        second, size = sets[1], sets[1].count
        cells = np.bincount(first.codes * size + second.codes, weights, first.count * size)
        cells = cells.reshape(-1, size)
        shares = cells / totals[:, None]
        gram = np.diag(second.sum(weights)) - cells.T @ shares
        inverse = np.linalg.pinv(gram, 1e-10, hermitian=True)
        # Without the first effect, a period is measured from the first period.
        centres = shares if with_first else np.eye(1, size)
        i = places.codes(self.absorbed[0]).clip(0) if with_first else np.zeros(places.count, int)
        t = places.codes(self.absorbed[1]).clip(0)

        def form(matrix: Floats) -> Floats:
            pulled = centres @ matrix
            return np.asarray(matrix[t, t] - 2 * pulled[i, t] + (pulled * centres).sum(axis=1)[i])

        labelled = ~np.isnan(own) & (places.codes(self.absorbed[1]) >= 0)
        if (form(np.eye(size) - gram @ inverse)[labelled] > 1e-8).any():
            raise DataError(
                f"The fit has no rows that link these levels of {quoted(self.absorbed)}, so the "
                "sum of their effects is not identified."
            )
        return own + form(inverse)
