"""Panel Tobit: pooled, with random effects that may be correlated with x, and dynamic."""

import re
from dataclasses import KW_ONLY, dataclass, replace
from typing import ClassVar

import numpy as np

from ..core.errors import (
    ConvergenceError,
    DataError,
    IdentificationError,
    SpecificationError,
    check_choice,
)
from ..core.estimator import named
from ..core.formula import Matrix, parse_formula
from ..core.groups import Groups
from ..core.least_squares import independent
from ..core.likelihood import Likelihood, Point
from ..core.mundlak import EFFECTS, entity_terms, held, joined
from ..core.random_effects import maximise_with_effect, random_effects_point
from ..core.result import Result
from ..core.sample import Sample
from ..core.types import Data, Floats
from .base import LimitedOutcome
from .equation import Equation
from .expectations import TobitResult
from .wald import zero_test


@dataclass(frozen=True)
class PanelTobit(LimitedOutcome):
    """`effects="mundlak"` lets an entity's effect depend on its means of the regressors, and
    `"chamberlain"` on their values in every period. The test `correlated_effects` is that it
    does not.
    """

    _: KW_ONLY
    effects: str | None = None

    requires: ClassVar[tuple[str, ...]] = ("entity",)

    def _check(self) -> None:
        super()._check()
        check_choice("effects", self.effects, (None, *EFFECTS))

    @named
    def fit(self, data: Data) -> TobitResult:
        sample, terms, notes = self._terms(data)
        whole = replace(sample, regressors=joined(sample.regressors, terms))
        result = self._estimate(whole, self._equation(whole))
        own = len(sample.names)
        tested = [own + j for j, name in enumerate(terms.names) if name != _initial(sample)]
        if tested and result.covariance is not None:
            cov = result.covariance[np.ix_(tested, tested)]
            result = replace(result, **zero_test("correlated_effects", result.values[tested], cov))
        sigmas = result.names[len(whole.names) :]
        return self._with_effects(
            replace(result, notes=notes), sample, sigmas=sigmas, held=terms.values
        )

    def _terms(self, data: Data) -> tuple[Sample, Matrix, tuple[str, ...]]:
        """The sample, the columns that stand for each entity's effect, and notes on them."""
        sample = self._sample(data)
        return sample, *self._entity_terms(sample, list(range(len(sample.names))))

    def _entity_terms(self, sample: Sample, columns: list[int]) -> tuple[Matrix, tuple[str, ...]]:
        if self.effects is None or not columns:
            return held(sample.x[:, :0], ()), ()
        exogenous = held(sample.x[:, columns], [sample.names[j] for j in columns])
        return entity_terms(exogenous, sample.panel, self.effects)

    def _estimate(self, sample: Sample, equation: Equation) -> Result:
        stats = {"censored": len(equation.censored), "entities": sample.panel.entities.count}
        return self._likelihood_result(sample, equation.maximise(), sample.clusters, stats=stats)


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
        likelihood = random_effects_likelihood(equation, entities)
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
        return self._likelihood_result(sample, maximum, clusters, report=report, stats=stats)


@dataclass(frozen=True)
class DynamicRandomEffectsTobit(RandomEffectsTobit):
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

    _: KW_ONLY
    effects: str | None = "mundlak"

    requires = ("entity", "time")

    def _check(self) -> None:
        super()._check()
        formula = parse_formula(self.formula)
        outcome = formula.outcome.text
        uses = [name for name in formula.regressors.names if self._reads_outcome(name)]
        first_lag = re.compile(rf"\blag\(`?{re.escape(outcome)}`?(, (periods=)?1)?\)")
        if not uses or any(self._reads_outcome(first_lag.sub("", name)) for name in uses):
            raise SpecificationError(
                f"The formula needs lag({outcome}), and can use '{outcome}' in no other way."
            )

    def _reads_outcome(self, term: str) -> bool:
        columns = (re.escape(name) for _, name in parse_formula(self.formula).outcome.variables)
        return bool(re.search(rf"(?<![\w.])({'|'.join(columns)})(?![\w(.])", term))

    def _terms(self, data: Data) -> tuple[Sample, Matrix, tuple[str, ...]]:
        whole = sample = self._sample(data)
        frame, panel = sample.frame, sample.panel
        gaps = panel.period - np.arange(sample.nobs)
        if (after_gap := gaps > gaps[panel.starts][panel.entities.codes]).any():
            wanted = np.ones(frame.size, dtype=bool)
            wanted[sample.rows[after_gap]] = False
            sample = self._sample(frame, where=wanted)

        exogenous = [j for j, name in enumerate(sample.names) if not self._reads_outcome(name)]
        terms, notes = self._entity_terms(sample, exogenous)
        first_rows = frame.panel.lag_rows()[sample.rows[sample.panel.starts]]
        first = sample.formula.outcome.evaluate(frame)[first_rows]
        if not np.isfinite(first).all():
            raise DataError(f"An initial value of '{sample.outcome}' is missing or infinite.")
        if np.ptp(first):
            initial = held(sample.panel.entities.expand(first)[:, None], [_initial(sample)])
            terms = joined(initial, terms)
        else:
            notes += (f"Every first '{sample.outcome}' is {first[0]:g}, so it gets no term.",)
        if lost := whole.nobs - sample.nobs:
            notes += (f"Left out {lost} rows that come after a gap.",)
        return sample, terms, notes


def random_effects_likelihood(equation: Equation, entities: Groups) -> Likelihood:
    """In Olsen's parameters for the idiosyncratic error, and then sigma_u / sigma_e."""

    def likelihood(params: Floats) -> Point:
        if not params[-2] > 0:
            return Point(-np.inf, np.zeros((entities.count, len(params))))
        loglik, scores, hessian, _ = random_effects_point(
            equation.density, equation.w, params, entities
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


def _initial(sample: Sample) -> str:
    return f"initial({sample.outcome})"
