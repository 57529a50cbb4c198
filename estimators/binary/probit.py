"""Probit and logit by maximum likelihood."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import ClassVar

import numpy as np

from ..core.data.sample import Sample
from ..core.estimator import Estimator, named
from ..core.fitting.basis import Basis
from ..core.fitting.binary_likelihood import Found, binary_fit, binary_likelihood
from ..core.fitting.likelihood import Maximum
from ..core.inference.covariance import LIKELIHOOD_COVARIANCES, likelihood_cov
from ..core.inference.likelihood_tests import NEEDS_TRUE_LIKELIHOOD, restriction_tests
from ..core.numerics.algebra import inverse
from ..core.numerics.hypothesis import HypothesisTest
from ..core.numerics.links import LOGIT, PROBIT, Link
from ..core.results.effects import EffectsResult
from ..core.results.predictions.index import SingleIndex, probability
from ..core.results.result import Result
from ..core.types import Data, Floats
from ..core.weighted import Weighted, counted
from .maximising import Maximising


@dataclass(frozen=True)
class BinaryModel(Maximising, Weighted):
    """P(y = 1 | x) = F(x'b) for a known F.

    `cov="information"` uses the expected Hessian. `hypothesis=["x1 = x2", "z"]` adds the `wald`,
    `likelihood_ratio` and `score` tests of those joint restrictions. See `Weighted` for `weights`.
    """

    _: KW_ONLY
    hypothesis: str | Sequence[str] = ()

    covariances: ClassVar[tuple[str, ...]] = (*LIKELIHOOD_COVARIANCES, "information")
    link: ClassVar[Link]

    @named
    def fit(self, data: Data) -> EffectsResult:
        return self._fit(self._sample(data))

    def _fit(self, sample: Sample) -> EffectsResult:
        sample.require_binary()
        found = binary_fit(
            sample.x, sample.y, sample.names, sample.outcome, self.link, self.method, sample.weights
        )
        if sample.copies is not None:
            found = found._replace(maximum=counted(found.maximum, sample))
        maximum, basis, _, cov = found
        if cov is None or self.cov_kind != "hessian":
            cov = binary_cov(self, sample, basis, maximum, self.link)
        result = self._result(
            sample,
            sample.names,
            maximum.params,
            cov,
            bases=[basis],
            stats=_goodness_of_fit(sample, found),
            history=maximum.history,
        )
        if self.hypothesis:
            tests = self._tests(sample, found, result)
            absent = {"likelihood_ratio": NEEDS_TRUE_LIKELIHOOD}
            result = replace(
                result, tests=tests, absent_tests={} if absent.keys() & tests else absent
            )
        predictor = SingleIndex.of(sample, probability(self.link.cdf))
        return EffectsResult.predicting(result, predictor, self.link.probability)

    def _tests(self, sample: Sample, found: Found, result: Result) -> dict[str, HypothesisTest]:
        texts = [self.hypothesis] if isinstance(self.hypothesis, str) else self.hypothesis
        likelihood = binary_likelihood(
            found.basis.columns, sample.y, self.link, information=True, weights=sample.frequencies
        )
        return {"wald": result.wald(*texts)} | restriction_tests(
            likelihood,
            found.maximum,
            texts,
            self.cov_kind,
            sample.units,
            small_sample=self.small_sample,
            change=found.basis.change,
        )


@dataclass(frozen=True)
class Probit(BinaryModel):
    """y = 1[x'b + e > 0], with e standard normal and independent of x (Sun, equation 4.20).

    `BinaryModel` has the settings. `result.marginal_effects()` gives the effects on P(y = 1).

    >>> from microcarlo.dgp import BinaryChoice
    >>> fit = Probit("y ~ x + z").fit(BinaryChoice(n=50_000).draw(np.random.default_rng(1)))
    >>> print(f"{fit.params['x']:.1f} {fit.marginal_effects().params['x']:.2f}")
    1.0 0.28
    """

    link = PROBIT


@dataclass(frozen=True)
class Logit(BinaryModel):
    """y = 1[x'b + e > 0], with e standard logistic and independent of x (Sun, equation 4.20).

    `BinaryModel` has the settings. `result.marginal_effects()` gives the effects on P(y = 1).

    >>> from microcarlo.dgp import BinaryChoice
    >>> data = BinaryChoice(n=50_000, errors="logistic").draw(np.random.default_rng(1))
    >>> print(f"{Logit('y ~ x + z').fit(data).params['x']:.1f}")
    1.0
    """

    link = LOGIT


def binary_cov(
    settings: Estimator,
    sample: Sample,
    basis: Basis,
    maximum: Maximum,
    link: Link,
    trials: Floats | int = 1,
) -> Floats:
    """The usual covariances, and the inverse of the expected information (Sun, equation 4.25)."""
    kind = settings.cov_kind
    if kind != "information":
        return likelihood_cov(maximum, kind, sample.units, small_sample=settings.small_sample)
    x, counts = basis.columns, trials if sample.copies is None else sample.copies.counts
    return inverse((x.T * (counts * link.information(x @ maximum.params))) @ x, sample.names)


def _goodness_of_fit(sample: Sample, found: Found) -> dict[str, float]:
    """The measures of Sun's section 4.2.3. The null model has an intercept alone."""
    from .summary import tally

    n, loglik, own = sample.nobs, found.maximum.loglik, found.probabilities
    columns, params = np.ascontiguousarray(found.basis.columns.T), found.maximum.params.copy()
    if (weights := sample.frequencies) is None:
        ones, predicted, hits, squares = tally(columns, params, sample.y.copy(), own)
    else:
        y, high = sample.y, params @ columns > 0
        ones, predicted, hits, squares = (
            np.array([y, high, y * high, (1 - own) ** 2]) @ weights
        ).tolist()
        n = round(weights.sum())
    null = ones * math.log(ones / n) + (n - ones) * math.log(1 - ones / n)
    return {
        "loglik": loglik,
        "null_loglik": null,
        "pseudo_r_squared": 1 - loglik / null,
        "efron_r_squared": 1 - squares * n / (ones * (n - ones)),
        **shares_correct(n, ones, predicted, hits),
    }


def shares_correct(n: int, ones: int, predicted: int, hits: int) -> dict[str, float]:
    """How often the prediction is right, from the counts of 1s seen, predicted and both."""
    rejections = n - ones - (predicted - hits)
    return {
        "correct": (hits + rejections) / n,
        "correct_ones": hits / ones,
        "correct_zeros": rejections / (n - ones),
    }
