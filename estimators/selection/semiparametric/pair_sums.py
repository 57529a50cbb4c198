"""Compiled kernel sums over all pairs. Import this only where it is used: numba loads slowly.

Four rows at a time meet a stretch of columns, so each column is loaded once for four pairs. Indices
are unsigned, since the test for a negative one would keep a loop from being vectorised.
"""

import math

import numpy as np
from numpy import uint64

from ...core.numerics.compiling import FINITE, compiled
from ...core.numerics.exponential import FLOOR
from ...core.types import Floats

_Three = tuple[float, float, float]
_ROWS, _COLUMNS = 4, 512  # their weights fit the processor's nearest cache
_LANES = 16  # stretches are multiples of this, which leaves a vectorised loop no remainder
_LOG2, _LEAST = math.log(2), math.log2(FLOOR)
_ROUNDER = 1.5 * 2.0**52  # adding this leaves the nearest whole number in the lowest bits
# Chebyshev's interpolant of 2^r on [-1/2, 1/2], lowest power first. Its error is below 3e-14.
_SERIES = (
    1.000000000000014,
    0.6931471805599526,
    0.24022650695631514,
    0.05550410866428854,
    0.009618129195951041,
    0.001333355825801874,
    0.00015403432339553542,
    1.5252640059770786e-05,
    1.3259945262689143e-06,
    1.0212097549811005e-07,
)


