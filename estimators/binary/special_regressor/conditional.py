"""Honore and Lewbel's conditional density: a joint kernel estimate over a marginal one.

The kernels are biweights, which need no exponentials. In the covariates each row's kernel reaches
to its k-th nearest neighbour, so that rows with unusual covariates have as many as the rest.
"""

import numpy as np

from ...core.numerics.compiling import compiled
from ...core.types import Floats, Ints


@compiled(fastmath={"fast"})
def _squared_distances(points: Floats, row: int, out: Floats) -> None:
    out[:] = 0.0
    for dimension in range(points.shape[0]):
        here = points[dimension, row]
        for j in range(len(out)):
            out[j] += (points[dimension, j] - here) ** 2


def squared_radii(points: Floats, targets: Ints, neighbours: int) -> Floats:
    """The squared distance from each target to that neighbour, just enough to take in ties."""
    radii, distances = np.empty(len(targets)), np.empty(points.shape[1])
    for i, row in enumerate(targets):
        _squared_distances(points, row, distances)
        distances.partition(neighbours)
        radii[i] = distances[neighbours]
    return radii + 1e-9


@compiled(fastmath={"fast"})
def conditional_density(
    points: Floats, eta: Floats, counts: Floats, targets: Ints, radii: Floats, bandwidth: float
) -> Floats:
    """The density of eta given the points, at each target. `bandwidth` is the kernel's sd.

    A row's own term biases 1 / f down, and the noise of the others biases it up. The two cancel
    to first order when the own term is the kernel's mean height, the integral of K^2 over that
    of K, in place of its peak.
    """
    half = points.shape[0] / 2
    own, own_eta = 12 / ((half + 3) * (half + 4)), 16 / 21
    reach = 7 * bandwidth**2
    density, distances = np.empty(len(targets)), np.empty(len(eta))
    for i, row in enumerate(targets):
        _squared_distances(points, row, distances)
        distances[row] = 2 * radii[i]
        marginal = own * counts[row]
        joint = own_eta * marginal
        for j in range(len(eta)):
            near = counts[j] * max(1 - distances[j] / radii[i], 0.0) ** 2
            marginal += near
            joint += near * max(1 - (eta[j] - eta[row]) ** 2 / reach, 0.0) ** 2
        density[i] = 15 / 16 / np.sqrt(reach) * joint / marginal
    return density
