"""Numerical derivatives, for the delta method and for likelihoods without a Hessian."""

from collections.abc import Callable

import numpy as np

from ..types import Floats


def jacobian(function: Callable[[Floats], Floats], at: Floats, scale: Floats) -> Floats:
    """Central differences, a column for each argument.

    `scale` is a change in each argument that matters, such as its standard error. Steps in
    proportion to it make the result independent of the units of the data.
    """
    columns = []
    for step in np.diag(np.maximum(1e-4 * scale, 1e-9 * np.abs(at))):
        up, down = at + step, at - step
        width = float((up - down).sum())
        change = np.atleast_1d(function(up)) - np.atleast_1d(function(down))
        columns.append(change / width if width else change)
    return np.column_stack(columns)
