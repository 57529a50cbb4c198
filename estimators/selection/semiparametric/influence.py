"""The matching estimator's derivative in each row's weight: the infinitesimal jackknife.

In the axes of S's eigenvectors, let u be the index and e the other regressors. The estimate solves
m = 0, where m sums weight_ij (e_i - e_j)(u_i - u_j) over pairs. A row moves m through its own
pairs, through the kernel regression, and through the whitening and standardising. Each effect is
traced backwards from m, so all of them together cost two passes over the pairs.
"""

from typing import NamedTuple

import numpy as np

from ...core.types import Floats
from .matching import Match, Period, Smoothed, standardised
from .smoothing import descent, kernel, smooth, smooth_by


class Influence(NamedTuple):
    """m's derivative in each row's weight and in its control function, a column for each row.

    `own` is the part of `weight` that comes from a row's weight in its own fitted value. It is
    what a duplicate of the row would add. No new row would, so it has no place in a variance.
    """

    weight: Floats
    control: Floats
    own: Floats


def influence(found: Match) -> tuple[list[Influence], Floats]:
    """Each period's derivatives, and the matrix that takes a change in m to one in the ratios."""
    turned = [found.axes.T @ fit.points[:-1] for fit in found.smoothed]
    parts, stretches = zip(
        *(_period(found, *one) for one in zip(found.periods, found.smoothed, turned, strict=True)),
        strict=True,
    )
    # The covariance of w shapes the kernel, and is the metric in which the eigenvalue is least.
    stretch = np.sum(stretches, axis=0)
    others = np.arange(1, len(found.axes))
    stretch[others - 1, others, 0] -= found.eigenvalues[0]
    stretch /= sum(w.shape[1] for w in turned)
    for part, w in zip(parts, turned, strict=True):
        part.weight[:] += ((stretch @ w) * w).sum(axis=1) - np.einsum("abb->a", stretch)[:, None]
    gaps = found.eigenvalues[1:] - found.eigenvalues[0]
    turn = -found.whitener.T @ found.axes[:, 1:] / gaps
    return list(parts), (turn - np.outer(found.ratios, turn[0])) / found.direction[0]


def _period(found: Match, one: Period, fit: Smoothed, w: Floats) -> tuple[Influence, Floats]:
    weight, in_g, in_v = np.zeros((3, len(w) - 1, len(one.y)))
    kept = fit.kept
    weight[:, kept], (in_g[:, kept], in_v[:, kept]) = _matching(found, fit.pairs, w[:, kept])
    direct, in_g[:, kept] = _through_standardising(in_g[:, kept], fit.g[kept])
    weight[:, kept] += direct

    a = in_g / np.where(kept, fit.density, 1)
    points = np.vstack([w, fit.points[-1]]) / found.bandwidth
    through_g, in_points, stretch = _regression(a, points, one.y, fit.g, found.order)
    direct, control = _through_standardising(in_v + in_points / found.bandwidth, one.v)
    return Influence(weight + through_g + direct, control, a * (one.y - fit.g)), stretch


def _matching(found: Match, pairs: Floats, w: Floats) -> tuple[Floats, Floats]:
    """Each row's own part of m, and m's derivatives in its standardised g and v."""
    points, p = pairs / found.matching_bandwidth, kernel(found.order, 2)
    u, e = w[0], w[1:]
    features = np.vstack([np.ones(len(u)), e])

    def moment(sums: Floats) -> Floats:
        return np.asarray(e * sums[0] - sums[1:])

    stacked = np.concatenate([features, features * points[0], features * points[1]])
    plain, *weighted = map(moment, smooth(points, stacked, descent(p), u).reshape(3, len(w), -1))
    own = plain if found.order == 2 else moment(smooth(points, features, p, u))
    return own, (np.array(weighted) - points[:, None] * plain) / found.matching_bandwidth


def _regression(
    a: Floats, points: Floats, y: Floats, g: Floats, order: int
) -> tuple[Floats, Floats, Floats]:
    """Derivatives of the sum of a_i K_ij (y_j - g_i): in weights, in v, and in w's covariance."""
    p, w, v = kernel(order, len(points)), points[:-1], points[-1]
    basis = np.vstack([np.ones(len(y)), points])
    # Where a point is the source j, y_j - g_i is one of two sets of features of the points i.
    adjoint = np.array([a * -g, a * (1 - g)])
    features = np.concatenate([[basis, basis], adjoint, adjoint * v], axis=1)
    sums, by_y = smooth_by(y, points, features, descent(p))
    plain, back, back_v = np.split(sums, [len(basis), len(basis) + len(a)])

    as_target = by_y[: len(basis)] - g * plain
    total = a * as_target[0] + back
    in_v = a * as_target[-1] + back_v - v * total
    mixed = (a[:, None] * w) @ as_target[1:-1].T
    stretch = ((total[:, None] * w) @ w.T - mixed - mixed.transpose(0, 2, 1)) / 2
    return back if order == 2 else smooth_by(y, points, adjoint, p)[0], in_v, stretch


def _through_standardising(slopes: Floats, values: Floats) -> tuple[Floats, Floats]:
    """From derivatives in standardised values to those in the rows' weights and raw values."""
    z, spread = standardised(values, np.ones(len(values)))
    along = (slopes @ z / len(z))[:, None]
    return -along * (z * z - 1) / 2, (slopes - along * z) / spread
