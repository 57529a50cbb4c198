"""Powell's censored least absolute deviations."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from ...core.errors import ConvergenceError, IdentificationError
from ...core.fitting.sphere import own_axes
from ...core.inference.two_step import Step
from ...core.numerics.algebra import cholesky, inverse, require_full_rank
from ...core.numerics.normal import pdf
from ...core.types import Floats, Ints
from .trimmed import PowellEstimator, too_censored

_NUDGE = 1e-9  # of the outcome's size
_MOST_ROUNDS = 500


@dataclass(frozen=True, kw_only=True)
class CensoredLAD(PowellEstimator):
    """y = max(0, x'b + u), where u has median zero given x (Powell 1984).

    The sum of |y - max(0, x'b)| is not convex. The search moves between vertices, at which k rows
    are fitted exactly, to the lowest point on the whole line through each edge (as in Fitzenberger
    1997). It thus ends at a local minimum, often the global one. The errors need the density of u
    at zero, which a uniform kernel with Hall and Sheather's bandwidth estimates.

    >>> from microcarlo.dgp import SelectionProbitPanel
    >>> data = SelectionProbitPanel(n=5000, xi2=0).draw(np.random.default_rng(1))
    >>> print(f"{CensoredLAD('s ~ x1 + x2 + x3').fit(data).params['x3']:.1f}")
    1.2
    """

    def _estimate(self, x: Floats, y: Floats, names: Sequence[str]) -> tuple[Floats, Step]:
        return lad_step(x, y, names)


def lad_step(x: Floats, y: Floats, names: Sequence[str]) -> tuple[Floats, Step]:
    """The estimate and its estimating equations."""
    beta = lad_estimate(x, y, require_full_rank(x, names) @ (y @ x))
    index, tiny = x @ beta, 100 * _NUDGE * y.mean()
    positive, residuals = index > tiny, y - index
    exact = np.abs(residuals) <= tiny
    # Rows are fitted exactly by construction, which says nothing of the density.
    informative = positive.copy()
    informative[np.flatnonzero(positive & exact)[: len(beta)]] = False
    above = residuals[positive & (residuals > tiny)]
    if not len(above):
        raise IdentificationError("No outcome lies above its fit, so the errors have no density.")
    # Only the upper half of the errors is free of censoring, so it alone sets the scale.
    share = positive.sum() ** (-1 / 3) * (1.5 * (special.ndtri(0.975) * pdf(np.zeros(1))) ** 2) ** (
        1 / 3
    )
    reach = np.quantile(above, min(2 * share.item(), 1))
    inside = informative & (y > 0) & (np.abs(residuals) <= reach + tiny)
    density = inside / (reach + np.clip(index, 0, reach))
    bread = inverse(2 * (x.T * density) @ x, names, "regressors of the rows near the median")
    # An exact fit stands for a residual of either sign, and so keeps its part in the variance.
    signs = positive * np.where(exact, 1.0, np.sign(residuals))
    return beta, Step(np.arange(len(y)), x * signs[:, None], bread)


def lad_estimate(x: Floats, y: Floats, beta: Floats) -> Floats:
    """Descend from `beta` until no edge leads lower."""
    # Which local minimum is reached must not depend on the order of the rows or of the terms.
    white = np.linalg.qr(x)[0] * np.sqrt(len(y))
    white = white @ own_axes(white, y)
    order = np.lexsort([*white.T.round(6), y])
    x, y, edges = x[order], y[order], white[order].T.copy()
    # Nudging each row's index by its own amount keeps more than k rows from meeting at a vertex,
    # where the search could stall.
    nudge = _NUDGE * y.mean() * np.sin(np.arange(1.0, len(y) + 1) ** 2)
    index, k = x @ beta + nudge, len(beta)
    basis: Ints = np.full(k, -1)
    level, idle = np.inf, 0
    for turn in range(_MOST_ROUNDS * k):
        j = turn % k
        row, length = _lowest_on_line(y, index, edges[j])
        moved = index + length * edges[j]
        total = np.abs(y - np.maximum(moved, 0)).sum()
        if basis[j] >= 0 and not total < level * (1 - 1e-14):
            if (idle := idle + 1) == k:
                break
            continue
        index, level, basis[j], idle = moved, total, row, 0
        pivot = edges[j] / edges[j, row]
        edges -= edges[:, row, None] * pivot
        edges[j] = pivot
    else:
        raise ConvergenceError(f"Censored LAD did not converge in {_MOST_ROUNDS} rounds.")
    size = np.abs(x).max(axis=0)
    beta = np.linalg.solve(x[basis] / size, y[basis]) / size
    used = x[x @ beta > 100 * _NUDGE * y.mean()]
    if cholesky(used.T @ used) is None:
        raise too_censored(x @ beta - 100 * _NUDGE * y.mean())
    return np.asarray(beta)


def _lowest_on_line(y: Floats, index: Floats, direction: Floats) -> tuple[int, float]:
    """The row that is fitted exactly at the lowest point of a line, and the distance to it."""
    rows = np.flatnonzero(np.abs(direction) > 1e-9 * np.abs(direction).max())
    speed, seen = direction[rows], y[rows] > 0
    # The slope rises where a row's index passes y, and falls where it passes zero below a y > 0.
    kinks = np.concatenate([(y[rows] - index[rows]) / speed, -index[rows][seen] / speed[seen]])
    jumps = np.concatenate([np.abs(speed) * (1 + seen), -np.abs(speed[seen])])
    order = kinks.argsort()
    slopes = speed[speed < 0].sum() + jumps[order].cumsum()
    rises = slopes[:-1] * np.diff(kinks[order])
    # Heights are summed outwards from the present point, so distant kinks cost no precision.
    here = min(int(kinks[order].searchsorted(0)), len(rises))
    heights = np.concatenate([-rises[:here][::-1].cumsum()[::-1], [0], rises[here:].cumsum()])
    best = order[np.where(order < len(rows), heights, np.inf).argmin()]
    return int(rows[best]), float(kinks[best])
