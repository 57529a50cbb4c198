"""Random-effects probit: independent or correlated effects, static or dynamic."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...core.correlated import WithEntityTerms, WithInitialValue, correlated_effects
from ...core.data.formula import Matrix
from ...core.data.lagged_outcome import initial_values
from ...core.data.mundlak import joined
from ...core.data.sample import Sample
from ...core.data.weights import entity_weights
from ...core.estimator import named
from ...core.fitting.binary_likelihood import binary_fit
from ...core.fitting.random_effects import maximise_with_effect, random_effects_point
from ...core.numerics.links import PROBIT
from ...core.numerics.normal import probit_density
from ...core.results.effects import EffectsResult
from ...core.results.findings import findings
from ...core.results.predictions.index import SingleIndex, probability
from ...core.types import Data, Floats
from ...core.weighted import Weighted
from ..maximising import Maximising
from .switchers import switching_entities


@dataclass(frozen=True)
class RandomEffectsProbit(WithEntityTerms, Maximising, Weighted):
    """y_t = 1[x_t'b + a + e_t > 0], with a ~ N(0, sigma_u^2) (Sun, equation 4.115).

    The errors are independent standard normals, and x is strictly exogenous. By default a is
    independent of x. With `effects="mundlak"` its mean is linear in the entity's means of the
    regressors (equation 4.122), and with `"chamberlain"` in their values in every period; the
    test `correlated_effects` is that those terms are zero. Partial effects average over a.

    >>> from microcarlo.dgp import BinaryPanel
    >>> data = BinaryPanel(n=4000, xi=1).draw(np.random.default_rng(1))
    >>> fit = RandomEffectsProbit("y ~ x", entity="id", effects="mundlak").fit(data)
    >>> print(f"{fit.params['x']:.1f} {fit.params['sigma_u']:.1f}")
    1.0 1.0
    """

    @named
    def fit(self, data: Data) -> EffectsResult:
        sample, terms, notes = self._terms(data)
        switching_entities(sample)
        regressors, entities = joined(sample.regressors, terms), sample.panel.entities

        # The pooled probit estimates b / sqrt(1 + sigma_u^2), and names any separation.
        pooled, basis, *_ = binary_fit(
            regressors.values, sample.y, regressors.names, sample.outcome
        )
        x, names = basis.columns, basis.names
        start = np.append(pooled.params * np.sqrt(2), 1.0)
        likelihood = partial(
            random_effects_point,
            probit_density(sample.y),
            x,
            units=entities,
            sampling=entity_weights(sample),
        )
        maximum = maximise_with_effect(likelihood, start, (*names, "sigma_u"), method=self.method)

        variance = float(maximum.params[-1]) ** 2
        stats = {"entities": entities.count, "intraclass_correlation": variance / (1 + variance)}
        clusters = sample.entity_clusters
        result = self._likelihood_result(
            sample, maximum, clusters, bases=[basis], stats=stats, notes=notes
        )
        predictor = SingleIndex.of(
            replace(sample, regressors=regressors), OVER_EFFECTS, probability(PROBIT.cdf)
        )
        return EffectsResult.predicting(
            result,
            predictor,
            partial(_averaged_probability, held=terms.values),
            **findings(correlated_effects(result, terms, sample)),
        )


@dataclass(frozen=True)
class DynamicRandomEffectsProbit(WithInitialValue, RandomEffectsProbit):
    """y_t = 1[gamma y_(t-1) + x_t'b + a + e_t > 0], given the first y (Sun, equation 4.139).

    Wooldridge's (2005) model: a is normal, with a mean that is linear in the first outcome,
    `initial(y)`, and in the means of x over the later periods. `effects="chamberlain"` uses x in
    each of those periods, and `effects=None` leaves x out. The formula must hold `lag(y)`. An
    entity's rows after its first gap are left out, since the gap hides part of its history.

    >>> from microcarlo.dgp import DynamicBinaryPanel
    >>> data = DynamicBinaryPanel(n=5000, gamma=0.5).draw(np.random.default_rng(1))
    >>> fit = DynamicRandomEffectsProbit("y ~ lag(y) + x", entity="id", time="t").fit(data)
    >>> print(f"{fit.params['lag(y)']:.1f}")
    0.5
    """

    def _terms(self, data: Data) -> tuple[Sample, Matrix, tuple[str, ...]]:
        sample, terms, notes = super()._terms(data)
        replace(sample, y=np.append(sample.y, initial_values(sample))).require_binary()
        return sample, terms, notes


def _averaged_probability(x: Floats, params: Floats, held: Floats) -> Floats:
    """P(y = 1) with the normal part of the effect integrated out (Sun, equation 4.127)."""
    return PROBIT.probability(x, params[:-1] / np.hypot(1, params[-1]), held)


def _over_effects(index: Floats, params: Floats) -> Floats:
    return PROBIT.cdf(index / np.hypot(1, params[-1]))


# For a probit whose last parameter is the standard deviation of a normal effect.
OVER_EFFECTS = {"probability": _over_effects}
