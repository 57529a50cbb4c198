"""Random-effects probit: independent or correlated effects, static or dynamic."""

import re
from dataclasses import KW_ONLY, dataclass, replace
from functools import partial
from typing import ClassVar

import numpy as np

from ..core.effects import Covariates, EffectsResult
from ..core.errors import SpecificationError
from ..core.estimator import named
from ..core.formula import Matrix, parse_formula
from ..core.likelihood import Likelihood, Point
from ..core.mundlak import entity_terms, joined
from ..core.normal import probit_density
from ..core.random_effects import maximise_with_effect, random_effects_point
from ..core.sample import Sample
from ..core.types import Data, Floats
from .correlated import WithEntityTerms, correlated_effects_test
from .likelihood import binary_maximum
from .links import PROBIT
from .switchers import switching_entities


@dataclass(frozen=True)
class RandomEffectsProbit(WithEntityTerms):
    """y_t = 1[x_t'b + a + e_t > 0], with a ~ N(0, sigma^2) (Sun, equation 4.115).

    The errors are independent standard normals, and x is strictly exogenous. By default a is
    independent of x. With `effects="mundlak"` its mean is linear in the entity's means of the
    regressors (equation 4.122), and with `"chamberlain"` in their values in every period; the
    test `correlated_effects` is that those terms are zero. Partial effects average over a.

    >>> from microcarlo.dgp import BinaryPanel
    >>> data = BinaryPanel(n=4000, xi=1).draw(np.random.default_rng(1))
    >>> fit = RandomEffectsProbit("y ~ x", entity="id", effects="mundlak").fit(data)
    >>> print(f"{fit.params['x']:.1f} {fit.params['sigma']:.1f}")
    1.0 1.0
    """

    requires: ClassVar[tuple[str, ...]] = ("entity",)

    @named
    def fit(self, data: Data) -> EffectsResult:
        sample = self._sample(data)
        terms, notes = self._entity_terms(sample.regressors, sample)
        return self._fit(sample, terms, notes)

    def _entity_terms(self, exogenous: Matrix, sample: Sample) -> tuple[Matrix, tuple[str, ...]]:
        if self.effects is None or not exogenous.names:
            return _fixed(sample.x[:, :0], ()), ()
        return entity_terms(exogenous, sample.panel, self.effects)

    def _fit(self, sample: Sample, terms: Matrix, notes: tuple[str, ...]) -> EffectsResult:
        switching_entities(sample)
        regressors, entities = joined(sample.regressors, terms), sample.panel.entities
        x, names = regressors.values, regressors.names

        # The pooled probit estimates b / sqrt(1 + sigma^2), and names any separation.
        pooled = binary_maximum(x, sample.y, names, sample.outcome)
        start = np.append(pooled.params * np.sqrt(2), 1.0)
        likelihood = _without_leaps(
            partial(random_effects_point, probit_density(sample.y), x, units=entities)
        )
        maximum = maximise_with_effect(likelihood, start, (*names, "sigma"), method=self.method)

        variance = float(maximum.params[-1]) ** 2
        stats = {"entities": entities.count, "intraclass_correlation": variance / (1 + variance)}
        clusters = sample.entity_clusters
        result = self._likelihood_result(sample, maximum, clusters, stats=stats, notes=notes)
        tested = tuple(name for name in terms.names if name != _initial_name(sample))
        tests, absent = correlated_effects_test(result, tested)
        return EffectsResult.extending(
            result,
            tests=tests,
            absent_tests=absent,
            covariates=Covariates.of(sample, self.formula),
            response=partial(_averaged_probability, held=terms.values),
        )


@dataclass(frozen=True)
class DynamicRandomEffectsProbit(RandomEffectsProbit):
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

    _: KW_ONLY
    effects: str | None = "mundlak"

    requires = ("entity", "time")

    def _check(self) -> None:
        super()._check()
        formula = parse_formula(self.formula)
        outcome, terms = formula.outcome.text, formula.regressors.names
        others = " ".join(self._lag.sub("", term) for term in terms)
        if not any(map(self._lag.search, terms)) or re.search(
            rf"(?<![\w.]){re.escape(outcome)}(?![\w(])", others
        ):
            raise SpecificationError(
                f"The regressors must include lag({outcome}), and no other lag of '{outcome}'."
            )

    @property
    def _lag(self) -> re.Pattern[str]:
        outcome = re.escape(parse_formula(self.formula).outcome.text)
        return re.compile(rf"\blag\(`?{outcome}`?(, 1)?\)")

    @named
    def fit(self, data: Data) -> EffectsResult:
        sample, notes = self._first_runs(data)
        panel, frame = sample.panel, sample.frame
        previous = frame.panel.lag(sample.formula.outcome.evaluate(frame))[sample.rows]
        first = panel.entities.expand(previous[panel.starts])
        replace(sample, y=np.append(sample.y, first)).require_binary()

        free = [j for j, name in enumerate(sample.names) if not self._lag.search(name)]
        exogenous = _fixed(sample.x[:, free], tuple(sample.names[j] for j in free))
        terms, left_out = self._entity_terms(exogenous, sample)
        if np.ptp(first) > 0:
            terms = joined(_fixed(first[:, None], (_initial_name(sample),)), terms)
        else:
            notes += (f"'{sample.outcome}' starts at {first[0]:g} for everyone: no initial term.",)
        return self._fit(sample, terms, notes + left_out)

    def _first_runs(self, data: Data) -> tuple[Sample, tuple[str, ...]]:
        sample = self._sample(data)
        panel = sample.panel
        offset = panel.period - np.arange(sample.nobs)
        unbroken = offset == offset[panel.starts][panel.entities.codes]
        if unbroken.all():
            return sample, ()
        where = np.zeros(sample.frame.size, dtype=bool)
        where[sample.rows[unbroken]] = True
        shorter = replace(self._sample(sample.frame, where=where), dropped=sample.dropped)
        return shorter, (f"{sample.nobs - shorter.nobs} rows that follow a gap were left out.",)


def _without_leaps(likelihood: Likelihood) -> Likelihood:
    """Turn back a step that more than quadruples sigma.

    Where the surface is barely concave, Newton's step can reach a sigma in the hundreds. The
    integral fails there, which would end a search that has a maximum to find.
    """
    largest = 1.0

    def guarded(params: Floats) -> Point:
        nonlocal largest
        if abs(params[-1]) > 4 * largest:
            return Point(-np.inf, np.zeros((0, len(params))))
        largest = max(largest, abs(params[-1]))
        return likelihood(params)

    return guarded


def _fixed(values: Floats, names: tuple[str, ...]) -> Matrix:
    return Matrix(values, names, lambda _: values)


def _initial_name(sample: Sample) -> str:
    return f"initial({sample.outcome})"


def _averaged_probability(x: Floats, params: Floats, held: Floats) -> Floats:
    """P(y = 1) with the normal part of the effect integrated out (Sun, equation 4.127)."""
    return PROBIT.probability(x, params[:-1] / np.hypot(1, params[-1]), held)
