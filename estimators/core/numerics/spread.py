"""The spread of an index, measured so that outlying regressors do not set the bandwidth."""

import numpy as np

from ..types import Floats


def damped(z: Floats, *, centre: bool = False, signed: bool = True) -> Floats:
    """The rows of z, reweighted so that the root mean square of `damped(z) @ b` is robust.

    Each column has a fence at twice the upper quartile of its distances from the median, which
    is 2.3 standard deviations for normal data. A row beyond a fence is shrunk in proportion, as
    a whole, so linear relations between columns survive. `centre` takes out the weighted mean.
    Without `signed`, a row's sign is arbitrary and distances are from zero.
    """
    distances = np.abs(z - np.median(z, axis=0) if signed else z)
    quartile = (3 * len(z)) // 4
    fences = 2 * np.partition(distances, quartile, axis=0)[quartile]
    excess = distances / np.where(fences > 0, fences, np.inf)
    weights = np.maximum(excess.max(axis=1), 1) ** -2
    weights /= weights.mean()
    if centre:
        z = z - z[0]  # exactly zero where a column is constant
        z -= weights @ z / len(z)
    return np.asarray(z * np.sqrt(weights)[:, None])
