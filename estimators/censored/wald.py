"""Tests that a control function, or a correlation between two equations, is not needed."""

from typing import Any

import numpy as np

from ..core.algebra import solve
from ..core.hypothesis import HypothesisTest
from ..core.result import Result
from ..core.types import Floats


def zero_test(name: str, values: Floats, cov: Floats) -> dict[str, Any]:
    """A result's `tests` with Wald's that the values are zero, or its `absent_tests`."""
    if (weighted := solve(cov, values)) is None:
        return {"absent_tests": {name: "Its covariance is singular: there are too few clusters."}}
    if len(values) == 1:
        return {"tests": {name: HypothesisTest.t(values[0] / np.sqrt(cov[0, 0]))}}
    return {"tests": {name: HypothesisTest.chi2(float(values @ weighted), len(values))}}


def correlation_test(result: Result) -> HypothesisTest:
    """Wald's test that `rho` is zero, on Fisher's scale, where the estimate is nearer normal."""
    at = result.position("rho")
    rho = result.values[at]
    return HypothesisTest.t(np.arctanh(rho) * (1 - rho**2) / result.errors[at])
