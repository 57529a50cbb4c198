"""Spherical Gaussian kernels of any even order, and their cross-validated bandwidths."""

import math
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np
from numpy.polynomial import polynomial
from scipy import special

from ...core.errors import warn
from ...core.numerics.kernels import normal_reference
from ...core.numerics.ties import ties
from ...core.types import Floats, Ints

_NONE = np.empty(0)
_RUNG = math.sqrt(2)
_WINDOW = 6  # bandwidths tried at a time
_WIDEST, _NARROWEST = -8, 14  # in rungs down from the normal reference


@cache
def kernel(order: int, dimensions: int) -> Floats:
    """p in the kernel p(q) exp(-q), where q is half the squared distance, with p(0) = 1.

    A Laguerre polynomial makes the moments below `order` vanish. In one dimension these are the
    kernels of `numerics.kernels`; in more, unlike their product, they do not depend on the axes.
    """
    coefficients = special.genlaguerre(order // 2 - 1, dimensions / 2).coeffs[::-1]
    return np.array(coefficients / coefficients[0], dtype=float)


def descent(p: Floats) -> Floats:
    """The polynomial of minus the kernel's derivative in q."""
    return np.asarray(p - np.append(p[1:] * np.arange(1, len(p)), 0))


def smooth(points: Floats, features: Floats, p: Floats, gaps: Floats = _NONE) -> Floats:
    """Kernel-weighted sums of each row of `features`, with each point's own term included.

    With `gaps`, point j's term in the sum at i is multiplied by gaps[i] - gaps[j].
    """
    return np.asarray(_ladder(points, features, p, 1, own=True, gaps=gaps)[0])


def smooth_by(y: Floats, points: Floats, features: Floats, p: Floats) -> Floats:
    """`smooth` of the features, and of the features times an outcome of 0 or 1.

    There may be two sets of features, for the sums at points with an outcome of 0 and of 1.
    """
    return np.asarray(_ladder_by(y, points, features, p, 1, own=True)[0])


def _ladder(
    points: Floats, features: Floats, p: Floats, rungs: int, own: bool = False, gaps: Floats = _NONE
) -> Floats:
    from .pair_sums import pair_sums

    points, features, gaps = map(np.ascontiguousarray, (points, features[None], gaps))
    return pair_sums(points, features, p, rungs, own, 0, gaps)[:, 1]


def _ladder_by(
    y: Floats, points: Floats, features: Floats, p: Floats, rungs: int, own: bool = False
) -> Floats:
    from .pair_sums import pair_sums

    order, zeros = np.argsort(y != 0, kind="stable"), len(y) - int(np.count_nonzero(y))
    features = features.take(order, -1).reshape(-1, *features.shape[-2:])
    sums = pair_sums(points.take(order, 1), features, p, rungs, own, zeros, _NONE)
    sums[:, 0] += sums[:, 1]
    places = np.empty_like(order)
    places[order] = np.arange(len(order))
    return sums.take(places, 3)


def _merged(points: Floats, features: Floats) -> tuple[Floats, Floats]:
    """Each distinct point once, with the totals of its rows' features."""
    if (tied := ties(points.T)) is None:
        return points, features
    return tied.mean(points.T).T, tied.sum(features.T).T


def _clumps(points: Floats, regressors: Floats) -> tuple[Floats, Floats, list[Ints]]:
    """The distinct points, their counts, and each set of them that shares its regressors."""
    if (alike := ties(regressors.T)) is None:
        return points, np.ones((1, points.shape[1])), []
    both, counts = _merged(np.vstack([points, alike.codes]), np.ones((1, points.shape[1])))
    codes = both[-1].round().astype(int)
    sets = np.split(codes.argsort(), np.bincount(codes).cumsum())
    return both[:-1], counts, [rows for rows in sets if len(rows) > 1]


def regression_bandwidth(samples: Sequence[tuple[Floats, Floats]], order: int) -> float:
    """The bandwidth that best predicts each 0 or 1 from its sample's rows at other points."""
    dimensions = len(samples[0][0])
    merged = [_merged(points, np.array([np.ones(len(y)), y])) for points, y in samples]

    def errors(top: float) -> Floats:
        total = np.zeros(_WINDOW)
        for points, features in merged:
            (counts, ones), p = features, kernel(order, dimensions)
            if ((ones == 0) | (ones == counts)).all():
                sums = _ladder_by(ones, points / top, counts[None], p, _WINDOW)[:, :, 0]
            else:  # tied rows differ in their outcomes
                sums = _ladder(points / top, features, p, _WINDOW)
            total += (ones / counts - np.clip(sums[:, 1] / sums[:, 0], 0, 1)) ** 2 @ counts
        return total

    size = round(np.mean([points.shape[1] for points, _ in merged]))
    return _minimise(errors, normal_reference(size, 2, dimensions), -3, "bandwidth")


def density_bandwidth(
    samples: Sequence[Floats], order: int, regressors: Sequence[Floats] | None = None
) -> float:
    """The least-squares cross-validated bandwidth for the densities of samples in the plane.

    A row is left out together with all that have its `regressors`, or else its point. Such rows
    lie close for that reason alone, and matching them says nothing of the index.
    """
    p, twice = kernel(order, 2), _convolution(order)
    merged = list(map(_clumps, samples, regressors or samples))

    def errors(top: float) -> Floats:
        total = np.zeros(_WINDOW)
        for points, counts, clumps in merged:
            wide, n, own = points / (top * _RUNG), counts.sum(), (counts**2).sum()
            # A kernel convolved with itself is one rung wider.
            sums = _ladder(wide, counts, p, _WINDOW + 1)[:, 0] @ counts[0]
            same = sums if order == 2 else _ladder(wide, counts, twice, _WINDOW)[:, 0] @ counts[0]
            total += (same[:_WINDOW] + own * twice[0]) / (2 * n)
            for rows in clumps:
                near, weights = wide[:, rows], counts[0, rows]
                sums = sums - _ladder(near, weights[None], p, _WINDOW + 1)[:, 0] @ weights
                own += weights.sum() ** 2 - weights @ weights
            total -= order * sums[1:] / (n - own / n)
        return np.asarray(total * 2.0 ** np.arange(_WINDOW) / top**2)

    size = round(np.mean([points.shape[1] for points, *_ in merged]))
    return _minimise(errors, normal_reference(size, 2, 2), -1, "matching_bandwidth")


@cache
def _convolution(order: int) -> Floats:
    """The polynomial of a kernel in the plane convolved with itself, by its Fourier transform."""
    transform = [0.5**power / math.factorial(power) for power in range(order // 2)]
    squared = polynomial.polymul(transform, transform)
    factorials = special.factorial(np.arange(len(squared)))
    return np.array(np.polynomial.laguerre.lag2poly(squared * factorials), dtype=float)


def _minimise(errors: Callable[[float], Floats], reference: float, first: int, name: str) -> float:
    """Widen a ladder of bandwidths until its best rung is inside, then interpolate around it."""
    values = errors(reference * _RUNG**-first)
    while True:
        best = int(values.argmin())
        if best == 0 and first > _WIDEST:
            first -= _WINDOW
            values = np.append(errors(reference * _RUNG**-first), values)
        elif best == len(values) - 1 and first + best < _NARROWEST:
            values = np.append(values, errors(reference * _RUNG ** -(first + len(values))))
        else:
            break
    if best in (0, len(values) - 1):
        cause = "the regressors may explain little" if best == 0 else "many rows may be tied"
        warn(f"Cross-validation of {name} ran to the end of its range: {cause}. Give {name}=.")
        return float(reference * _RUNG ** -(first + best))
    near = np.arange(max(best - 2, 0), min(best + 3, len(values)))
    curve = polynomial.polyfit(near - best, values[near] - values[best], len(near) - 1)
    turns = np.clip(polynomial.polyroots(polynomial.polyder(curve)).real, -1, 1)
    offset = turns[polynomial.polyval(turns, curve).argmin()]
    return float(reference * _RUNG ** -(first + best + offset))
