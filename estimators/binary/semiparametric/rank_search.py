"""The exact maximum of the rank correlation over a circle of directions, in O(n) memory.

As the index moves in a straight line from p to q, a pair changes order at most once. The pairs
that are concordant at either end therefore bound the criterion in between. A stretch whose
bound is too low is discarded, one with few changes is walked through, and any other is halved.
"""

import numpy as np

from ...core.numerics.compiling import compiled
from ...core.types import Bools, Floats, Ints

# Discrete regressors make many pairs change at one point; rounding must not split that point.
_NARROW = 1e-10


@compiled
def best_on_circle(first: Floats, second: Floats, ones: Bools) -> tuple[int, float, float]:
    """The most concordant pairs that an index a first + b second has, with its a and b."""
    best, best_a, best_b = _concordant(first, second, ones)[0], 1.0, 0.0
    for a, b in ((1.0, 1.0), (1.0, -1.0), (-1.0, 1.0), (-1.0, -1.0)):
        start, move = a * first, b * second - a * first
        stretches = [(0.0, 1.0)]
        while stretches:
            low, high = stretches.pop()
            p, q = start + low * move, start + high * move
            at_low, at_high, at_both = _concordant(p, q, ones)
            if at_low + at_high - at_both <= best or high - low < _NARROW:
                continue
            if at_low + at_high - 2 * at_both > 8 * len(ones):
                middle = (low + high) / 2
                stretches.append((middle, high))
                stretches.append((low, middle))
                continue
            gain, share = _walk(p, q, ones, _NARROW / (high - low))
            if at_low + gain > best:
                t = low + share * (high - low)
                best, best_a, best_b = at_low + gain, a * (1 - t), b * t
    return best, best_a, best_b


@compiled
def _concordant(p: Floats, q: Floats, ones: Bools) -> tuple[int, int, int]:
    """The pairs in which the 1 is strictly above the 0: by p, by q and by both (Fenwick's tree)."""
    p_ones, q_ones, p_zeros, q_zeros = p[ones], q[ones], p[~ones], q[~ones]
    by_p, ladder = np.argsort(p_zeros), np.sort(q_zeros)
    tree: Ints = np.zeros(len(ladder) + 1, dtype=np.int64)
    passed, at_p, at_q, at_both = 0, 0, 0, 0
    for i in np.argsort(p_ones):
        while passed < len(by_p) and p_zeros[by_p[passed]] < p_ones[i]:
            node = int(np.searchsorted(ladder, q_zeros[by_p[passed]])) + 1
            while node < len(tree):
                tree[node] += 1
                node += node & -node
            passed += 1
        node = int(np.searchsorted(ladder, q_ones[i]))
        at_p += passed
        at_q += node
        while node:
            at_both += tree[node]
            node -= node & -node
    return at_p, at_q, at_both


@compiled
def _walk(p: Floats, q: Floats, ones: Bools, narrow: float) -> tuple[int, float]:
    """The largest gain on the way from p to q, and the middle of the step that has it.

    An insertion sort from one order to the other swaps exactly the pairs that change.
    """
    order = np.argsort(p)
    shares, gains = [1.0], [0]
    for end in range(1, len(order)):
        i, place = order[end], end
        while place and q[order[place - 1]] > q[i]:
            j = order[place - 1]
            if ones[i] != ones[j]:
                shares.append((p[i] - p[j]) / (p[i] - p[j] + q[j] - q[i]))
                gains.append(1 if ones[j] else -1)
            order[place] = j
            place -= 1
        order[place] = i
    best, middle, gain, last = -len(gains), 0.5, 0, 0.0
    for change in np.argsort(np.array(shares)):
        if gain > best and shares[change] - last > narrow:
            best, middle = gain, (last + shares[change]) / 2
        gain += gains[change]
        last = shares[change]
    return best, middle
