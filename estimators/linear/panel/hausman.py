"""Hausman's test of random against fixed effects."""

from dataclasses import KW_ONLY, dataclass

import numpy as np

from ...core.errors import IdentificationError, SpecificationError, check_choice, warn
from ...core.estimator import named
from ...core.fitting.least_squares import LeastSquares, beside, independent, ols
from ...core.numerics.algebra import cholesky
from ...core.numerics.hypothesis import HypothesisTest
from ...core.results.findings import findings
from ...core.results.result import Result
from ...core.types import Data, Floats
from ..regression import Regression
from .components import Components
from .random_effects import NO_MEANS, random_effects


@dataclass(frozen=True)
class Hausman(Regression):
    """The test `hausman`, that the effects are uncorrelated with the regressors (Sun, 2.78).

    The parameters, `difference:x`, are the within estimates less the random-effects ones.
    `method="contrast"` weighs them by the difference of the two classical covariances, as R and
    Stata do. `method="regression"` adds the entity means to the random-effects regression and
    tests them. It is never negative, and with `cluster=` (where it is the default) it does not
    need random effects to be efficient.

    >>> from microcarlo.dgp import StaticPanel
    >>> data = StaticPanel(correlation=0.5).draw(np.random.default_rng(1))
    >>> print(Hausman("y ~ x", entity="id", cluster="id").fit(data).tests["hausman"].pvalue < 0.01)
    True
    """

    _: KW_ONLY
    method: str | None = None

    requires = ("entity",)
    covariances = ("classical", "cluster")

    def _check(self) -> None:
        super()._check()
        if self.method is not None:
            check_choice("method", self.method, ("contrast", "regression"))
        if self.method == "contrast" and self.cov_kind != "classical":
            raise SpecificationError("method='contrast' is valid only with classical errors.")

    @named
    def fit(self, data: Data) -> Result:
        sample = self._sample(data)
        parts, inference = Components(sample), self._inference(sample)
        random, variances = random_effects(parts)
        changing, k = parts.changes, len(sample.names)
        names = [sample.names[j] for j in changing]
        # A period dummy, say, has no variation between entities, and adds no degree of freedom.
        lengths = np.append(parts.lengths[:k], parts.lengths[changing])
        values = beside(sample.x, parts.deviations[:, changing])
        compared = [j - k for j in independent(values, lengths) if j >= k]
        if not compared:
            raise IdentificationError(f"There is nothing to compare. {NO_MEANS}")
        x, y = parts.deviations[:, changing], parts.deviations[:, -1]
        what = f"regressors (after removing the effects of '{self.entity}')"
        within = ols(y, x, names, lengths=parts.lengths[changing], what=what)
        difference = within.params - random.params[changing]
        theirs = np.ix_(changing, changing)

        if self.cov_kind == "classical":
            covariance = variances.error * _excess(within, random, changing)
        else:
            covariance = inference.long_run(within.influence - random.influence[:, changing], k)
        notes = variances.notes
        if self.method == "regression" or self.cov_kind != "classical":
            outcome = random.design @ random.params + random.residuals
            added = [f"{names[j]} less its mean" for j in compared]
            longer = ols(outcome, beside(random.design, x[:, compared]), [*sample.names, *added])
            test = inference.test_last(longer, len(compared), f=False)
        else:
            gap = variances.error * within.bread - inference.covariance(random)[theirs]
            test = _contrast(difference[compared], gap[np.ix_(compared, compared)])
        names = [f"difference:{name}" for name in names]
        return self._result(
            sample, names, difference, covariance, notes=notes, **findings({"hausman": test})
        )


def _contrast(difference: Floats, gap: Floats) -> HypothesisTest:
    if cholesky(gap) is None:
        warn(
            "Hausman: The difference of the covariances is not positive definite. The statistic "
            "is an absolute value, as in R's plm, and unreliable. Use method='regression'."
        )
    scale = np.abs(gap.diagonal()) ** -0.5
    weighted = np.linalg.solve(gap * scale * scale[:, None], difference * scale)
    return HypothesisTest.chi2(abs(float(weighted @ (difference * scale))), len(difference))


def _excess(within: LeastSquares, random: LeastSquares, changing: list[int]) -> Floats:
    """The difference of the breads (Sun, 2.82), as a square that rounding cannot turn negative."""
    weights = within.basis @ within.root.T - random.basis @ random.root[changing].T
    return weights.T @ weights
