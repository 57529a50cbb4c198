"""A bootstrap draw's matching in one compiled call. This imports numba, which loads slowly.

It serves the kernel of order 2 without trimming, and leaves a draw that is at all near to failing
to `matching.match`, which holds the checks and their messages.
"""

import math

import numpy as np

from ...core.numerics.compiling import FINITE, compiled
from ...core.types import Floats, Ints
from .pair_sums import pair_sums

_CLEAR = 1e-6  # a spread or a pivot below this share of its scale is for `match` to judge


@compiled(fastmath=FINITE, error_model="numpy")
def match_draw(
    rows: Floats, counts: Floats, ends: Ints, widths: Floats, whitener: Floats, s: Floats
) -> bool:
    """Add to `whitener` and to the matrix S, which come as zeros. False if the draw is unusual.

    `rows` holds the regressors, then v and y, with the periods side by side up to their `ends`.
    `widths` are the regression's bandwidth and the pairs'.
    """
    k, periods, first = len(s), [], 0
    cov, size = np.zeros((k, k)), 0.0
    for end in ends:
        own = _drawn(rows, counts, first, end)
        first = end
        if own.shape[1] < 2:
            return False
        for a in range(k):
            size += _centre(own[a], own[-1]) / k
            for b in range(a + 1):
                cov[a, b] += _product(own[a], own[b], own[-1])
        periods.append(own)
    if not _whiten(cov, size, whitener):
        return False

    plain, none = np.ones(1), np.empty(0)
    for period in periods:
        v, y, weights, n = period[k], period[k + 1], period[k + 2], period.shape[1]
        if not _standardise(v, weights):
            return False
        points, zeros = np.zeros((k + 1, n)), 0
        pairs, features = np.empty((2, n)), np.empty((1, k + 1, n))
        for a in range(k):
            for b in range(a + 1):
                share = whitener[a, b] / widths[0]
                for i in range(n):
                    points[a, i] += share * period[b, i]
            for i in range(n):
                features[0, a + 1, i] = points[a, i] * weights[i]
        for i in range(n):
            points[k, i] = v[i] / widths[0]
            features[0, 0, i] = weights[i]
            zeros += y[i] == 0
        sums = pair_sums(
            points, weights.reshape(1, 1, n), plain, 1, own=True, split=zeros, gaps=none
        )
        for i in range(n):
            y[i] = sums[0, 1, 0, i] / (sums[0, 0, 0, i] + sums[0, 1, 0, i])
        if not _standardise(y, weights):
            return False
        for i in range(n):
            pairs[0, i], pairs[1, i] = y[i] / widths[1], v[i] / widths[1]
        sums = pair_sums(pairs, features, plain, 1, own=True, split=n, gaps=none)
        for b in range(k):
            for i in range(n):
                y[i] = points[b, i] * sums[0, 0, 0, i] - sums[0, 0, b + 1, i]
            for a in range(k):
                s[a, b] += widths[0] * widths[0] * _product(points[a], y, weights)
    return True


@compiled(fastmath=FINITE, error_model="numpy")
def _drawn(rows: Floats, counts: Floats, first: int, end: int) -> Floats:
    """The columns of one period that were drawn, with y = 0 first and a last row of counts."""
    places, n = np.empty(end - first + 1, np.int64), 0
    for y in range(2):
        for i in range(first, end):
            places[n] = i
            n += (counts[i] > 0) & (rows[-1, i] == y)
    own = np.empty((len(rows) + 1, n))
    for i in range(n):
        own[len(rows), i] = counts[places[i]]
        for a in range(len(rows)):
            own[a, i] = rows[a, places[i]]
    return own


@compiled(fastmath=FINITE | {"reassoc"}, error_model="numpy")
def _product(one: Floats, other: Floats, weights: Floats) -> float:
    total = 0.0
    for i in range(len(weights)):
        total += one[i] * other[i] * weights[i]
    return total


@compiled(fastmath=FINITE | {"reassoc"}, error_model="numpy")
def _centre(values: Floats, weights: Floats) -> float:
    """Take away the weighted mean, and return the sum of the weights."""
    total = size = 0.0
    for i in range(len(weights)):
        total, size = total + values[i] * weights[i], size + weights[i]
    mean = total / size
    for i in range(len(weights)):
        values[i] -= mean
    return size


@compiled(fastmath=FINITE, error_model="numpy")
def _standardise(values: Floats, weights: Floats) -> bool:
    scale, size = abs(values[0]), _centre(values, weights)
    spread = math.sqrt(_product(values, values, weights) / size)
    if not spread > _CLEAR * scale:
        return False
    for i in range(len(values)):
        values[i] /= spread
    return True


@compiled(fastmath=FINITE, error_model="numpy")
def _whiten(products: Floats, size: float, out: Floats) -> bool:
    """The inverse of Cholesky's factor of products / size, by Gram and Schmidt's steps."""
    k = len(out)
    along = np.empty(k)
    for a in range(k):
        left = products[a, a] / size
        for b in range(a):
            along[b] = 0.0
            for c in range(b + 1):
                along[b] += out[b, c] * products[a, c] / size
            left -= along[b] * along[b]
        if not left > _CLEAR * products[a, a] / size:
            return False
        out[a, a] = 1 / math.sqrt(left)
        for b in range(a):
            for c in range(b + 1):
                out[a, c] -= along[b] * out[b, c] * out[a, a]
    return True
