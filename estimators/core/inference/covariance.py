"""Covariance matrices of estimates: classical, outer-product, robust and clustered."""

from ..fitting.likelihood import Maximum
from ..numerics.algebra import inverse
from ..numerics.groups import Groups
from ..types import Floats

LIKELIHOOD_COVARIANCES = ("hessian", "opg", "robust", "cluster")


def meat(scores: Floats, clusters: Groups | None = None) -> Floats:
    """The outer product of the scores, summed within clusters first if there are any."""
    totals = scores if clusters is None else clusters.sum(scores)
    return totals.T @ totals


def sandwich(
    bread: Floats, scores: Floats, clusters: Groups | None = None, *, small_sample: bool = False
) -> Floats:
    """The covariance of `bread @ scores.sum(0)`.

    The small-sample factor is Stata's for maximum likelihood, G / (G - 1) with G independent
    units. Regressions multiply by (n - 1) / (n - k) as well.
    """
    units = len(scores) if clusters is None else clusters.count
    factor = units / (units - 1) if small_sample else 1.0
    return factor * (bread @ meat(scores, clusters) @ bread.T)


def likelihood_cov(
    maximum: Maximum, kind: str, clusters: Groups | None = None, *, small_sample: bool = True
) -> Floats:
    """The covariance of an ML estimate. `clusters` groups the rows of the scores."""
    if kind == "opg":
        return inverse(meat(maximum.scores), maximum.names, "parameters")
    bread = inverse(-maximum.hessian, maximum.names, "parameters")
    if kind == "hessian":
        return bread
    return sandwich(bread, maximum.scores, clusters, small_sample=small_sample)
