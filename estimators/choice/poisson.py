"""Poisson regression."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import partial

import numpy as np
from scipy import special

from ..core.algebra import cholesky, inverse, require_full_rank, solve
from ..core.effects import Covariates, EffectsResult
from ..core.errors import DataError, IdentificationError, quoted
from ..core.estimator import Estimator, named
from ..core.hypothesis import HypothesisTest
from ..core.likelihood import Likelihood, Point, maximise
from ..core.sample import Sample
from ..core.separation import diagnosing, find_separation
from ..core.types import Data, Floats


@dataclass(frozen=True)
class Poisson(Estimator):
    """y is Poisson with mean exposure * exp(x'b) (Sun, equations 5.46 to 5.53).

    The estimates need only that mean to be right. The default errors also need the variance to
    equal it, which the `dispersion` test checks (Dean and Lawless 1989; positive if the variance
    is larger). With `cov="robust"` or `cluster` they do not, and y may be any number from zero
    up. `exposure` names a column, such as the time at risk.

    >>> from microcarlo.dgp import Counts
    >>> data = Counts(n=50_000, overdispersion=1).draw(np.random.default_rng(1))
    >>> fit = Poisson("y ~ x", cov="robust").fit(data)
    >>> print(f"{fit.params['x']:.1f}", fit.tests["dispersion"].pvalue < 0.01)
    0.5 True
    """

    _: KW_ONLY
    exposure: str | None = None

    @named
    def fit(self, data: Data) -> EffectsResult:
        sample = self._sample(data, columns=[] if self.exposure is None else [self.exposure])
        x, y, names = sample.x, sample.y, sample.names
        whole = self._check_outcome(sample)
        offset = self._offset(sample)

        # Counts are searched in their own units. Other outcomes have arbitrary ones, on which
        # the search's tolerance must not depend.
        level = float(y.mean())
        weight = 1.0 if whole and level < 100 else 1 / level
        refuse = partial(_refuse_separation, x, y, names, sample.outcome)
        with diagnosing(refuse):
            likelihood = poisson_likelihood(x, y, offset, weight)
            maximum = maximise(likelihood, _start(x, y, offset, names), names)
        index = x @ maximum.params + offset
        mean = np.exp(index)
        # A long step can land on the plateau that separation makes, where all looks converged.
        if mean.min() < 1e-8 * level and cholesky(x[y > 0].T @ x[y > 0], 1e-10) is None:
            refuse()

        loglik = float(y @ index - mean.sum() - special.gammaln(y[y > 0] + 1).sum())
        scores, hessian = maximum.scores / weight, maximum.hessian / weight
        maximum = replace(maximum, loglik=loglik, scores=scores, hessian=hessian)
        tests, absent = {}, {}
        if whole and self.cov_kind != "cluster":
            tests["dispersion"] = _dispersion(x, y, mean, hessian, names)
        else:
            absent["dispersion"] = "It needs independent counts."
        result = self._likelihood_result(
            sample, maximum, sample.clusters, tests=tests, absent_tests=absent
        )
        covariates = Covariates.of(sample, self.formula)
        return EffectsResult.extending(
            result, covariates=covariates, response=partial(_mean, offset)
        )

    def _check_outcome(self, sample: Sample) -> bool:
        """Refuse an outcome that the model cannot have, and say whether it is a count."""
        y, name = sample.y, sample.outcome
        if (least := y.min()) < 0:
            raise DataError(f"'{name}' must not be negative, but it takes the value {least:g}.")
        if least == y.max() and (least == 0 or self.exposure is None):
            raise IdentificationError(f"'{name}' is {least:g} in every row.")
        broken = y != np.floor(y)
        if broken.any() and self.cov_kind in ("hessian", "opg"):
            raise DataError(
                f"'{name}' must be a count, but it takes the value {y[broken][0]:g}. To model "
                "only its mean, set cov='robust'."
            )
        return not broken.any()

    def _offset(self, sample: Sample) -> Floats | float:
        if self.exposure is None:
            return 0.0
        exposure = sample.frame.numbers(self.exposure)[sample.rows]
        if (wrong := (exposure <= 0) | np.isinf(exposure)).any():
            raise DataError(
                f"The exposure '{self.exposure}' must be positive and finite, but it takes the "
                f"value {exposure[wrong][0]:g}."
            )
        return np.log(exposure)


def poisson_likelihood(x: Floats, y: Floats, offset: Floats | float, weight: float) -> Likelihood:
    """Equation 5.50 without the term in y alone, times `weight`."""
    columns = np.ascontiguousarray(x.T)
    y, shift = weight * y, offset + np.log(weight)

    def likelihood(params: Floats) -> Point:
        index = params @ columns + shift
        mean = np.exp(index)
        scores = columns * (y - mean)
        return Point(y @ index - mean.sum(), scores.T, -((columns * mean) @ columns.T))

    return likelihood


def _start(x: Floats, y: Floats, offset: Floats | float, names: Sequence[str]) -> Floats:
    """One step of weighted least squares from means halfway between y and its average."""
    mean = (y + y.mean()) / 2
    weighted = x.T * mean
    start = solve(weighted @ x, weighted @ (np.log(mean) - offset + y / mean - 1))
    if start is None or len(y) <= len(names):
        start = require_full_rank(x, names) @ ((np.log(mean) - offset) @ x)
    return start


def _mean(offset: Floats | float, x: Floats, params: Floats) -> Floats:
    return np.exp(x @ params + offset)


def _dispersion(
    x: Floats, y: Floats, mean: Floats, hessian: Floats, names: Sequence[str]
) -> HypothesisTest:
    """The score test, with the leverages added back that fitting takes from the residuals."""
    weighted = x.T * mean
    lost = np.vdot(inverse(-hessian, names), weighted @ weighted.T)
    residuals = y - mean
    return HypothesisTest.t((residuals @ residuals - y.sum() + lost) / np.sqrt(2 * mean @ mean))


def _refuse_separation(x: Floats, y: Floats, names: Sequence[str], outcome: str) -> None:
    """Look for a direction that lowers the mean of some zeros and moves no other row's."""
    found = find_separation(np.vstack([-x, x[y > 0]]), names)
    if found is not None:
        raise IdentificationError(
            f"{quoted(names[j] for j in found.columns)} can single out {found.certain.sum()} rows "
            f"in which '{outcome}' is always 0 (quasi-complete separation), so the likelihood has "
            "no maximum. Drop the variable and those rows."
        )
