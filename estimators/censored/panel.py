"""Panel Tobit: pooled, with random effects that may be correlated with x, and dynamic."""

from dataclasses import dataclass, replace

import numpy as np

from ..core.correlated import WithEntityTerms, WithInitialValue, correlated_effects
from ..core.data.mundlak import joined
from ..core.data.sample import Sample
from ..core.data.weights import entity_weights
from ..core.errors import ConvergenceError, IdentificationError
from ..core.estimator import named
from ..core.fitting.least_squares import independent
from ..core.fitting.likelihood import Likelihood, Point
from ..core.fitting.random_effects import maximise_with_effect, random_effects_point
from ..core.numerics.groups import Groups
from ..core.results.findings import findings
from ..core.results.result import Result
from ..core.types import Data, Floats
from ..core.weighted import Weighted
from .base import LimitedOutcome
from .equation import Equation
from .expectations import TobitResult


@dataclass(frozen=True)
class PanelTobit(LimitedOutcome, WithEntityTerms, Weighted):
    """`effects="mundlak"` lets an entity's effect depend on its means of the regressors, and
    `"chamberlain"` on their values in every period. The test `correlated_effects` is that it
    does not.
    """

    @named
    def fit(self, data: Data) -> TobitResult:
        sample, terms, notes = self._terms(data)
        whole = replace(sample, regressors=joined(sample.regressors, terms))
        result = self._estimate(whole, self._equation(whole))
        found = correlated_effects(result, terms, sample, signed=True)
        sigmas = result.names[len(whole.names) :]
        return self._with_effects(
            replace(result, notes=result.notes + notes, **findings(found)), whole, sigmas=sigmas
        )

    def _estimate(self, sample: Sample, equation: Equation) -> Result:
        stats = {"censored": len(equation.censored), "entities": sample.panel.entities.count}
        return self._likelihood_result(
            sample, equation.maximise(), sample.clusters, bases=[equation.basis], stats=stats
        )


@dataclass(frozen=True)
class PooledTobit(PanelTobit):
    """`Tobit` on a panel, with any dependence over time (Sun, equation 6.44).

    Errors are clustered by entity, and `sigma` is the standard deviation of the effect and the
    idiosyncratic error together. See `PanelTobit` for `effects`.

    >>> from microcarlo.dgp import CensoredPanel
    >>> data = CensoredPanel(n=20_000, xi=1).draw(np.random.default_rng(1))
    >>> fit = PooledTobit("y ~ x", entity="id", effects="mundlak").fit(data)
    >>> print(f"{fit.params['x']:.1f} {fit.params['sigma']:.1f}")
    1.0 1.4
    """

    covariances = ("cluster", "hessian", "opg", "robust")


@dataclass(frozen=True)
class RandomEffectsTobit(PanelTobit):
    """y_t = x_t'beta + a + e_t held within the limits (Sun, equation 6.49).

    a is N(0, sigma_u^2) and the e are independent N(0, sigma_e^2), all independent of every
    period's x. See `PanelTobit` for `effects`. Partial effects average over a (equation 6.53).

    >>> from microcarlo.dgp import CensoredPanel
    >>> data = CensoredPanel(n=3000, xi=1).draw(np.random.default_rng(1))
    >>> fit = RandomEffectsTobit("y ~ x", entity="id", effects="mundlak").fit(data)
    >>> print(f"{fit.params['x']:.1f} {fit.params['sigma_u']:.1f}")
    1.0 1.0
    """

    def _estimate(self, sample: Sample, equation: Equation) -> Result:
        entities = sample.panel.entities
        if entities.sizes.max() < 2:
            raise IdentificationError(
                f"Every '{self.entity}' has one row, so 'sigma_u' cannot be told from 'sigma_e'."
            )
        *beta, sigma = equation.maximise().params
        exact, spare = _exact_within(equation, entities)
        if exact and spare:  # with none to spare, the censored rows may yet bound the likelihood
            raise _no_idiosyncratic_error(sample.outcome)
        ratio = _variance_ratio(equation, equation.olsen(np.array(beta), sigma), entities)
        start = np.append(equation.olsen(np.array(beta), sigma / np.hypot(1, ratio)), ratio)
        names = (*sample.names, "sigma_e", "sigma_u")
        likelihood = random_effects_likelihood(equation, entities, entity_weights(sample))
        try:
            maximum = maximise_with_effect(likelihood, start, names)
        except ConvergenceError as error:
            if exact or error.diverging == ("sigma",):  # the quadrature's sigma_u / sigma_e
                raise _no_idiosyncratic_error(sample.outcome) from error
            raise

        # The search has the effect's standard deviation as a multiple of the error's.
        values, own = equation.natural(maximum.params[:-1])
        ratio = maximum.params[-1]
        slopes = np.zeros((len(names), len(names)))
        slopes[:-1, :-1], slopes[-1] = own, np.append(ratio * own[-1], values[-1])
        report = names, np.append(values, ratio * values[-1]), slopes
        stats = {
            "censored": len(equation.censored),
            "entities": entities.count,
            "intraclass_correlation": ratio**2 / (1 + ratio**2),
        }
        clusters = sample.entity_clusters
        return self._likelihood_result(
            sample, maximum, clusters, report=report, bases=[equation.basis], stats=stats
        )


