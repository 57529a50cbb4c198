"""Transformations that remove a panel's unobserved effects, in memory proportional to the data."""

from dataclasses import dataclass

import numpy as np

from ..errors import ConvergenceError
from ..numerics.groups import Groups
from ..types import Bools, Floats, Ints
from .panel import Panel


def first_differences(panel: Panel, values: Floats) -> tuple[Ints, Floats]:
    """The rows whose entity was seen one period earlier, and their changes since then."""
    rows = (panel.lag_rows(1) >= 0).nonzero()[0]
    return rows, (values.T.take(rows, axis=-1) - values.T.take(rows - 1, axis=-1)).T


def forward_deviations(panel: Panel, values: Floats) -> tuple[Ints, Floats]:
    """Every row but an entity's last, and its scaled deviation from the mean of the later ones.

    The scale sqrt(m / (m + 1)), for m later rows, keeps white noise white (Arellano and Bover
    1995). Gaps cost no further rows.
    """
    entities = panel.entities
    last = (panel.starts + entities.sizes - 1)[entities.codes]
    rows = (last > np.arange(len(last))).nonzero()[0]
    last = last[rows]
    later = last - rows
    # Demeaning changes no deviation, but keeps the running sum small and so accurate.
    centred = entities.demean(values).T
    running = centred.cumsum(axis=-1)
    ahead = (running.take(last, axis=-1) - running.take(rows, axis=-1)) / later
    return rows, (np.sqrt(later / (later + 1)) * (centred.take(rows, axis=-1) - ahead)).T


@dataclass(frozen=True, eq=False)
class Absorbed:
    """Columns less their fit on sets of dummies.

    `effects` has a matrix for each set: the dummies' coefficients for each column. `rank` counts
    the dummies that are not redundant.
    """

    values: Floats
    effects: tuple[Floats, ...]
    rank: int


def absorb(
    values: Floats, first: Groups, second: Groups | None = None, *, weights: Floats | None = None
) -> Absorbed:
    """Project a matrix off the dummies of one or two groupings, without forming them.

    The effects of `second` are measured from its first group, in each connected part of the data.
    """
    means = first.weighted_mean(values, weights)
    centred = values - first.expand(means)
    if second is None:
        return Absorbed(centred, (means,), first.count)
    even = weights is None and first.count * second.count == len(values)
    if even and np.bincount(first.codes * second.count + second.codes).max() == 1:
        shifts = second.mean(centred)
        centred -= second.expand(shifts)
        rank = first.count + second.count - 1
        return Absorbed(centred, (means + shifts[0], shifts - shifts[0]), rank)
    free = _free(first, second)
    shifts = _second_effects(centred, first, second, free, weights)
    fitted = second.expand(shifts)
    offsets = first.weighted_mean(fitted, weights)
    centred -= fitted
    centred += first.expand(offsets)
    return Absorbed(centred, (means - offsets, shifts), first.count + int(free.sum()))


def _free(first: Groups, second: Groups) -> Bools:
    """Which effects of `second` are estimated: all but the first of each connected part."""
    from scipy.sparse import coo_array, csgraph

    nodes = second.count + first.count
    links = np.ones(len(first.codes), dtype=bool), (second.codes, second.count + first.codes)
    _, parts = csgraph.connected_components(coo_array(links, (nodes, nodes)), directed=False)
    free = np.ones(second.count, dtype=bool)
    free[np.unique(parts[: second.count], return_index=True)[1]] = False
    return free


def _second_effects(
    centred: Floats, first: Groups, second: Groups, free: Bools, weights: Floats | None
) -> Floats:
    """Solve the normal equations of the demeaned dummies of `second` by conjugate gradients.

    They need about one pass over the data for each group at most, and no square matrix.
    """
    from scipy.sparse.linalg import LinearOperator, cg

    scale = free / np.sqrt(second.sizes if weights is None else second.sum(weights))

    def total(values: Floats) -> Floats:
        return second.sum(values if weights is None else (values.T * weights).T)

    def product(shifts: Floats) -> Floats:
        fitted = second.expand(scale * shifts)
        return scale * total(fitted - first.expand(first.weighted_mean(fitted, weights)))

    system = LinearOperator((second.count, second.count), product, dtype=float)
    solutions = []
    for totals in total(centred).T:
        solution, failed = cg(system, scale * totals, rtol=1e-14, maxiter=100 + 20 * second.count)
        if failed:
            raise ConvergenceError("The two sets of effects are too weakly linked to separate.")
        solutions.append(scale * solution)
    return np.array(solutions).T
