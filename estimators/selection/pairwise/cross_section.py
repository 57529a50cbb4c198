"""Pairwise-differencing GMM for a cross-section with sample selection."""

from dataclasses import KW_ONLY, dataclass
from typing import ClassVar

from ...core.data.sample import Sample
from ...core.numerics.spread import damped
from ...core.types import Floats
from .base import PairwiseEstimator
from .problem import differences


@dataclass(frozen=True)
class PairwiseGMM(PairwiseEstimator):
    """E[y | x, u] = mu(x; alpha) + phi(x; beta) u, with y seen only if z'gamma >= v.

    From Jochmans (2014), equation 2.6. The errors u and v are independent of x and z, and may
    have any joint distribution. Two selected rows with the same index z'gamma have the same
    selection bias, so it cancels from the difference of their residuals (y - mu) / phi. Pairs are
    weighted by a kernel in the difference of the index. `selection="s ~ z"` needs a variable
    that the outcome lacks. With a linear mean this is Powell's (1987) estimator.

    The mean is linear unless `mu` or `phi` is set: to "linear" (mu only), "exponential",
    "logistic" or "probit", each a function of an index in the formula's terms, or to your own
    `f(x, params)`. With both, `phi_terms` gives phi its own terms. `mu_start` and `phi_start` map
    names to starting values, and so name the parameters of your own function.

    The instruments are the regressors that are not `endogenous`, and `instruments`. `steps` is 1,
    2 or "cue". The kernel's width is `bandwidth` n^(-1/7) standard deviations of the index
    (n^(-2/7) for `kernel_order=2`); "auto" chooses it and "naive" weights all pairs alike.
    `first_stage` is "smoothed_rank_correlation", "rank_correlation" or "probit", and the standard
    errors allow for it. `literal=True` takes the moments just as printed, without the safeguards
    against units, outliers and a degenerate moment. `first_bandwidth` is the first stage's
    `bandwidth`.

    >>> import numpy as np
    >>> from microcarlo.dgp import MultiplicativeSelection
    >>> data = MultiplicativeSelection(n=100_000, rho=0.5).draw(np.random.default_rng(1))
    >>> fit = PairwiseGMM("y ~ x", selection="s ~ x + a", phi="exponential").fit(data)
    >>> print(f"{fit.params['x']:.1f}")
    1.0
    """

    _: KW_ONLY
    first_stage: str = "smoothed_rank_correlation"

    covariances: ClassVar[tuple[str, ...]] = ("robust", "cluster")
    first_stages = ("smoothed_rank_correlation", "rank_correlation", "probit")

    def _pairing(self, selection: Sample, sample: Sample) -> tuple[int, None]:
        return selection.nobs, None

    def _spread(self, selection: Sample) -> Floats:
        return differences(selection.x, None) if self.literal else damped(selection.x, centre=True)
