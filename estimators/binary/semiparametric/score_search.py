"""Branch and bound for the direction b that makes the most weight of `rows @ b` positive.

Only the direction matters, so the search covers the faces of the cube max |b_j| = 1. A box on a
face can score no more than the rows that are positive somewhere in it. Boxes that cannot beat
the best score so far are dropped, and the rest are halved.
"""

import numpy as np

from ...core.numerics.compiling import compiled
from ...core.types import Floats

_HALVINGS = 30  # of each side: a cell narrower than this is rounding error


@compiled
def search(rows: Floats, weights: Floats, start: Floats, budget: int) -> tuple[Floats, bool]:
    """The best direction, and whether `budget` looks at a row sufficed to prove it the best."""
    n, k = rows.shape
    best, record = start.copy(), weights[rows @ start > 0].sum()
    deepest = _HALVINGS * (k - 1)
    # The rows still in doubt at any depth are a prefix of `order`, with the weight `won` decided.
    order = np.arange(n)
    doubtful, won = np.empty(deepest + 2, np.int64), np.empty(deepest + 2)
    centres, depths = np.empty((deepest + 2, k)), np.empty(deepest + 2, np.int64)
    reach = np.empty(k)
    for face in range(2 * k):
        fixed = face // 2
        centres[0] = 0.0
        centres[0, fixed] = 1.0 - 2 * (face % 2)
        depths[0], doubtful[0], won[0], pending = 0, n, 0.0, 1
        while pending:
            pending -= 1
            centre, depth = centres[pending], depths[pending]
            budget -= doubtful[depth] + 1
            if budget < 0:
                return best, False
            rounds, side = divmod(depth, k - 1)
            for j in range(k):
                reach[j] = 0.0 if j == fixed else 0.5 ** (rounds + (j - (j > fixed) < side))

            sure, likely, possible, count = won[depth], 0.0, 0.0, 0
            for place in range(doubtful[depth]):
                i = order[place]
                middle, margin = 0.0, 0.0
                for j in range(k):
                    middle += rows[i, j] * centre[j]
                    margin += abs(rows[i, j]) * reach[j]
                if middle > margin:
                    sure += weights[i]
                elif middle > -margin:
                    possible += weights[i]
                    likely += weights[i] * (middle > 1e-12)
                    order[place], order[count] = order[count], i
                    count += 1
            if sure + likely > record:
                best, record = centre.copy(), sure + likely
            if sure + possible > record and depth < deepest:
                doubtful[depth + 1], won[depth + 1] = count, sure
                axis = side + (side >= fixed)
                centres[pending + 1] = centre
                centres[pending, axis] -= reach[axis] / 2
                centres[pending + 1, axis] += reach[axis] / 2
                depths[pending : pending + 2] = depth + 1
                pending += 2
    return best, True
