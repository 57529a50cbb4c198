"""Predictions that are a function of one index, x'b, and perhaps of an entity's effect."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import numpy as np

from ...data.frame import missing
from ...data.mundlak import mean_of
from ...data.sample import Sample
from ...errors import SpecificationError, check_choice
from ...numerics.groups import Groups
from ...types import Floats
from ..covariates import Covariates
from .places import Places
from .predictor import Estimates, Prediction, Predictor, refuse_effect

# From the index and the parameters to a quantity. None stands for the index itself.
Quantity = Callable[[Floats, Floats], Floats] | None
Quantities = Mapping[str, Quantity]

LINEAR: Quantities = {"mean": None}
GIVE_EFFECT = " Give effect= to predict for it."


def probability(cdf: Callable[[Floats], Floats]) -> Quantities:
    return {"probability": partial(_of_index_alone, cdf)}


@dataclass(eq=False)
class SingleIndex(Predictor):
    """`names` are the parameters of the formula's columns, and then of the columns `held`.

    Those stand for an entity's effect, or for periods. The first of the `quantities` is the
    expected outcome. `at_effect` has the same for a known effect, where the model allows one.
    """

    names: tuple[str, ...]
    held: Floats | None = None
    quantities: Quantities | None = None
    at_effect: Quantities | None = None

    @classmethod
    def of(
        cls,
        sample: Sample,
        quantities: Quantities | None = LINEAR,
        at_effect: Quantities | None = None,
        covariates: Covariates | None = None,
        **more: Any,
    ) -> Self:
        """For a sample whose regressors are its formula's, and perhaps entity terms after them."""
        covariates = covariates or Covariates.of(sample)
        count = covariates.designs[0].count
        held = sample.x[:, count:] if count < len(sample.names) else None
        if quantities is LINEAR and sample.frame.is_panel:
            at_effect = LINEAR
        return cls(covariates, sample.names, held, quantities, at_effect, **more)

    def prediction(
        self, fit: Estimates, places: Places, of: str | None, effect: Floats | None
    ) -> Prediction:
        quantity = self._quantity(of, effect)
        columns, known = self._index(places, effect)
        return through(quantity, placed(columns, self.names, fit.names), known)

    def _quantity(self, of: str | None, effect: Floats | None) -> Quantity:
        if self.at_effect is None:
            refuse_effect(effect)
        quantities = self.quantities if effect is None else self.at_effect
        if of != "index" and not quantities:
            raise SpecificationError(
                "The model does not say what outcome to expect. Ask for of='index'."
                if self.at_effect is None
                else "The model does not estimate the entities' effects. Give one as effect=."
            )
        choices = {**(quantities or {}), "index": None}
        of = of or next(iter(choices))
        check_choice("of", of, list(choices))
        return choices[of]

    def _index(self, places: Places, effect: Floats | None) -> tuple[Floats, Floats | float]:
        """The columns that go with `names`, and the part of the index that has no parameter."""
        x = places.x()
        if self.held is not None:
            x = np.hstack([x, self._held(places, x, effect is None)])
        return x, 0.0 if effect is None else effect

    def _held(self, places: Places, x: Floats, with_entities: bool) -> Floats:
        assert self.held is not None
        own = places.by_entity(self.held)
        columns = np.zeros((places.count, len(own)))
        columns[:, ~own] = places.carry(self.held[:, ~own])
        if not with_entities or not own.any():
            return columns
        entity, means = places.covariates.index[0], list(map(mean_of, self.names[: x.shape[1]]))
        names = np.array(self.names[x.shape[1] :])[own].tolist()
        if not places.new or not set(names) <= set(means):
            columns[:, own] = places.carry(self.held[:, own], GIVE_EFFECT * bool(self.at_effect))
            return columns
        # An entity of the fit keeps its means, and another has those of its complete rows.
        codes, first = places.codes(entity), places.groups(entity).starts
        terms = np.where(codes[:, None] < 0, np.nan, self.held[first][:, own][codes.clip(0)])
        labels = places.column(entity)
        if (other := (codes < 0) & ~missing(labels) & ~np.isnan(x).any(axis=1)).any():
            groups = Groups.of(labels[other])
            sources = x[other][:, [means.index(name) for name in names]]
            terms[other] = groups.expand(groups.mean(sources))
        columns[:, own] = terms
        return columns


@dataclass(eq=False)
class NormalisedIndex(SingleIndex):
    """An index whose scale is set by fixing the coefficient of one column, the `anchor`."""

    anchor: int = 0
    sign: float = 1.0

    def prediction(
        self, fit: Estimates, places: Places, of: str | None, effect: Floats | None
    ) -> Prediction:
        self._quantity(of, effect)
        x, names = places.x(), self.names[: self.anchor] + self.names[self.anchor + 1 :]
        slopes = placed(np.delete(x, self.anchor, axis=1), names, fit.names)
        return through(None, slopes, self.sign * x[:, self.anchor])


def placed(columns: Floats, own: Sequence[str], names: Sequence[str]) -> Floats:
    """A column for each of the `names`: these for the `own` parameters, and zeros for the rest."""
    if tuple(own) == tuple(names):
        return columns
    places = {name: j for j, name in enumerate(names)}
    slopes = np.zeros((len(columns), len(names)))
    slopes[:, [places[name] for name in own]] = columns
    return slopes


def through(
    quantity: Quantity,
    slopes: Floats,
    known: Floats | float,
    noise: Callable[[], Floats | None] | None = None,
) -> Prediction:
    """A quantity at the index `slopes @ params + known`."""

    def function(params: Floats) -> Floats:
        index = slopes @ params + known
        if quantity is None:
            return index
        values, seen = np.full(len(index), np.nan), ~np.isnan(index)
        if seen.any():
            values[seen] = quantity(index[seen], params)
        return values

    return Prediction(function, slopes if quantity is None else None, noise)


def _of_index_alone(function: Callable[[Floats], Floats], index: Floats, _: Floats) -> Floats:
    return function(index)
