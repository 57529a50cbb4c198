"""Integrals over a normal individual effect, accurate however large its variance.

With a large variance the integrand is a narrow step inside a wide normal, which Gauss-Hermite
rules miss, adaptive or not. Here each unit gets a trapezoid rule in t, where u = mode +
width * sinh(t): nodes are dense at the step and sparse in the tails. The rule converges
geometrically, and its own even nodes measure the error, so it is refined until that is small.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..errors import ConvergenceError
from ..types import Floats
from .groups import Groups
from .normal import log_pdf

# From an index (rows by nodes) to each row's log density and its first two derivatives in the
# index. The density must be log-concave, and change on a scale of about one.
RowDensity = Callable[[Floats], tuple[Floats, Floats, Floats]]

REACH = 7.5  # log-concavity leaves less than exp(-7.5^2 / 2) beyond this distance from the mode
HALF_RULE_ERROR = 2e-5  # the full rule's relative error is about the square of this


class Integral(NamedTuple):
    """Each unit's log integral, its nodes u and their posterior weights, and row derivatives."""

    log_value: Floats
    nodes: Floats
    weights: Floats
    slope: Floats
    curvature: Floats


def integrate_effect(density: RowDensity, index: Floats, sigma: float, units: Groups) -> Integral:
    """Integrate each unit's product of densities at index + sigma u over a standard normal u."""
    mode, width = _locate(density, index, sigma, units)
    reach = np.arcsinh(REACH / width)
    half = 2 * int(np.ceil(reach.max() * (3 if abs(sigma) < 1.5 else 5)))
    for _ in range(6):
        t = reach * np.linspace(-1, 1, 2 * half + 1)
        nodes = mode + width * np.sinh(t)
        log_density, slope, curvature = density(index[:, None] + sigma * nodes[units.codes])
        log_terms = units.sum(log_density) + log_pdf(nodes)
        peak = log_terms.max(axis=1, keepdims=True)
        terms = np.exp(log_terms - peak) * np.cosh(t)
        total = terms.sum(axis=1, keepdims=True)
        if not np.abs(2 * terms[:, ::2].sum(axis=1) / total[:, 0] - 1).max() > HALF_RULE_ERROR:
            log_value = peak + np.log(total * width * reach / half)
            return Integral(log_value[:, 0], nodes, terms / total, slope, curvature)
        half *= 2
    raise ConvergenceError(f"Cannot integrate over an effect with sigma = {sigma:.3g}.", ["sigma"])


def _locate(
    density: RowDensity, index: Floats, sigma: float, units: Groups
) -> tuple[Floats, Floats]:
    """Roughly where each unit's integrand peaks, and the finest scale on which it changes."""
    mode = np.zeros((units.count, 1))
    for _ in range(100):
        _, slope, curvature = density(index[:, None] + sigma * mode[units.codes])
        precision = 1 - sigma**2 * units.sum(curvature)
        step = (sigma * units.sum(slope) - mode) / precision
        mode = mode + step
        width = np.minimum(precision**-0.5, 1.5 / max(abs(sigma), 1.0))
        if not (np.abs(step) / width).max() > 0.5:
            break
    return mode, width