@compiled(fastmath=FINITE, error_model="numpy")
def pair_sums(
    points: Floats,
    features: Floats,
    polynomial: Floats,
    rungs: int,
    own: bool,
    split: int,
    gaps: Floats,
) -> Floats:
    """sums[r, s, f, i], the sum over j of p(q) exp(-q) features[t, f, j], with j = i if `own`.

    q is 2^r times half the squared distance between columns i and j of `points`. Each rung thus has
    a bandwidth sqrt(2) times smaller, and needs only the squares of the weights before it.
    `polynomial` holds the coefficients of p, lowest first. Each pair is visited once, and memory is
    O(n). Beyond the rounding of q, a weight's relative error is below 3e-14 times 2^r.

    The columns before `split` are on side 0 and the rest on side 1. s is the side of j, and t that
    of i, or 0 if `features` has one side only. With the columns in the order of an outcome of 0 or
    1, a factor that depends on either end's outcome thus costs nothing. Unless `gaps` is empty,
    there is one rung and each term is multiplied by gaps[i] - gaps[j].
    """
    (axes, n), (sides, count, _) = points.shape, features.shape
    middle = -(-split // _LANES) * _LANES  # each side is filled up with columns that count nothing
    end = n + middle - split
    size = -(-end // _LANES) * _LANES
    places, values = np.zeros((-(-axes // 3) * 3, size)), np.zeros((sides * count, size))
    line = np.zeros(size)
    for i in range(n):
        at = i if i < split else i + middle - split
        for axis in range(axes):
            places[axis, at] = points[axis, i] * (2 * _LOG2) ** -0.5
        for side in range(sides):
            for f in range(count):
                values[side * count + f, at] = features[side, f, i]
        if len(gaps):
            line[at] = gaps[i]

    sums = np.zeros((rungs * 2 * count, size))
    exponents, gaussian = np.empty(_ROWS * _COLUMNS), np.empty(_ROWS * _COLUMNS)
    plain = len(polynomial) == 1 and polynomial[0] == 1
    weights = gaussian if plain else np.empty(_ROWS * _COLUMNS)
    sign = -1.0 if len(gaps) else 1.0
    for first in range(0, end, _COLUMNS):
        for row in range(first, end, _ROWS):
            width = min(_COLUMNS, -((first - row - _ROWS) // _LANES) * _LANES)
            _exponents(places, row, uint64(first), uint64(width), exponents)
            _powers_of_two(exponents, gaussian, _ROWS * width)
            for rung in range(rungs):
                if rung:
                    for j in range(_ROWS * width):
                        gaussian[j] = max(gaussian[j] * gaussian[j], FLOOR)
                if not plain:
                    scale = -_LOG2 * (1 << rung)
                    _weigh(polynomial, scale, exponents, gaussian, weights, _ROWS * width)
                if len(gaps):
                    _times_gaps(line, row, uint64(first), uint64(width), weights)
                for r in range(_ROWS):  # only the pairs below the diagonal count
                    for j in range(r * width + row + r - first, (r + 1) * width):
                        weights[uint64(j)] = 0.0
                cut, top, home = min(max(middle - first, 0), width), 2 * rung, int(row >= middle)
                for side in range(2):
                    low, high = (cut, width) if side else (0, cut)
                    if low < high:
                        to_row = home * (sides - 1) * count, (top + side) * count
                        to_column = side * (sides - 1) * count, (top + home) * count
                        span = uint64(first), uint64(width), uint64(low), uint64(high - low)
                        _add(weights, values, sums, count, row, to_row, to_column, span, sign)

    joined = np.empty((rungs, 2, count, n))
    for rung in range(rungs):
        for side in range(2):
            for f in range(count):
                for i in range(n):
                    at = i if i < split else i + middle - split
                    joined[rung, side, f, i] = sums[(2 * rung + side) * count + f, at]
                    if own and side == (i >= split) and not len(gaps):
                        joined[rung, side, f, i] += polynomial[0] * features[side % sides, f, i]
    return joined


@compiled(fastmath=FINITE, error_model="numpy")
def _exponents(places: Floats, row: int, first: uint64, width: uint64, out: Floats) -> None:
    """Minus the squared distances: the first six axes or three in one pass, then three a pass."""
    done = min(len(places), 6)
    for i in range(row, row + _ROWS, 2):
        at, below = uint64(i - row) * width, uint64(i - row + 1) * width
        one, two = _axes(places, 0, uint64(i)), _axes(places, 0, uint64(i + 1))
        if done == 3:
            for j in range(width):
                column = _axes(places, 0, first + j)
                out[at + j], out[below + j] = _less(0.0, column, one), _less(0.0, column, two)
            continue
        one_more, two_more = _axes(places, 3, uint64(i)), _axes(places, 3, uint64(i + 1))
        for j in range(width):
            column, more = _axes(places, 0, first + j), _axes(places, 3, first + j)
            out[at + j] = _less(_less(0.0, column, one), more, one_more)
            out[below + j] = _less(_less(0.0, column, two), more, two_more)
    for axis in range(done, len(places), 3):
        for r in range(_ROWS):
            at, one = uint64(r) * width, _axes(places, axis, uint64(row + r))
            for j in range(width):
                out[at + j] = _less(out[at + j], _axes(places, axis, first + j), one)


@compiled(inline=True)
def _axes(places: Floats, axis: int, column: uint64) -> _Three:
    return places[axis, column], places[axis + 1, column], places[axis + 2, column]


@compiled(inline=True)
def _less(total: float, one: _Three, other: _Three) -> float:
    x, y, z = one[0] - other[0], one[1] - other[1], one[2] - other[2]
    return total - x * x - y * y - z * z


@compiled(fastmath=FINITE, error_model="numpy")
def _times_gaps(line: Floats, row: int, first: uint64, width: uint64, weights: Floats) -> None:
    for r in range(_ROWS):
        at, own = uint64(r) * width, line[row + r]
        for j in range(width):
            weights[at + j] *= own - line[first + j]


@compiled(fastmath=FINITE, error_model="numpy")
def _powers_of_two(exponents: Floats, out: Floats, length: int) -> None:
    """For exponents up to zero. It gives up a digit or two of `exponentiate` for speed."""
    c0, c1, c2, c3, c4, c5, c6, c7, c8, c9 = _SERIES
    for j in range(length):
        x = max(exponents[j], _LEAST)
        rounded = x + _ROUNDER
        r = x - (rounded - _ROUNDER)
        s = r * r
        even = (((c8 * s + c6) * s + c4) * s + c2) * s + c0
        odd = (((c9 * s + c7) * s + c5) * s + c3) * s + c1
        shift = np.float64(rounded).view(np.int64) << 52
        out[j] = np.int64(np.float64(even + r * odd).view(np.int64) + shift).view(np.float64)


@compiled(fastmath=FINITE, error_model="numpy")
def _weigh(
    polynomial: Floats, scale: float, at: Floats, gaussian: Floats, out: Floats, length: int
) -> None:
    for j in range(length):
        out[j] = 0.0
    for power in range(len(polynomial) - 1, -1, -1):
        coefficient = polynomial[power]
        for j in range(length):
            out[j] = out[j] * scale * at[j] + coefficient * gaussian[j]


@compiled(fastmath=FINITE | {"reassoc"}, error_model="numpy")
def _add(
    weights: Floats,
    values: Floats,
    sums: Floats,
    count: int,
    row: int,
    to_row: tuple[int, int],
    to_column: tuple[int, int],
    span: tuple[uint64, uint64, uint64, uint64],
    sign: float,
) -> None:
    """Give each pair's terms to its row and, times `sign`, to its column.

    `to_row` and `to_column` say where their `count` features start in `values` and in `sums`.
    `span` has the stretch's first column and width, and the start and length of the part to add.
    """
    first, width, one, length = span
    first, two = first + one, one + width
    three, four = two + width, two + width + width
    for f in range(count):
        own, theirs = to_column[0] + f, to_row[0] + f
        a, b = sign * values[own, row], sign * values[own, row + 1]
        c, d = sign * values[own, row + 2], sign * values[own, row + 3]
        to_a = to_b = to_c = to_d = 0.0
        for j in range(length):
            p, q, r, s = weights[one + j], weights[two + j], weights[three + j], weights[four + j]
            value = values[theirs, first + j]
            to_a, to_b = to_a + p * value, to_b + q * value
            to_c, to_d = to_c + r * value, to_d + s * value
            sums[to_column[1] + f, first + j] += p * a + q * b + r * c + s * d
        sums[to_row[1] + f, row] += to_a
        sums[to_row[1] + f, row + 1] += to_b
        sums[to_row[1] + f, row + 2] += to_c
        sums[to_row[1] + f, row + 3] += to_d