@dataclass(frozen=True)
class DynamicRandomEffectsTobit(WithInitialValue, RandomEffectsTobit):
    """`RandomEffectsTobit` with `lag(y)`, given each entity's first y (Sun, equation 6.56).

    The effect's mean is linear in that value, `initial(y)`, and by default in the means of the
    other regressors over the later periods (Wooldridge 2005). The lag is of the observed outcome,
    and may be transformed. An entity's rows after its first gap are left out.

    >>> from microcarlo.dgp import CensoredPanel
    >>> data = CensoredPanel(n=4000, gamma=0.5).draw(np.random.default_rng(1))
    >>> fit = DynamicRandomEffectsTobit("y ~ lag(y) + x", entity="id", time="t").fit(data)
    >>> fit.params.round(1)[["lag(y)", "initial(y)"]].tolist()
    [0.5, 0.5]
    """


def random_effects_likelihood(
    equation: Equation, entities: Groups, weights: Floats | None = None
) -> Likelihood:
    """In Olsen's parameters for the idiosyncratic error, and then sigma_u / sigma_e."""

    def likelihood(params: Floats) -> Point:
        if not params[-2] > 0:
            return Point(-np.inf, np.zeros((entities.count, len(params))))
        loglik, scores, hessian, _ = random_effects_point(
            equation.density, equation.w, params, entities, sampling=weights
        )
        assert hessian is not None
        value, slope, curvature = equation.scale_term(params[-2])
        scores[:, -2] += entities.sum(slope)
        hessian[-2, -2] += curvature
        return Point(loglik + value, scores, hessian)

    return likelihood


def _variance_ratio(equation: Equation, pooled: Floats, entities: Groups) -> float:
    """A first guess at sigma_u / sigma_e, from the correlation of the pooled residuals."""
    residuals = equation.density(equation.w @ pooled)[1]
    squares, sizes = residuals @ residuals, entities.sizes
    products = (np.sum(entities.sum(residuals) ** 2) - squares) / (sizes @ (sizes - 1))
    # Censoring weakens the correlation of the generalised residuals.
    share = np.clip(1.2 * products * len(residuals) / squares, 0.1, 0.9)
    return float(np.sqrt(share / (1 - share)))


def _exact_within(equation: Equation, entities: Groups) -> tuple[bool, int]:
    """Whether regressors and entity effects fit the uncensored rows exactly, and rows to spare."""
    free = equation.sides == 0
    groups, w = entities.take(free), equation.w[free]
    kept = independent(groups.demean(w), np.linalg.norm(w, axis=0))
    return w.shape[1] - 1 not in kept, len(w) - groups.count - len(kept)


def _no_idiosyncratic_error(outcome: str) -> IdentificationError:
    return IdentificationError(
        "The variance is estimated at or near zero ('sigma_e' = 0): the regressors and an effect "
        f"for each entity fit '{outcome}' all but exactly where it is not censored."
    )
