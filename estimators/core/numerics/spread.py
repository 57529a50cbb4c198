"""The spread of an index, measured so that outlying regressors do not set the bandwidth."""

import numpy as np

from ..types import Floats


def column_means(z: Floats) -> Floats:
    """`z.mean(axis=0)`, which takes several times as long on a few columns."""
    return np.ones(len(z)) @ z / len(z)


def damped(z: Floats, *, centre: bool = False, signed: bool = True) -> Floats:
    """The rows of z, reweighted so that the root mean square of `damped(z) @ b` is robust.

    Each column has a fence at twice the upper quartile of its distances from the median, which
    is 2.3 standard deviations for normal data. A row beyond a fence is shrunk in proportion, as
    a whole, so linear relations between columns survive. `centre` takes out the weighted mean.
    Without `signed`, a row's sign is arbitrary and distances are from zero.
    """
    n, columns = len(z), np.ascontiguousarray(z.T)
    if signed:
        middle = np.sort(columns)[:, (n - 1) // 2 : n // 2 + 1]
        columns = columns - (middle[:, :1] + middle[:, -1:]) / 2
    distances, quartile = np.abs(columns), (3 * n) // 4
    fences = 2 * np.partition(distances, quartile)[:, quartile, None]
    excess = distances / np.where(fences > 0, fences, np.inf)
    weights = 1 / excess.max(axis=0, initial=1) ** 2
    weights /= weights.sum() / n
    if centre:
        z = z - z[0]  # exactly zero where a column is constant
        z -= weights @ z / len(z)
    return np.asarray(z * np.sqrt(weights)[:, None])
