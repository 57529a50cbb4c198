"""Equations 53 to 58: a kernel regression, pairs matched on its fit, and the index they share."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from ...core.errors import IdentificationError
from ...core.numerics.algebra import cholesky, inverse
from ...core.types import Bools, Floats
from .smoothing import density_bandwidth, kernel, regression_bandwidth, smooth, smooth_by


class Period(NamedTuple):
    """A period's selected rows. `w` has a row for each regressor; `v` is the control function."""

    w: Floats
    v: Floats
    y: Floats
    counts: Floats


class Smoothed(NamedTuple):
    """`points` are the whitened w and the standardised v; `g` is the regression of y on them.

    `pairs` holds the standardised g and v of the rows that are `kept` for matching.
    """

    points: Floats
    g: Floats
    density: Floats
    kept: Bools
    pairs: Floats


@dataclass(frozen=True, eq=False)
class Match:
    """`axes` are the eigenvectors of S for whitened regressors, with the index's first."""

    periods: Sequence[Period]
    smoothed: Sequence[Smoothed]
    whitener: Floats
    eigenvalues: Floats
    axes: Floats
    bandwidth: float
    matching_bandwidth: float
    order: int

    @property
    def direction(self) -> Floats:
        """The coefficients, up to scale and sign."""
        return self.axes[:, 0] @ self.whitener

    @property
    def ratios(self) -> Floats:
        """The coefficients over the first."""
        direction = self.direction
        return np.asarray(direction / direction[0])


def match(
    periods: Sequence[Period],
    names: Sequence[str],
    bandwidth: float | None,
    matching_bandwidth: float | None,
    order: int,
    trim: float,
) -> Match:
    """Find the index. A bandwidth of None is cross-validated."""
    centred = [one.w - (one.w @ one.counts / one.counts.sum())[:, None] for one in periods]
    size = sum(one.counts.sum() for one in periods)
    products = sum((w * one.counts) @ w.T for w, one in zip(centred, periods, strict=True))
    whitener = _whitener(np.asarray(products) / size, names)
    points = [
        np.concatenate([whitener @ w, standardised(one.v, one.counts)[0][None]])
        for w, one in zip(centred, periods, strict=True)
    ]
    if bandwidth is None:
        samples = [(r, one.y) for r, one in zip(points, periods, strict=True)]
        bandwidth = regression_bandwidth(samples, order)
    smoothed = [
        _regress(r, one, bandwidth, order, trim) for r, one in zip(points, periods, strict=True)
    ]
    if matching_bandwidth is None:
        regressors = [fit.points[:-1, fit.kept] for fit in smoothed]
        matching_bandwidth = density_bandwidth([fit.pairs for fit in smoothed], order, regressors)

    s = np.zeros((len(names), len(names)))
    for one, fit in zip(periods, smoothed, strict=True):
        counts, w = one.counts[fit.kept], fit.points[:-1].compress(fit.kept, axis=1)
        features = np.concatenate([counts[None], w * counts])
        sums = smooth(fit.pairs / matching_bandwidth, features, kernel(order, 2))
        s += features[1:] @ (w * sums[0] - sums[1:]).T
    return Match(periods, smoothed, whitener, *_axes(s, size), bandwidth, matching_bandwidth, order)


def redrawn(found: Match) -> Callable[[Floats, Floats], Floats | None]:
    """The ratios at these bandwidths, from a draw's v and counts for all periods side by side.

    This is a faster `match` for order 2 and no trimming. It gives None for an unusual draw.
    """
    from .drawn_match import match_draw

    rows = np.hstack([np.vstack([one.w, one.v, one.y]) for one in found.periods])
    rows, ends = np.ascontiguousarray(rows), np.cumsum([len(one.y) for one in found.periods])
    widths = np.array([found.bandwidth, found.matching_bandwidth])

    def ratios(v: Floats, counts: Floats) -> Floats | None:
        rows[-2] = v
        whitener, s = np.zeros(found.axes.shape), np.zeros(found.axes.shape)
        if not match_draw(rows, counts, ends, widths, whitener, s):
            return None
        direction = _axes(s, counts.sum())[1][:, 0] @ whitener
        return np.asarray(direction / direction[0])

    return ratios


def _axes(s: Floats, size: float) -> tuple[Floats, Floats]:
    """The eigenvalues of S from the least in size, and their vectors."""
    values, vectors, failed = lapack.dsyev(s)
    rank = np.abs(values).argsort()
    if failed or not abs(values[rank[-1]]) > 1e-6 * size:
        raise IdentificationError("No two rows match. Use a wider matching_bandwidth.")
    return values[rank], vectors.take(rank, 1)


def standardised(values: Floats, counts: Floats) -> tuple[Floats, float]:
    """The values at mean 0 and variance 1, and their standard deviation."""
    size = counts.sum()
    centred = values - values @ counts / size
    spread = math.sqrt((centred * centred) @ counts / size)
    if not spread > 1e-10 * abs(values[0]):
        raise IdentificationError(
            "The fitted probability or the first step's residual does not vary within a period."
        )
    return centred / spread, spread


def _whitener(cov: Floats, names: Sequence[str]) -> Floats:
    """Any root of the inverse will do, since the kernels and the eigenvector turn with the axes."""
    if (found := cholesky(cov)) is None:
        inverse(cov, names, "regressors")  # which names the cause
    assert found is not None
    factor, scale = found
    return np.asarray(lapack.dtrtri(factor)[0].T * scale)


def _regress(points: Floats, one: Period, bandwidth: float, order: int, trim: float) -> Smoothed:
    p = kernel(order, len(points))
    density, ones = smooth_by(one.y, points / bandwidth, one.counts[None], p)[:, 0]
    # A row's own weight is 1. Only a kernel of higher order can cancel much of that.
    kept = density > 0.5
    if trim:
        cut = np.quantile(density, trim, weights=one.counts, method="inverted_cdf")
        kept &= density >= cut
    if np.count_nonzero(kept) < 2:
        raise IdentificationError("Trimming leaves no pair of rows in some period.")
    g = ones / np.maximum(density, 0.5)
    pairs = np.array([standardised(g[kept], one.counts[kept])[0], points[-1][kept]])
    return Smoothed(points, g, density, kept, pairs)
