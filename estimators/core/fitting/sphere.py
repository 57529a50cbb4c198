"""Maximise a smooth function of a direction, for an index that is known only up to scale.

With whitened regressors, a unit vector gives an index of unit spread. A bandwidth then means
the same at every trial value, and neither units nor the choice of normalisation matter.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..errors import ConvergenceError, IdentificationError
from ..types import Floats
from .least_squares import checked_root, count_columns, triangle


class Height(NamedTuple):
    """A criterion at one direction. `scores()` has each independent unit's part in the gradient."""

    value: float
    gradient: Floats
    hessian: Floats
    scores: Callable[[], Floats]


Surface = Callable[[Floats], Height]


def whitening(z: Floats, names: Sequence[str]) -> Floats:
    """The matrix W for which the columns of zW are orthogonal, with a mean square of one."""
    count_columns(z, "regressors")
    root = checked_root(triangle(z), None, names, "regressors")
    # The lower-triangular factor of root root', found without forming that product.
    lower = triangle(root.T).T
    return np.asarray(lower * np.sign(lower.diagonal()) * np.sqrt(len(z)))


def own_axes(z: Floats, y: Floats) -> Floats:
    """A rotation of whitened columns that the rows choose, and not the order or origin of terms.

    A search that goes axis by axis then takes one path however the model is written. The axes
    are the principal ones when each row is weighted by its length and by its fit to `y`.
    """
    weights = np.sqrt((z * z).sum(axis=1)) + np.tanh(z @ unit(y @ z))
    axes = np.linalg.eigh((z.T * weights) @ z)[1]
    return np.asarray(axes * np.where(weights @ z @ axes < 0, -1, 1))


def unit(vector: Floats) -> Floats:
    length = np.sqrt(vector @ vector)
    return vector / length if length else np.eye(len(vector))[0]


def tangents(direction: Floats) -> Floats:
    """Orthonormal columns at right angles to a unit vector, by Householder's reflection."""
    mirror = direction.copy()
    mirror[0] += np.copysign(1, mirror[0])
    reflection: Floats = np.eye(len(mirror)) - np.outer(mirror, mirror) / abs(mirror[0])
    return reflection[:, 1:]


def climb(surface: Surface, start: Floats, stride: float) -> tuple[Floats, Height]:
    """Newton's method on the sphere, in steps of at most `stride` radians."""
    direction, height = start, surface(start)
    for _ in range(200 + int(min(10 / stride, 2000))):
        basis, curvature = _curvature(direction, height)
        values, vectors = np.linalg.eigh(curvature)
        step = vectors @ (height.gradient @ basis @ vectors / np.maximum(np.abs(values), 1e-100))
        length = float(np.sqrt(step @ step))
        if length < 1e-8 * stride:
            return direction, height
        step *= min(1, stride / length)
        for _ in range(40):
            moved = unit(direction + basis @ step)
            trial = surface(moved)
            if trial.value >= height.value - 1e-12 * abs(height.value):  # equal, but for rounding
                break
            step /= 2
        direction, height = moved, trial
    raise ConvergenceError("The search for the index did not settle. Try a larger bandwidth.")


def influence(direction: Floats, height: Height) -> Floats:
    """Each unit's part in the error of the direction that maximises the criterion."""
    basis, curvature = _curvature(direction, height)
    if not np.linalg.eigvalsh(curvature)[0] > 1e-9 * abs(height.value):
        raise IdentificationError(
            "The criterion is flat at its highest point. Try a larger bandwidth."
        )
    return np.asarray(height.scores() @ (basis @ np.linalg.solve(curvature, basis.T)))


def _curvature(direction: Floats, height: Height) -> tuple[Floats, Floats]:
    """The tangent directions and minus the Hessian along them, with the sphere's own bend."""
    basis = tangents(direction)
    bend = (direction @ height.gradient) * np.eye(basis.shape[1])
    return basis, bend - basis.T @ height.hessian @ basis
