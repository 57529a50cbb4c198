"""Binary choice from counts of successes in groups."""

from dataclasses import KW_ONLY, dataclass, replace
from functools import partial
from typing import ClassVar

import numpy as np
from scipy import special

from ..core.data.sample import Sample
from ..core.errors import DataError, IdentificationError, check_choice
from ..core.estimator import Estimator, named
from ..core.fitting.basis import Basis
from ..core.fitting.likelihood import Likelihood, Point, maximise
from ..core.fitting.separation import diagnosing, on_a_plateau, refuse_separated_contrasts
from ..core.inference.covariance import LIKELIHOOD_COVARIANCES, sandwich
from ..core.numerics.algebra import inverse
from ..core.numerics.hypothesis import HypothesisTest
from ..core.numerics.links import LINKS, LOGIT, PROBIT, Link
from ..core.results.effects import Covariates, EffectsResult
from ..core.results.predictions.index import SingleIndex, probability
from ..core.results.predictions.places import Places
from ..core.results.result import Result
from ..core.types import Data, Floats
from .maximising import Maximising
from .probit import binary_cov


@dataclass(frozen=True)
class Grouped(Estimator):
    """The outcome counts the successes among the number in the column `trials`."""

    _: KW_ONLY
    trials: str | None = None

    requires = ("trials",)

    def _counts(self, data: Data) -> tuple[Sample, Floats]:
        assert self.trials is not None
        sample = self._sample(data, columns=[self.trials])
        y, trials = sample.y, sample.frame.numbers(self.trials)[sample.rows]
        wrong = ~np.isfinite(trials) | (trials < 1) | (trials != trials.round())
        if wrong.any():
            raise DataError(
                f"'{self.trials}' must be a whole number of at least 1, not {trials[wrong][0]:g}."
            )
        wrong = (y < 0) | (y > trials) | (np.abs(y - y.round()) > 1e-6)
        if wrong.any():
            raise DataError(
                f"'{sample.outcome}' must count successes, from 0 to '{self.trials}', but it is "
                f"{y[wrong][0]:g} out of {trials[wrong][0]:g}."
            )
        sample = replace(sample, y=y.round())
        if not sample.y.any() or (sample.y == trials).all():
            same = "a success" if sample.y.any() else "a failure"
            raise IdentificationError(f"Every trial of '{sample.outcome}' is {same}.")
        return sample, trials

    def _with_effects(
        self, result: Result, sample: Sample, trials: Floats, link: Link
    ) -> EffectsResult:
        column = str(self.trials)
        covariates = Covariates.of(sample, columns=[column], weights=trials)
        predictor = Shares.of(sample, probability(link.cdf), None, covariates, trials=column)
        return EffectsResult.predicting(result, predictor, link.probability)


@dataclass(eq=False)
class Shares(SingleIndex):
    """The probability of a success, which is the expected share of them in the `trials`."""

    trials: str = ""

    def observed(self, places: Places) -> Floats:
        return super().observed(places) / places.numbers(self.trials)


@dataclass(frozen=True)
class BinomialModel(Grouped, Maximising):
    """y ~ binomial(trials, F(x'b)), by maximum likelihood (Sun, equation 4.73).

    The estimates are those of the same model on one row a trial. The test `goodness_of_fit` is
    Pearson's, which needs several expected successes and failures in each group.
    """

    covariances = (*LIKELIHOOD_COVARIANCES, "information")
    link: ClassVar[Link]

    @named
    def fit(self, data: Data) -> EffectsResult:
        sample, trials = self._counts(data)
        basis = Basis.of(sample.x, sample.names)
        x, y, names = basis.columns, sample.y, sample.names
        likelihood = binomial_likelihood(x, y, trials, self.link)
        signed = np.vstack([sample.x[y > 0], -sample.x[y < trials]])
        refuse = partial(refuse_separated_contrasts, signed, names, sample.outcome, "counts")
        with diagnosing(refuse):
            maximum = maximise(likelihood, np.zeros(len(names)), names, method=self.method)
        if on_a_plateau(-maximum.hessian, (x.T * trials) @ x):
            refuse()

        index = x @ maximum.params
        variance = trials * self.link.cdf(index) * self.link.cdf(-index)
        pearson = ((y - trials * self.link.cdf(index)) ** 2 / np.maximum(variance, 1e-300)).sum()
        result = self._result(
            sample,
            names,
            maximum.params,
            binary_cov(self, sample, basis, maximum, self.link, trials),
            bases=[basis],
            stats={"loglik": maximum.loglik, "trials": float(trials.sum())},
            tests={"goodness_of_fit": HypothesisTest.chi2(pearson, len(y) - len(names))},
            history=maximum.history,
        )
        return self._with_effects(result, sample, trials, self.link)


