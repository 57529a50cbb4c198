"""The probability of each category or alternative, in the rows of a fit or in other data."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..core.data.expressions.values import Values
from ..core.data.formula import INTERCEPT
from ..core.errors import DataError, check_choice, quoted
from ..core.numerics.groups import Groups
from ..core.results.effects import Response
from ..core.results.predictions.places import Places
from ..core.results.predictions.predictor import Estimates, Prediction, Predictor, refuse_effect
from ..core.types import Floats, Ints
from .categories import listed
from .choice_sets import ChoiceSets, by_alternative

# From choice sets and the reported parameters to each row's probability.
Probabilities = Callable[[ChoiceSets, Floats], Floats]


@dataclass(eq=False)
class EachCategory(Predictor):
    """A row for each chooser, and a column for each of the `labels`."""

    response: Response
    labels: tuple[str, ...]

    def prediction(
        self, fit: Estimates, places: Places, of: str | None, effect: Floats | None
    ) -> Prediction:
        _check(of, effect)
        x = places.x()
        return Prediction(lambda params: self.response(x, params), outcomes=self.labels)

    def observed(self, places: Places) -> Floats:
        outcome = places.outcome()
        if self.covariates.outcome.code and not outcome.is_categorical:
            outcome = Values(outcome.numbers())
        codes = _codes(outcome, self.labels, self.covariates.outcome.text)[:, None]
        return np.where(codes < 0, np.nan, codes == np.arange(len(self.labels)))


@dataclass(eq=False)
class EachOffer(Predictor):
    """A row for each chooser and `alternative` on offer. The second design is `by_alternative`."""

    probabilities: Probabilities
    alternative: str
    labels: tuple[str, ...]
    base: int

    def prediction(
        self, fit: Estimates, places: Places, of: str | None, effect: Floats | None
    ) -> Prediction:
        _check(of, effect)
        entity, (own, specific) = self.covariates.index[0], self.covariates.designs
        codes = _codes(Values(places.column(self.alternative)), self.labels, self.alternative)
        constant = int(own.names[:1] == (INTERCEPT,))
        x, terms = places.x(), (*own.names[:constant], *specific.names)
        z = np.hstack([x[:, :constant], places.x(1)])
        incomplete = np.isnan(x).any(axis=1) | np.isnan(z).any(axis=1) | (codes < 0)
        z, names = by_alternative(z, terms, codes, self.labels, self.base)
        x, names = np.hstack([x[:, constant:], z]), (*own.names[constant:], *names)

        # One row that is incomplete leaves all of a chooser's probabilities unknown.
        who = Values(places.column(entity))
        rows = np.arange(places.count) if (gaps := who.gaps()) is None else (~gaps).nonzero()[0]
        choosers = Groups.of(who.data[rows])
        whole = choosers.expand(choosers.sum(incomplete[rows].astype(float))) == 0
        rows, owners = rows[whole], choosers.codes[whole]
        order = np.lexsort((codes[rows], owners))
        rows, choosers = rows[order], Groups.of(owners[order])
        if ((np.diff(choosers.codes) == 0) & (np.diff(codes[rows]) == 0)).any():
            raise DataError(f"A value of '{entity}' has two rows for one '{self.alternative}'.")
        chosen = np.zeros(len(rows), dtype=bool)
        sets = ChoiceSets(x[rows], names, chosen, choosers, codes[rows], self.labels, self.base)

        def function(params: Floats) -> Floats:
            values = np.full(places.count, np.nan)
            if len(rows):
                values[rows] = self.probabilities(sets, params)
            return values

        return Prediction(function)


def _check(of: str | None, effect: Floats | None) -> None:
    refuse_effect(effect)
    check_choice("of", of or "probability", ("probability",))


def _codes(values: Values, labels: Sequence[str], name: str) -> Ints:
    """Each row's place among the labels, or -1 if it has none."""
    known = np.ones(len(values.data), dtype=bool) if (gaps := values.gaps()) is None else ~gaps
    levels, places = values.take(known).distinct()
    if strange := [label for label in listed(levels) if label not in labels]:
        raise DataError(f"'{name}' has the level {quoted(strange)}, which the fit never saw.")
    codes = np.full(len(known), -1)
    codes[known] = np.array([labels.index(label) for label in listed(levels)], int)[places]
    return codes
