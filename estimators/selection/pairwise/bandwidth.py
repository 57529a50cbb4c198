"""A bandwidth chosen from the data, by the estimated error of the estimate itself.

The paper minimises the GMM criterion over the bandwidth too. The moments fall like 1 / h as h
grows, so that criterion has its minimum at any upper bound. Bias and variance do not depend on
the scale of the moments, so they can be compared across bandwidths.
"""

from contextlib import suppress

import numpy as np

from ...core.errors import DataError, IdentificationError
from ...core.fitting.gmm import Solution, bread
from ...core.numerics.algebra import inverse
from ...core.numerics.groups import Groups
from ...core.types import Floats
from .problem import Problem

PILOT = 1.0
CANDIDATES = tuple(2 ** (step / 2) for step in range(-2, 5))
# At the least mean squared error, bias would still be enough to spoil the intervals.
BIAS_PENALTY = 4.0


def choose_bandwidths(problem: Problem) -> tuple[float, float]:
    """For one step and for efficient weights: the least variance plus penalised squared bias.

    The bias is what the estimator makes of the selection term alone, a cubic in the index fitted
    to the pilot's residuals. The cubic's own uncertainty counts as bias too: otherwise a sample
    that understates selection by chance would get a wide kernel and too narrow an interval. The
    loss is in units of the pilot's covariance, so it does not depend on how terms are written.
    """
    pilot = problem.solve(PILOT, 1)[1]
    powers, square = _selection_term(problem, pilot)
    precision = inverse(pilot.cov, problem.outcome.names, "parameters")
    risks = np.full((2, len(CANDIDATES)), np.inf)
    for column, bandwidth in enumerate(CANDIDATES):
        with suppress(DataError, IdentificationError):  # too few pairs at this bandwidth
            pairs, moments = problem.at(bandwidth)
            slopes, scores = moments.total(pilot.params)[1], moments.scores(pilot.params)
            variance, leak = scores.T @ scores, pairs.loadings.T @ powers
            loss = variance + BIAS_PENALTY * leak @ square @ leak.T
            for row in range(2):
                weight = inverse(variance, problem.labels) if row else problem.first_weight
                response = bread(slopes, weight, moments.names)
                risks[row, column] = np.vdot(response @ loss @ response.T, precision)
    first, efficient = risks.argmin(axis=1)
    return CANDIDATES[first], CANDIDATES[efficient]


def _selection_term(problem: Problem, pilot: Solution) -> tuple[Floats, Floats]:
    """Powers of the index, and the expected outer product of their coefficients in tau."""
    assert problem.weighting is not None
    index = problem.weighting.index - problem.weighting.index.mean()
    powers = np.array([index, index * index, index * index * index]).T
    tau, slopes = map(problem.differences, problem.outcome.residual(pilot.params))
    terms = problem.differences(powers)
    projection = np.linalg.pinv(terms).T
    fit = tau @ projection
    owners = problem.units.codes[slice(None) if problem.within is None else problem.within[1]]
    errors = Groups(owners, problem.units.labels).sum(projection * (tau - terms @ fit)[:, None])
    errors += pilot.influence @ (slopes.T @ projection)
    return powers, np.outer(fit, fit) + errors.T @ errors
