"""Probit and logit with a dummy for each entity."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ...core.estimator import named
from ...core.fitting.likelihood import Likelihood, Point
from ...core.numerics.groups import Groups
from ...core.numerics.links import LOGIT, PROBIT, Link
from ...core.results.predictions.index import GIVE_EFFECT, SingleIndex, probability, through
from ...core.results.predictions.places import Places
from ...core.results.predictions.predictor import Estimates, Prediction
from ...core.results.result import Result
from ...core.types import Data, Floats
from ..maximising import Maximising
from .switchers import Switchers

_TINY = 1e-300  # keeps a ratio defined for an entity whose rows are all predicted with certainty
_WARNING = (
    "With few periods these estimates are biased away from zero, and more entities do not help "
    "(incidental parameters). ConditionalLogit is consistent."
)


@dataclass(frozen=True)
class DummyVariableModel(Maximising):
    """P(y_t = 1) = F(x_t'b + a), with each entity's a estimated (Sun, equation 4.113).

    It is consistent only as the number of periods grows. The effects are concentrated out, so
    time grows in step with the rows, and the errors allow for their estimation. Entities whose
    outcome never changes have infinite effects and add nothing; `nobs` counts them too.
    """

    requires = ("entity",)
    link: ClassVar[Link]

    @property
    def _absorbed(self) -> tuple[str, ...]:
        return (str(self.entity),)

    @named
    def fit(self, data: Data) -> Result:
        sample = self._sample(data, intercept=False)
        switchers = Switchers.of(sample)
        basis = switchers.basis
        likelihood = profile_likelihood(basis.columns, switchers.y, switchers.entities, self.link)
        maximum = switchers.maximise(likelihood, self.method)
        chance = probability(self.link.cdf)
        return self._likelihood_result(
            sample,
            maximum,
            switchers.clusters,
            bases=[basis],
            stats=switchers.stats,
            notes=(_WARNING,),
            predictor=AtBestEffects.of(sample, chance, chance, link=self.link),
        )


@dataclass(frozen=True)
class FixedEffectsProbit(DummyVariableModel):
    """Probit with entity dummies. See `DummyVariableModel`.

    >>> from microcarlo.dgp import BinaryPanel
    >>> data = BinaryPanel(n=10_000, t=4, beta=1).draw(np.random.default_rng(1))
    >>> print(f"{FixedEffectsProbit('y ~ x', entity='id').fit(data).params['x']:.1f}")
    1.5
    """

    link = PROBIT


@dataclass(frozen=True)
class FixedEffectsLogit(DummyVariableModel):
    """Logit with entity dummies. See `DummyVariableModel`. In two periods it estimates 2b.

    >>> from microcarlo.dgp import BinaryPanel
    >>> data = BinaryPanel(n=50_000, t=2, errors="logistic").draw(np.random.default_rng(1))
    >>> print(f"{FixedEffectsLogit('y ~ x', entity='id').fit(data).params['x']:.1f}")
    2.0
    """

    link = LOGIT


@dataclass(eq=False)
class AtBestEffects(SingleIndex):
    """Predictions at each entity's estimated effect, which is infinite if it never switches."""

    link: Link = PROBIT

    def prediction(
        self, fit: Estimates, places: Places, of: str | None, effect: Floats | None
    ) -> Prediction:
        if effect is not None:
            return super().prediction(fit, places, of, effect)
        quantity, entity = self._quantity(of, None), self.covariates.index[0]
        x, y, everyone = places.fit.x(), self.observed(places.fit), places.groups(entity)
        shares = everyone.mean(y)
        rows = (switches := (shares > 0) & (shares < 1))[everyone.codes]
        x, entities = x[rows], everyone.take(rows)
        centre = self.link.quantile(shares)
        effects, _, _, curvature = _at_best_effects(
            x @ fit.values, 2 * y[rows] - 1, entities, centre[switches], self.link
        )
        # As b moves, each effect offsets the curvature-weighted mean of x.
        total, means = np.full(everyone.count, np.nan), np.zeros((everyone.count, x.shape[1]))
        total[switches] = _TINY - entities.sum(curvature)
        means[switches] = -entities.sum(x * curvature[:, None]) / total[switches, None]
        centre[switches] = effects + means[switches] @ fit.values
        slopes = places.x() - places.spread(entity, means, GIVE_EFFECT)
        known = places.spread(entity, centre)

        def noise() -> Floats | None:
            steepness = 1.0 if quantity is None else self.link.pdf(slopes @ fit.values + known)
            own = steepness**2 / places.spread(entity, total)
            return own if fit.cov_type == "hessian" else None

        return through(quantity, slopes, known, noise)


def profile_likelihood(x: Floats, y: Floats, entities: Groups, link: Link) -> Likelihood:
    """The likelihood at each entity's best effect, with a score for each entity."""
    sign = 2 * y - 1
    centre = link.quantile(entities.mean(y))

    def likelihood(params: Floats) -> Point:
        _, log_cdf, slope, curvature = _at_best_effects(x @ params, sign, entities, centre, link)
        # As b moves, each effect offsets the curvature-weighted mean of x.
        total = entities.sum(curvature) - _TINY
        within = x - entities.expand(entities.sum(x * curvature[:, None]) / total[:, None])
        scores = entities.sum(within * (sign * slope)[:, None])
        return Point(float(log_cdf.sum()), scores, (within.T * curvature) @ within)

    return likelihood


def _at_best_effects(
    index: Floats, sign: Floats, entities: Groups, centre: Floats, link: Link
) -> tuple[Floats, Floats, Floats, Floats]:
    """The effects, and each row's log F with its two derivatives there.

    Newton's method for all effects at once, with bisection where a step leaves its bracket.
    """
    assert entities.starts is not None
    # `centre` would be the effect if the entity's index were zero throughout.
    low = centre - np.maximum.reduceat(index, entities.starts)
    high = centre - np.minimum.reduceat(index, entities.starts)
    effects = centre - entities.mean(index)
    rounding = 1e-14 * (np.abs(low) + np.abs(high))
    for _ in range(200):
        rows = link.log_cdf_derivatives(sign * (index + entities.expand(effects)))
        score = entities.sum(sign * rows[1])
        step = score / (_TINY - entities.sum(rows[2]))
        unsettled = (score * step > 1e-20) & (np.minimum(np.abs(step), high - low) > rounding)
        if not unsettled.any():
            return effects, *rows
        low, high = np.where(score > 0, effects, low), np.where(score < 0, effects, high)
        moved = effects + step
        inside = (low < moved) & (moved < high)
        effects = np.where(unsettled, np.where(inside, moved, (low + high) / 2), effects)
    return (
        effects,
        rows[0] - np.inf,
        rows[1],
        rows[2],
    )  # so far out that the search should step back
