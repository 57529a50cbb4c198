"""What a probit or logit reports beside its estimates, in one compiled pass."""

import numpy as np

from ..core.numerics.compiling import compiled
from ..core.types import Floats


@compiled(fastmath={"reassoc"})
def tally(columns: Floats, params: Floats, y: Floats, own: Floats) -> tuple[int, int, int, float]:
    """The 1s seen, predicted and both, and the sum of squared residuals.

    `own` is each row's probability of its own outcome.
    """
    index = np.zeros(len(y))
    for j in range(len(params)):
        for i in range(len(y)):
            index[i] += params[j] * columns[j, i]
    ones, predicted, hits, squares = 0, 0, 0, 0.0
    for i in range(len(y)):
        ones += y[i] == 1
        predicted += index[i] > 0
        hits += (y[i] == 1) & (index[i] > 0)
        squares += (1 - own[i]) ** 2
    return ones, predicted, hits, squares