@dataclass(frozen=True)
class GroupedProbit(BinomialModel):
    """Probit for counts of successes. See `BinomialModel`.

    >>> from microcarlo.dgp import GroupedBinaryChoice
    >>> data = GroupedBinaryChoice(trials=1000).draw(np.random.default_rng(1))
    >>> print(f"{GroupedProbit('y ~ x', trials='trials').fit(data).params['x']:.1f}")
    1.0
    """

    link = PROBIT


@dataclass(frozen=True)
class GroupedLogit(BinomialModel):
    """Logit for counts of successes. See `BinomialModel`.

    >>> from microcarlo.dgp import GroupedBinaryChoice
    >>> data = GroupedBinaryChoice(trials=1000, link="logit").draw(np.random.default_rng(1))
    >>> print(f"{GroupedLogit('y ~ x', trials='trials').fit(data).params['x']:.1f}")
    1.0
    """

    link = LOGIT


@dataclass(frozen=True)
class MinimumChiSquare(Grouped):
    """Berkson's weighted regression of F^-1(share of successes) on x (Sun, equation 4.75).

    `link` is "logit" or "probit". It is consistent as the groups grow, not as they multiply. A
    group with no successes or no failures is given half of one more of each. The test
    `goodness_of_fit` is the minimised chi-square.

    >>> from microcarlo.dgp import GroupedBinaryChoice
    >>> data = GroupedBinaryChoice(trials=1000, link="logit").draw(np.random.default_rng(1))
    >>> print(f"{MinimumChiSquare('y ~ x', trials='trials').fit(data).params['x']:.1f}")
    1.0
    """

    _: KW_ONLY
    link: str = "logit"

    covariances = ("classical", "robust", "cluster")

    def _check(self) -> None:
        check_choice("link", self.link, tuple(LINKS))

    @named
    def fit(self, data: Data) -> EffectsResult:
        sample, trials = self._counts(data)
        basis = Basis.of(sample.x, sample.names)
        x, y, link = basis.columns, sample.y, LINKS[self.link]
        extreme = (y == 0) | (y == trials)
        transformed = link.quantile((y + extreme / 2) / (trials + extreme))
        weights = trials * link.information(transformed)
        cov = inverse((x.T * weights) @ x, sample.names)
        params = cov @ ((weights * transformed) @ x)
        residuals = transformed - x @ params
        if self.cov_kind != "classical":
            scores = x * (weights * residuals)[:, None]
            cov = sandwich(cov, scores, sample.clusters, small_sample=self.small_sample)
        fit = HypothesisTest.chi2(float(weights @ residuals**2), len(y) - len(params))
        note = (
            f"{extreme.sum()} of {len(y)} groups have no successes or no failures, and were given "
            "half of one more of each. Maximum likelihood needs no such correction."
        )
        result = self._result(
            sample,
            sample.names,
            params,
            cov,
            bases=[basis],
            stats={"trials": float(trials.sum())},
            tests={"goodness_of_fit": fit},
            notes=(note,) if extreme.any() else (),
        )
        return self._with_effects(result, sample, trials, link)


def binomial_likelihood(x: Floats, y: Floats, trials: Floats, link: Link) -> Likelihood:
    """The likelihood of the counts, binomial coefficients included, with a score for each group."""
    failures = trials - y
    constant = -(np.log1p(trials) + special.betaln(y + 1, failures + 1)).sum()

    def likelihood(params: Floats) -> Point:
        index = x @ params
        up, down = link.log_cdf_derivatives(index), link.log_cdf_derivatives(-index)
        return Point(
            float(constant + y @ up[0] + failures @ down[0]),
            x * (y * up[1] - failures * down[1])[:, None],
            (x.T * (y * up[2] + failures * down[2])) @ x,
            (x.T * (trials * up[1] * down[1])) @ x,
        )

    return likelihood
