"""Compiled kernel sums over all pairs. Import this only where it is used: numba loads slowly."""

import numpy as np

from ...core.numerics.compiling import FINITE, compiled
from ...core.numerics.exponential import FLOOR, exponentiate
from ...core.types import Floats

_TILE = 64  # the weights of this many rows by as many columns fit the processor's nearest cache


@compiled(fastmath=FINITE, error_model="numpy")
def centred_products(rows: Floats, counts: Floats) -> tuple[Floats, Floats]:
    """Each row less its weighted mean, and the weighted cross-products of those."""
    k, n = rows.shape
    centred, weighted = np.empty((k, n)), np.empty((k, n))
    means, total = np.dot(rows, counts), counts.sum()
    for row in range(k):
        mean = means[row] / total
        for i in range(n):
            centred[row, i] = rows[row, i] - mean
            weighted[row, i] = centred[row, i] * counts[i]
    return centred, np.dot(weighted, centred.T)


@compiled(fastmath=FINITE, error_model="numpy")
def pair_sums(
    points: Floats, features: Floats, polynomial: Floats, rungs: int, own: bool
) -> Floats:
    """sums[r, f, i], the sum over j of p(q) exp(-q) features[f, j], with j = i only if `own`.

    q is 2^r times half the squared distance between columns i and j of `points`, which should be
    centred. Each rung thus has a bandwidth sqrt(2) times smaller, and needs only the squares of
    the weights before it. `polynomial` holds the coefficients of p, lowest first. Each pair is
    visited once, a tile at a time, so memory is O(n).
    """
    (axes, n), count = points.shape, len(features)
    tiles = -(-n // _TILE)
    size = 8 * -(-n // (8 * tiles))
    sums = np.zeros((tiles, rungs, count, size))
    # -q = a'b - a'a / 2 - b'b / 2 is one matrix product, once a and b have two more elements.
    left, right = np.zeros((tiles, size, axes + 2)), np.zeros((tiles, axes + 2, size))
    values = np.zeros((tiles, count, size))
    for tile in range(tiles):
        for i in range(min(size, n - tile * size)):
            row, half = tile * size + i, 0.0
            for axis in range(axes):
                left[tile, i, axis] = right[tile, axis, i] = points[axis, row]
                half -= points[axis, row] ** 2 / 2
            left[tile, i, axes] = right[tile, axes + 1, i] = half
            left[tile, i, axes + 1] = right[tile, axes, i] = 1.0
            for f in range(count):
                values[tile, f, i] = features[f, row]

    exponents, gaussian = np.empty((size, size)), np.empty((size, size))
    plain = len(polynomial) == 1 and polynomial[0] == 1
    weights = gaussian if plain else np.empty((size, size))
    part = np.empty((count, size))
    for one in range(tiles):
        for other in range(one + 1):
            np.dot(left[one], right[other], exponents)
            exponentiate(exponents.ravel(), gaussian.ravel())
            for rung in range(rungs):
                if rung:
                    _square(gaussian.ravel())
                if not plain:
                    scale = -(2.0**rung)
                    _weigh(polynomial, scale, exponents.ravel(), gaussian.ravel(), weights.ravel())
                if one == other:
                    for i in range(size):
                        weights[i, i] = polynomial[0] if own else 0.0
                else:
                    np.dot(values[other], weights.T, part)
                    _add(part.ravel(), sums[one, rung].ravel())
                np.dot(values[one], weights, part)
                _add(part.ravel(), sums[other, rung].ravel())

    joined = np.empty((rungs, count, n))
    for rung in range(rungs):
        for f in range(count):
            for tile in range(tiles):
                for i in range(min(size, n - tile * size)):
                    joined[rung, f, tile * size + i] = sums[tile, rung, f, i]
    return joined


@compiled(fastmath=FINITE, error_model="numpy")
def _square(values: Floats) -> None:
    for i in range(len(values)):
        values[i] = max(values[i] * values[i], FLOOR)


@compiled(fastmath=FINITE, error_model="numpy")
def _weigh(polynomial: Floats, scale: float, at: Floats, gaussian: Floats, out: Floats) -> None:
    for i in range(len(out)):
        out[i] = 0.0
    for power in range(len(polynomial) - 1, -1, -1):
        coefficient = polynomial[power]
        for i in range(len(out)):
            out[i] = out[i] * scale * at[i] + coefficient * gaussian[i]


@compiled(fastmath=FINITE, error_model="numpy")
def _add(part: Floats, total: Floats) -> None:
    for i in range(len(part)):
        total[i] += part[i]
