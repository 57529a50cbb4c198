"""Probit and logit by maximum likelihood."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import ClassVar

import numpy as np

from ..core.algebra import inverse
from ..core.covariance import LIKELIHOOD_COVARIANCES, likelihood_cov
from ..core.effects import Covariates, EffectsResult
from ..core.estimator import Estimator, named
from ..core.hypothesis import HypothesisTest
from ..core.likelihood import Maximum
from ..core.likelihood_tests import NEEDS_TRUE_LIKELIHOOD, restriction_tests
from ..core.result import Result
from ..core.sample import Sample
from ..core.types import Bools, Data, Floats
from .likelihood import binary_likelihood, search
from .links import LOGIT, PROBIT, Link
from .maximising import Maximising


@dataclass(frozen=True)
class BinaryModel(Maximising):
    """P(y = 1 | x) = F(x'b) for a known F.

    `cov="information"` uses the expected Hessian. `hypothesis=["x1 = x2", "z"]` adds the `wald`,
    `likelihood_ratio` and `score` tests of those joint restrictions.
    """

    _: KW_ONLY
    hypothesis: str | Sequence[str] = ()

    covariances: ClassVar[tuple[str, ...]] = (*LIKELIHOOD_COVARIANCES, "information")
    link: ClassVar[Link]

    @named
    def fit(self, data: Data) -> EffectsResult:
        return self._fit(self._sample(data))

    def maximum(self, sample: Sample) -> Maximum:
        """The estimates with their scores and Hessian, for a second step to build on."""
        return self._search(sample)[0]

    def _search(self, sample: Sample) -> tuple[Maximum, Floats]:
        sample.require_binary()
        return search(sample.x, sample.y, sample.names, sample.outcome, self.link, self.method)

    def _fit(self, sample: Sample) -> EffectsResult:
        maximum, log_probabilities = self._search(sample)
        cov = binary_cov(self, sample, maximum, self.link)
        index = sample.x @ maximum.params
        stats = _goodness_of_fit(sample.y, index, log_probabilities, maximum.loglik)
        result = self._result(
            sample, sample.names, maximum.params, cov, stats=stats, history=maximum.history
        )
        tests = self._tests(sample, maximum, result) if self.hypothesis else {}
        absent = bool(tests) and "likelihood_ratio" not in tests
        return EffectsResult.extending(
            result,
            tests=tests,
            absent_tests={"likelihood_ratio": NEEDS_TRUE_LIKELIHOOD} if absent else {},
            covariates=Covariates.of(sample, self.formula),
            response=self.link.probability,
        )

    def _tests(self, sample: Sample, maximum: Maximum, result: Result) -> dict[str, HypothesisTest]:
        texts = [self.hypothesis] if isinstance(self.hypothesis, str) else self.hypothesis
        likelihood = binary_likelihood(sample.x, sample.y, self.link, information=True)
        return {"wald": result.wald(*texts)} | restriction_tests(
            likelihood,
            maximum,
            texts,
            self.cov_kind,
            sample.clusters,
            small_sample=self.small_sample,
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
    settings: Estimator, sample: Sample, maximum: Maximum, link: Link, trials: Floats | int = 1
) -> Floats:
    """The usual covariances, and the inverse of the expected information (Sun, equation 4.25)."""
    kind = settings.cov_kind
    if kind != "information":
        return likelihood_cov(maximum, kind, sample.clusters, small_sample=settings.small_sample)
    weights = trials * link.information(sample.x @ maximum.params)
    return inverse((sample.x.T * weights) @ sample.x, sample.names)


def _goodness_of_fit(
    y: Floats, index: Floats, log_probabilities: Floats, loglik: float
) -> dict[str, float]:
    """The measures of Sun's section 4.2.3. The null model has an intercept alone."""
    n, ones = len(y), float(y @ y)
    null = ones * math.log(ones / n) + (n - ones) * math.log(1 - ones / n)
    residuals = 1 - np.exp(log_probabilities)
    return {
        "loglik": loglik,
        "null_loglik": null,
        "pseudo_r2": 1 - loglik / null,
        "efron_r2": 1 - float(residuals @ residuals) * n / (ones * (n - ones)),
        **shares_correct(y, index > 0),
    }


def shares_correct(y: Floats, predicted: Bools) -> dict[str, float]:
    """How often the predicted outcome is the one seen: in all, among the 1s and among the 0s."""
    seen = y == 1
    ones, hits = int(np.count_nonzero(seen)), int(np.count_nonzero(predicted & seen))
    rejections = len(y) - ones - (int(np.count_nonzero(predicted)) - hits)
    return {
        "correct": (hits + rejections) / len(y),
        "correct_ones": hits / ones,
        "correct_zeros": rejections / (len(y) - ones),
    }
