"""Spherical Gaussian kernels of any even order, and their cross-validated bandwidths."""

import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.polynomial import polynomial
from scipy import special

from ...core.errors import warn
from ...core.numerics.kernels import normal_reference
from ...core.types import Floats

_RUNG = math.sqrt(2)
_WINDOW = 6  # bandwidths tried at a time
_WIDEST, _NARROWEST = -8, 14  # in rungs down from the normal reference


@cache
def loops() -> Any:
    """The compiled module, loaded on first use."""
    from . import pair_sums

    return pair_sums


@cache
def kernel(order: int, dimensions: int) -> Floats:
    """p in the kernel p(q) exp(-q), where q is half the squared distance, with p(0) = 1.

    A Laguerre polynomial makes the moments below `order` vanish. In one dimension these are the
    kernels of `numerics.kernels`; in more, unlike their product, they do not depend on the axes.
    """
    coefficients = special.genlaguerre(order // 2 - 1, dimensions / 2).coeffs[::-1]
    return np.array(coefficients / coefficients[0], dtype=float)


def descent(p: Floats) -> Floats:
    """The polynomial of minus the kernel's derivative in q."""
    return np.array(polynomial.polysub(p, polynomial.polyder(p)), dtype=float)


def smooth(points: Floats, features: Floats, p: Floats) -> Floats:
    """Kernel-weighted sums of each row of `features`, with each point's own term included."""
    return np.asarray(_ladder(points, features, p, 1, own=True)[0])


def _ladder(points: Floats, features: Floats, p: Floats, rungs: int, own: bool = False) -> Floats:
    contiguous = np.ascontiguousarray
    return np.asarray(loops().pair_sums(contiguous(points), contiguous(features), p, rungs, own))


def regression_bandwidth(samples: Sequence[tuple[Floats, Floats]], order: int) -> float:
    """The bandwidth that best predicts each 0 or 1 from the other rows of its sample."""
    dimensions = len(samples[0][0])

    def errors(top: float) -> Floats:
        total = np.zeros(_WINDOW)
        for points, y in samples:
            features = np.array([np.ones(len(y)), y])
            sums = _ladder(points / top, features, kernel(order, dimensions), _WINDOW)
            total += ((y - np.clip(sums[:, 1] / sums[:, 0], 0, 1)) ** 2).sum(axis=1)
        return total

    size = round(np.mean([len(y) for _, y in samples]))
    return _minimise(errors, normal_reference(size, 2, dimensions), -3, "bandwidth")


def density_bandwidth(samples: Sequence[Floats], order: int) -> float:
    """The least-squares cross-validated bandwidth for the densities of samples in the plane."""
    p, twice = kernel(order, 2), _convolution(order)

    def errors(top: float) -> Floats:
        total = np.zeros(_WINDOW)
        for points in samples:
            n, wide = points.shape[1], points / (top * _RUNG)
            # A kernel convolved with itself is one rung wider.
            sums = _ladder(wide, np.ones((1, n)), p, _WINDOW + 1).sum(axis=(1, 2))
            same = (
                sums if order == 2 else _ladder(wide, np.ones((1, n)), twice, _WINDOW).sum((1, 2))
            )
            total += (same[:_WINDOW] / n + twice[0]) / 2 - order * sums[1:] / (n - 1)
        return np.asarray(total * 2.0 ** np.arange(_WINDOW) / top**2)

    size = round(np.mean([points.shape[1] for points in samples]))
    return _minimise(errors, normal_reference(size, 2, 2), -1, "matching_bandwidth")


@cache
def _convolution(order: int) -> Floats:
    """The polynomial of a kernel in the plane convolved with itself, by its Fourier transform."""
    transform = [0.5**power / math.factorial(power) for power in range(order // 2)]
    squared = polynomial.polymul(transform, transform)
    factorials = special.factorial(np.arange(len(squared)))
    return np.array(np.polynomial.laguerre.lag2poly(squared * factorials), dtype=float)


def _minimise(errors: Callable[[float], Floats], reference: float, first: int, name: str) -> float:
    """Widen a ladder of bandwidths until its best rung is inside, then interpolate around it."""
    values = errors(reference * _RUNG**-first)
    while True:
        best = int(values.argmin())
        if best == 0 and first > _WIDEST:
            first -= _WINDOW
            values = np.append(errors(reference * _RUNG**-first), values)
        elif best == len(values) - 1 and first + best < _NARROWEST:
            values = np.append(values, errors(reference * _RUNG ** -(first + len(values))))
        else:
            break
    if best in (0, len(values) - 1):
        cause = "the regressors may explain little" if best == 0 else "many rows may be tied"
        warn(f"Cross-validation of {name} ran to the end of its range: {cause}. Give {name}=.")
        return float(reference * _RUNG ** -(first + best))
    near = np.arange(max(best - 2, 0), min(best + 3, len(values)))
    curve = polynomial.polyfit(near - best, values[near] - values[best], len(near) - 1)
    turns = np.clip(polynomial.polyroots(polynomial.polyder(curve)).real, -1, 1)
    offset = turns[polynomial.polyval(turns, curve).argmin()]
    return float(reference * _RUNG ** -(first + best + offset))
