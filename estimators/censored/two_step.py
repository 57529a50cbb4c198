"""The Tobit model in two steps: a probit, and then least squares."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ..core.data.formula import INTERCEPT
from ..core.data.sample import Sample
from ..core.errors import IdentificationError, SpecificationError
from ..core.estimator import named
from ..core.fitting.basis import Basis
from ..core.fitting.binary_likelihood import binary_fit
from ..core.fitting.least_squares import independent
from ..core.inference.two_step import Step, corrected
from ..core.numerics import normal
from ..core.numerics.algebra import require_full_rank
from ..core.types import Data, Floats
from .base import LimitedOutcome
from .expectations import TobitResult


@dataclass(frozen=True)
class TobitTwoStep(LimitedOutcome):
    """Heckman's two-step estimator of the model of `Tobit`, with one limit (Sun, equation 6.31).

    A probit for being uncensored gives Phi and phi, and y is regressed on Phi x and phi in all
    rows. The errors allow for the probit. It is much less precise than maximum likelihood.

    >>> from microcarlo.dgp import CensoredRegression
    >>> data = CensoredRegression(n=200_000).draw(np.random.default_rng(1))
    >>> print(f"{TobitTwoStep('y ~ x').fit(data).params['x']:.1f}")
    1.0
    """

    covariances = ("robust", "cluster")

    def _check(self) -> None:
        if np.isfinite([self.limits.lower, self.limits.upper]).all():
            raise SpecificationError("The probit allows one limit. Set lower=None, or use Tobit.")

    @named
    def fit(self, data: Data) -> TobitResult:
        sample, limits = self._sample(data), self.limits
        limit, sign = (limits.lower, 1) if np.isfinite(limits.lower) else (limits.upper, -1)
        y, sides = limits.censor(sample.y, sample.outcome)
        if not sides.any():
            raise IdentificationError(f"'{sample.outcome}' is never censored. Use OLS.")

        z, terms = _probit_regressors(sample, limit)
        found = binary_fit(z, 1 - np.abs(sides), terms, f"uncensored {sample.outcome}")
        probit, z, basis = found.maximum, found.basis.columns, Basis.of(sample.x, sample.names)
        index = z @ probit.params
        cdf, pdf = special.ndtr(index), normal.pdf(index)

        names = (*sample.names, "sigma")
        x = np.column_stack([basis.columns * cdf[:, None], sign * pdf])
        y = y - limit * (1 - cdf)
        bread = require_full_rank(x, names)
        values = bread @ (y @ x)
        if values[-1] <= 0:
            raise IdentificationError(
                f"The estimate of 'sigma' is not positive ({values[-1]:.3g}). Use Tobit."
            )

        # The index moves every regressor, and the outcome too if the limit is not zero.
        residuals = y - x @ values
        moves = np.column_stack([basis.columns, -sign * index]) * pdf[:, None]
        cross = (moves.T * residuals + x.T * (limit * pdf - moves @ values)) @ z
        second = Step(sample.rows, x * residuals[:, None], bread)
        both = corrected(second, [Step.of_maximum(sample.rows, probit)], cross)
        cov = both.cov(sample.frame, sample.cluster, small_sample=self.small_sample)
        stats = {"censored": int(np.count_nonzero(sides))}
        result = self._result(
            sample, names, values, cov[: len(names), : len(names)], bases=[basis], stats=stats
        )
        return self._with_effects(result, sample)


def _probit_regressors(sample: Sample, limit: float) -> tuple[Floats, tuple[str, ...]]:
    """A limit other than zero puts a constant in the probit, even if the model has none."""
    if limit and INTERCEPT not in sample.names:
        z = np.column_stack([np.ones(sample.nobs), sample.x])
        if len(independent(z)) == z.shape[1]:
            return z, (INTERCEPT, *sample.names)
    return sample.x, sample.names
