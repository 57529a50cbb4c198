"""Probit and logit by maximum likelihood."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass, replace
from typing import ClassVar

import numpy as np

from ..core.data.sample import Sample
from ..core.data.stacks import Stack
from ..core.errors import EstimationError
from ..core.estimator import Estimator, named
from ..core.fitting.basis import Basis
from ..core.fitting.binary_likelihood import Found, binary_fit, binary_likelihood, easy_fit
from ..core.fitting.likelihood import Maximum
from ..core.inference.covariance import LIKELIHOOD_COVARIANCES, likelihood_cov
from ..core.inference.likelihood_tests import NEEDS_TRUE_LIKELIHOOD, restriction_tests
from ..core.many import Brief, Fits, fit_stacks
from ..core.numerics.algebra import inverse
from ..core.numerics.crossed import TwoColumns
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

    def fit_many(self, draws: Sequence[Data]) -> list[Brief | None]:
        """What a study records of each draw, or None for one that needs `fit`."""
        plain = (
            type(self).fit is BinaryModel.fit and self.method == "newton" and not self.hypothesis
        )
        if not plain or self.weights is not None or isinstance(self.cluster, TwoColumns):
            return [None] * len(draws)
        return fit_stacks(self, draws, self._planned, self._stacked)

    def _planned(self, data: Data) -> tuple[Sample, Sample]:
        sample = self._sample(data)
        _ = sample.clusters  # refuses a single one
        return sample, sample

    def _stacked(self, stack: Stack[Sample]) -> Fits:
        """Each draw goes through the search that `fit` tries first."""
        y, x = stack.y, stack.x.swapaxes(0, 1).copy()
        params, variances = np.full((2, *x.shape[:2]), np.nan)
        ones, zeros = (y == 1).sum(axis=1), (y == 0).sum(axis=1)
        for i in ((ones > 0) & (zeros > 0) & (ones + zeros == y.shape[1])).nonzero()[0].tolist():
            if (found := easy_fit(x[i].T, y[i], stack.sample.names, self.link)) is not None:
                with suppress(EstimationError):
                    variances[i] = self._cov(stack.plans[i], found).diagonal()
                    params[i] = found.maximum.params
        return Fits(params, variances)

    def _cov(self, sample: Sample, found: Found) -> Floats:
        if found.bread is not None and self.cov_kind == "hessian":
            return found.bread
        return binary_cov(self, sample, found.basis, found.maximum, self.link)

    def _fit(self, sample: Sample) -> EffectsResult:
        sample.require_binary()
        found = binary_fit(
            sample.x, sample.y, sample.names, sample.outcome, self.link, self.method, sample.weights
        )
        if sample.copies is not None:
            found = found._replace(maximum=counted(found.maximum, sample))
        maximum = found.maximum
        result = self._result(
            sample,
            sample.names,
            maximum.params,
            self._cov(sample, found),
            bases=[found.basis],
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
