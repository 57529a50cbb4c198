"""Covariance matrices of estimates: classical, outer-product, robust and clustered.

Scores can cancel within every cluster, as they do for a dummy that marks one. The variance is
then zero by construction, and what is computed is rounding. It is set to `WITHHELD` here.
"""

import numpy as np

from ..fitting.likelihood import TOLERANCE, Maximum
from ..numerics.algebra import inverse
from ..numerics.crossed import Crossed
from ..numerics.groups import Groups
from ..types import Floats

LIKELIHOOD_COVARIANCES = ("hessian", "opg", "robust", "cluster")
# Scores have cancelled if clustering leaves less than this share of their sum of squares.
CANCELLED = 1e-12
# Nothing beside another variance, but negative alone, so that `Result` gives no error for it or
# for a multiple of it. A variance of exactly zero is that of a parameter which the model fixes.
WITHHELD = -1e-200


def meat(scores: Floats, clusters: Groups | None = None) -> Floats:
    """The outer product of the scores, summed within clusters first if there are any."""
    if isinstance(clusters, Crossed):
        return clusters.products(scores)
    totals = scores if clusters is None else clusters.sum(scores)
    return totals.T @ totals


def without_rounding(cov: Floats, influence: Floats, floor: Floats | float = 0.0) -> Floats:
    """Withhold variances in which the rows' `influence` has cancelled, and any below `floor`."""
    unclustered = np.einsum("ij,ij->j", influence, influence)
    return withhold_below(cov, CANCELLED * unclustered + floor)


def withhold_below(cov: Floats, floor: Floats) -> Floats:
    """Change, in place, the variances that are no more than rounding."""
    if (zero := np.abs(cov.diagonal()) < floor).any():
        cov[zero] = cov[:, zero] = 0
        cov[zero, zero] = WITHHELD
    return cov


def spread(
    influence: Floats,
    clusters: Groups | None = None,
    *,
    small_sample: bool = False,
    floor: Floats | float = 0.0,
) -> Floats:
    """The covariance of `influence.sum(0)`.

    The small-sample factor is Stata's for maximum likelihood, G / (G - 1) with G independent
    units. Regressions multiply by (n - 1) / (n - k) as well.
    """
    units = len(influence) if clusters is None else clusters.count
    factor = units / (units - 1) if small_sample else 1.0
    return factor * without_rounding(meat(influence, clusters), influence, floor)


def sandwich(
    bread: Floats, scores: Floats, clusters: Groups | None = None, *, small_sample: bool = False
) -> Floats:
    """The covariance of `bread @ scores.sum(0)`."""
    return spread((bread @ scores.T).T, clusters, small_sample=small_sample)


def likelihood_cov(
    maximum: Maximum,
    kind: str,
    clusters: Groups | None = None,
    *,
    small_sample: bool = True,
    slopes: Floats | None = None,
) -> Floats:
    """The covariance of an ML estimate, or of functions of it whose Jacobian is `slopes`.

    `clusters` groups the rows of the scores.
    """
    curvature = meat(maximum.scores, clusters) if kind == "opg" else -maximum.hessian
    bread = inverse(curvature, maximum.names, "parameters")
    reach = bread if slopes is None else slopes @ bread
    classical = bread if slopes is None else reach @ slopes.T
    if kind in ("hessian", "opg"):
        return classical
    # The search stops just short of the maximum, and scores cancel only as far as it went.
    gradient = maximum.scores.sum(axis=0)
    floor = 100 * min(gradient @ bread @ gradient, TOLERANCE) * classical.diagonal()
    return spread((reach @ maximum.scores.T).T, clusters, small_sample=small_sample, floor=floor)
