"""Klein and Spady's semiparametric maximum likelihood."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ...core.data.formula import INTERCEPT
from ...core.data.sample import Sample
from ...core.errors import SpecificationError
from ...core.fitting.binary_likelihood import binary_fit
from ...core.fitting.sphere import Height, climb, influence, unit, whitening
from ...core.numerics.groups import Groups
from ...core.numerics.kernel_sums import KernelSums
from ...core.numerics.links import LOGIT
from ...core.numerics.ties import ties
from ...core.single_index import Index, IndexEstimator
from ...core.types import Floats

_AT_ZERO = np.array([1, 0, -1]) / np.sqrt(2 * np.pi)  # the kernel and its first two derivatives
# The weight given to the mean of y in every estimate of F: a tenth of that of an observation at
# the kernel's centre. It keeps F from 0 and 1 where data are sparse, in place of trimming.
PRIOR = 0.04


@dataclass(frozen=True)
class KleinSpady(IndexEstimator):
    """P(y = 1 | x) = F(x'b), with F smooth and unknown (Klein and Spady 1993; Sun, 4.84 to 4.86).

    F at each observation is a Gaussian kernel regression on the index of those with other
    regressors, which leaves out the row and any copies of it. The width is `bandwidth` n^(-1/5)
    times the standard deviation of the index. There is no intercept, the first regressor's
    coefficient is fixed at 1 or -1, and one regressor must be continuous.

    The search is local, from the logit estimates. The errors count each observation's part in the
    estimate of F as well as its own score.

    >>> from microcarlo.dgp import BinaryChoice
    >>> data = BinaryChoice(n=20_000, gamma=-0.5, errors="skewed").draw(np.random.default_rng(1))
    >>> print(f"{KleinSpady('y ~ x + z').fit(data).params['z']:.1f}")
    -0.5
    """

    def _check(self) -> None:
        super()._check()
        if self.kernel_order != 2:
            raise SpecificationError("kernel_order must be 2: others give negative probabilities.")

    def _index(self, sample: Sample) -> Index:
        y, x, n = sample.y, sample.x - sample.x.mean(axis=0), sample.nobs
        # A logit gives the start, and names collinearity and separation.
        logit = binary_fit(
            np.c_[np.ones(n), sample.x], y, (INTERCEPT, *sample.names), sample.outcome, LOGIT
        )
        whiten, width = whitening(x, sample.names), self.bandwidth * n**-0.2
        z = x @ whiten / width
        start = unit(np.linalg.solve(whiten, logit.params[1:]))
        b, height = climb(partial(criterion, z, y, tied=ties(z * width)), start, min(width, 0.5))

        # An observation also moves the index's standard deviation, and so the width.
        index = (z @ b)[:, None]
        stretch = index * (z * (height.gradient @ b) + index * (height.hessian @ b) / 2)
        scores = height.scores() - stretch * width**2 / n
        errors = influence(b, height._replace(scores=lambda: scores - scores.mean(axis=0)))
        return Index.normalised(sample, whiten @ b, sample.rows, errors @ whiten.T, width)


def criterion(z: Floats, y: Floats, b: Floats, tied: Groups | None = None) -> Height:
    """Equation 4.84 with its derivatives, for an index `z @ b` that is measured in widths."""
    sums, terms, y = KernelSums(z @ b), np.c_[np.ones(len(z)), z], y[:, None]

    def others(values: Floats, derivative: int = 0) -> Floats:
        own = values if tied is None else tied.expand(tied.sum(values))
        return sums(values, derivative) - float(_AT_ZERO[derivative]) * own

    # The estimate p of F, the log-likelihood's slope in it, and their gradients in b.
    total = others(terms[:, :1]) + PRIOR
    p = (others(y) + PRIOR * y.mean()) / total
    slope = 1 / (p + y - 1)
    everyone, ones = others(terms, 1), others(terms * y, 1)
    d_total = z * everyone[:, :1] - everyone[:, 1:]
    d_p = (z * ones[:, :1] - ones[:, 1:] - p * d_total) / total
    own, pull = slope * d_p, slope / total

    def as_neighbour(values: Floats, derivative: int = 0) -> Floats:
        """For each j, the sum over all other i of K(index_j - index_i) (y_j - p_i) values_i."""
        return y * others(values, derivative) - others(p * values, derivative)

    bends = others(terms * y, 2) - p * others(terms, 2)
    cross = (pull * z).T @ bends[:, 1:] + (pull * d_p).T @ d_total
    hessian = z.T @ (z * (pull * bends[:, :1] + as_neighbour(pull, 2)))
    hessian -= cross + cross.T + own.T @ own

    def scores() -> Floats:
        """The derivative of the gradient in each row's weight (the infinitesimal jackknife).

        The part that comes through the others' estimates of F vanishes in the limit, but at usual
        sample sizes the errors are much too small without it.
        """
        tilts = as_neighbour(pull * terms, 1)
        levels = as_neighbour(pull * (own + d_total / total)) + others(pull * d_p)
        return np.asarray(own + z * tilts[:, :1] - tilts[:, 1:] - levels)

    return Height(-float(np.log(np.abs(slope)).sum()), own.sum(axis=0), hessian, scores)
