"""Whether one replication dominates a measure's error, and whether it is a wild one."""

import numpy as np
from scipy import special

from .draws import Array, Draws
from .influence import Measured


def dominant(found: Measured) -> int | None:
    """The replication that carries more than half of the Monte Carlo variance, if one does."""
    squares = found.influence**2
    return int(found.reps[squares.argmax()]) if squares.max() > squares.sum() / 2 else None


def is_wild(draws: Draws, rep: int, chance: float) -> bool:
    """Whether it lies further out than the furthest of as many normal draws does with `chance`.

    It is judged on all that a measure can be made of, so the answer is the same for every measure.
    """
    columns = [(draws.reps, draws.scatter), (draws.reps, draws.se)]
    if draws.lower is not None:
        columns.append((draws.reps, draws.width))
    if draws.reference is not None and draws.reference is not draws:
        columns.append((draws.reference.reps, draws.reference.scatter))
    chances = [
        _chance_of(values[reps == rep][0], values[(reps != rep) & np.isfinite(values)])
        for reps, values in columns
        if np.isfinite(values[reps == rep]).any()
    ]
    return any(one * len(chances) < chance for one in chances)


def _chance_of(value: float, others: Array) -> float:
    """Grubbs's test for an outlier: Student's t against the others, times the number of tries."""
    n = len(others)
    if n < 2 or np.isclose(
        value, others.mean(), rtol=1e-12, atol=0
    ):  # a constant, but for rounding
        return 1.0
    with np.errstate(all="ignore"):
        t = abs(value - others.mean()) / (others.std(ddof=1) * np.sqrt(1 + 1 / n))
    return float((n + 1) * 2 * special.stdtr(n - 1, -t))
