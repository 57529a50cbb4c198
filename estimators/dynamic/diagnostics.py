"""The tests that come with a panel GMM fit. Each gives a result, or the reason it has none."""

import numpy as np

from ..core.errors import IdentificationError
from ..core.fitting.linear_gmm import Step
from ..core.numerics.hypothesis import HypothesisTest
from ..core.results.findings import Finding
from ..core.types import Bools, Floats
from .blocks import Blocks
from .equations import Equations
from .grid import shifted

_EXACT = "There are no more instruments than regressors."


def error_variance(equations: Equations, first: Step, *, small_sample: bool) -> float:
    """The variance of e, from transformed residuals. A difference has twice that variance."""
    count = equations.nobs - small_sample * len(first.names)
    return float(first.residuals @ first.residuals) / count / (1 if equations.orthogonal else 2)


def sargan(first: Step, variance: float) -> Finding:
    return first.overidentification(variance) or _EXACT


def hansen(second: Step) -> Finding:
    try:
        return second.overidentification() or _EXACT
    except IdentificationError as error:
        return str(error)


def difference_in_hansen(second: Step, suspect: Bools) -> Finding:
    try:
        found = second.difference_test(suspect)
    except IdentificationError:
        return "The model is not identified without the instruments to be tested."
    return found or "The instruments to be tested add no moments in these periods."


def criterion_difference(second: Step, matrix: Floats, target: Floats) -> Finding:
    try:
        return second.restriction_test(matrix, target)
    except IdentificationError as error:
        return str(error)


def serial_correlation(
    z: Blocks, step: Step, differences: Floats, covariance: Floats, order: int
) -> Finding:
    """Arellano and Bond's (1991) m statistic. `differences` holds those of y and then of x."""
    grid = z.equations.grid
    if not (grid.paired & shifted(grid.paired, order)).any():
        apart = "one period" if order == 1 else f"{order} periods"
        return f"Too few periods: no entity has two differenced residuals {apart} apart."
    dy, dx = differences[0], differences[1:].reshape(len(step.names), -1)
    residuals = dy - (step.params @ dx).reshape(dy.shape)
    earlier = shifted(residuals, order)
    products = (residuals * earlier).sum(axis=0)
    if z.clusters is not None:
        products = z.clusters.sum(products)
    slope = dx @ earlier.ravel()
    variance = products @ (products - 2 * step.influence @ slope) + slope @ covariance @ slope
    if not variance > 0:
        return "The statistic's estimated variance is not positive."
    return HypothesisTest.t(products.sum() / np.sqrt(variance))
