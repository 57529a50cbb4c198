"""The covariance of an estimator that uses the estimates of an earlier step.

Each step solves estimating equations, `scores.sum(0) = 0`, and the steps are treated as one
stacked system (Newey and McFadden 1994, section 6). They may use different rows of a frame:

    first = Step.of_maximum(selection.rows, probit)
    second = Step(outcome.rows, x * residuals[:, None], inverse(x.T @ x, names))
    cov = corrected(second, [first], cross).cov(frame, cluster)
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..data.frame import Frame
from ..fitting.likelihood import Maximum
from ..numerics.algebra import inverse
from ..numerics.groups import require_two_clusters
from ..types import Floats, Ints
from .covariance import spread


@dataclass(frozen=True, eq=False)
class Step:
    """Solved estimating equations: the estimate's error is `bread @ scores.sum(0)`.

    `rows` holds the position in the frame of each row of `scores`, none twice. Where the scores
    have a row for each entity, give each entity's first row, and cluster by entity or more widely.
    `bread` is minus the inverse of the summed scores' derivative in the step's own parameters:
    (X'X)^-1 for least squares, and (-H)^-1 for a likelihood. For GMM it has a column a moment.
    """

    rows: Ints
    scores: Floats
    bread: Floats

    @classmethod
    def of_maximum(cls, rows: Ints, maximum: Maximum) -> "Step":
        return cls(rows, maximum.scores, inverse(-maximum.hessian, maximum.names, "parameters"))

    @property
    def influence(self) -> Floats:
        """Each row's part in the estimate's error."""
        return self.scores @ self.bread.T

    def cov(
        self, frame: Frame, cluster: str | None = None, *, small_sample: bool = False
    ) -> Floats:
        """The robust covariance, clustered if `cluster` names a column.

        The small-sample factor is G / (G - 1), with G independent units.
        """
        clusters = None if cluster is None else frame.groups(cluster, self.rows)
        units = len(self.rows) if clusters is None else clusters.count
        require_two_clusters(units, cluster)
        return spread(self.influence, clusters, small_sample=small_sample)


def corrected(second: Step, firsts: Sequence[Step], cross: Floats) -> Step:
    """The steps as one, with the second step's parameters first and then each first step's.

    `cross` is the derivative of `second.scores.sum(0)` in the first steps' parameters, side by
    side in the order of `firsts`. The result can be the first step of a further one.
    """
    steps = [second, *firsts]
    used = np.zeros(max(int(step.rows.max()) for step in steps) + 1, dtype=bool)
    for step in steps:
        used[step.rows] = True
    place = used.cumsum() - 1
    edges = np.cumsum([0, *(len(step.bread) for step in steps)])
    influence = np.zeros((place[-1] + 1, edges[-1]))
    for step, start, stop in zip(steps, edges, edges[1:], strict=False):
        influence[place[step.rows], start:stop] = step.influence
    bread = np.eye(edges[-1])
    bread[: edges[1], edges[1] :] = second.bread @ cross
    return Step(used.nonzero()[0], influence, bread)


def generated_regressor(
    x: Floats, column: int, coefficient: float, slope: Floats, curvature: Floats, moves: Floats
) -> Floats:
    """`cross` for scores `x * slope[:, None]`, where a first step made one column of `x`.

    `slope` and `curvature` are the first and second derivatives of each row's objective in its
    index x'beta: the residual and -1 for least squares. `coefficient` is the column's in that
    index, and `moves` holds each row's derivative of the column in the first step's parameters.
    """
    cross = coefficient * (x.T * curvature) @ moves
    cross[column] += slope @ moves
    return cross
