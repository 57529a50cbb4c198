"""Likelihood-ratio and score tests of linear restrictions, for any likelihood."""

from collections.abc import Sequence

import numpy as np

from ..errors import quoted
from ..fitting.basis import Basis
from ..fitting.likelihood import Likelihood, Maximum, Point, maximise
from ..numerics.algebra import cholesky, inverse
from ..numerics.groups import Groups
from ..numerics.hypothesis import HypothesisTest
from ..types import Floats
from .covariance import likelihood_cov, meat, sandwich
from .restrictions import linear_restrictions

NEEDS_TRUE_LIKELIHOOD = (
    "It is valid only if the likelihood is the true one, which robust errors do not assume."
)


def restriction_tests(
    likelihood: Likelihood,
    maximum: Maximum,
    restrictions: Sequence[str],
    kind: str = "hessian",
    clusters: Groups | None = None,
    *,
    small_sample: bool = True,
    change: Floats | None = None,
) -> dict[str, HypothesisTest]:
    """The `score` test of restrictions such as "x1 = x2", and the `likelihood_ratio` if valid.

    `kind` is the covariance that the fit uses. The likelihood must give its Hessian. If it is
    in a basis, `change` takes its parameters to those that the restrictions name.
    """
    matrix, target = linear_restrictions(restrictions, maximum.names)
    if change is not None:
        matrix = matrix @ change
        errors = np.sqrt(likelihood_cov(maximum, "hessian").diagonal())
        # Restated, two restrictions can be all but parallel. Their combinations say the same.
        moves = np.pad(matrix * errors, ((0, 0), (0, 1))).T
        basis = Basis.of(moves, restrictions, "restrictions")
        matrix, target = basis.of_rows(matrix.T).T, basis.of_rows(target[None])[0]
    params = restricted_maximum(likelihood, maximum, matrix, target, restrictions)
    point = likelihood(params)
    score = score_test(point, matrix, maximum.names, kind, clusters, small_sample=small_sample)
    if kind in ("robust", "cluster"):
        return {"score": score}
    ratio = HypothesisTest.chi2(2 * (maximum.loglik - point.loglik), len(matrix))
    return {"likelihood_ratio": ratio, "score": score}


def restricted_maximum(
    likelihood: Likelihood, maximum: Maximum, matrix: Floats, target: Floats, labels: Sequence[str]
) -> Floats:
    """The parameters that maximise the likelihood subject to `matrix @ params = target`."""
    from scipy.linalg import qr

    # The search starts where the quadratic approximation puts the restricted maximum.
    cov = inverse(-maximum.hessian, maximum.names, "parameters")
    weight = inverse(matrix @ cov @ matrix.T, labels, "restrictions")
    start = maximum.params - cov @ matrix.T @ weight @ (matrix @ maximum.params - target)
    order = qr(matrix * np.sqrt(cov.diagonal()), mode="r", pivoting=True)[1]
    tied, free = order[: len(matrix)], np.sort(order[len(matrix) :])
    if not len(free):
        return np.asarray(start)
    basis = np.eye(len(start))[:, free]
    basis[tied] = -np.linalg.solve(matrix[:, tied], matrix[:, free])

    def within(shift: Floats) -> Point:
        point = likelihood(start + basis @ shift)
        if point.hessian is None or not np.isfinite(point.loglik):
            return Point(point.loglik, point.scores @ basis)
        return Point(point.loglik, point.scores @ basis, basis.T @ point.hessian @ basis)

    names = [maximum.names[j] for j in free]
    return np.asarray(start + basis @ maximise(within, np.zeros(len(free)), names).params)


def score_test(
    point: Point,
    matrix: Floats,
    names: Sequence[str],
    kind: str = "hessian",
    clusters: Groups | None = None,
    *,
    small_sample: bool = True,
) -> HypothesisTest:
    """Rao's test at the restricted maximum `point`, robust if `kind` is "robust" or "cluster".

    It is the Wald test of one Newton step away from the restrictions `matrix`. The curvature is
    the expected information if the point has it, or else the Hessian. The outer product stands
    in if asked for, or if the Hessian is not negative definite so far from the maximum.
    """
    curvature = point.information
    if curvature is None and point.hessian is not None:
        curvature = -point.hessian
    if kind == "opg" or curvature is None or cholesky(curvature) is None:
        curvature = meat(point.scores, clusters if kind == "opg" else None)
    cov = bread = inverse(curvature, names, "parameters")
    if kind in ("robust", "cluster"):
        cov = sandwich(bread, point.scores, clusters, small_sample=small_sample)
    step = matrix @ bread @ point.scores.sum(axis=0)
    labels = [quoted(np.array(names)[row != 0]).strip("'") for row in matrix]
    weight = inverse(matrix @ cov @ matrix.T, labels, "restrictions")
    return HypothesisTest.chi2(float(step @ weight @ step), len(matrix))
