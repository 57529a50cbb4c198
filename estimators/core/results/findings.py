"""The tests that come with a fit. Each gives a statistic, or the reason that it has none."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np

from ..numerics.algebra import solve
from ..numerics.groups import Groups
from ..numerics.hypothesis import HypothesisTest
from ..types import Floats
from .result import Result

# None stands for the usual reason, a singular covariance.
Finding: TypeAlias = HypothesisTest | str | None

EXACTLY_IDENTIFIED = "The model is exactly identified."
_SINGULAR = "Its covariance is singular: there are too few clusters or rows, or the fit is exact."


def findings(found: Mapping[str, Finding], beside: Result | None = None) -> dict[str, Any]:
    """A result's `tests` and `absent_tests`, after those of the result given as `beside`."""
    tests, absent = ({}, {}) if beside is None else (dict(beside.tests), dict(beside.absent_tests))
    for name, finding in found.items():
        if isinstance(finding, HypothesisTest):
            tests[name] = finding
        else:
            absent[name] = finding or _SINGULAR
    return {"tests": tests, "absent_tests": absent}


def all_zero(
    values: Floats, cov: Floats, clusters: Groups | None = None, *, signed: bool = False
) -> HypothesisTest | None:
    """Wald's chi-square test that these estimates are zero. If `signed`, a single one gets a z."""
    # Scores sum to zero, so a clustered covariance has rank G - 1, whatever rounding makes of it.
    if clusters is not None and clusters.count <= len(values):
        return None
    if (weighted := solve(cov, values)) is None:
        return None
    if signed and len(values) == 1:
        return HypothesisTest.t(values[0] / np.sqrt(cov[0, 0]))
    return HypothesisTest.chi2(float(values @ weighted), len(values))


def correlation_test(result: Result) -> HypothesisTest:
    """Wald's test that `rho` is zero, on Fisher's scale, where the estimate is nearer normal."""
    at = result.position("rho")
    rho = result.values[at]
    return HypothesisTest.t(np.arctanh(rho) * (1 - rho**2) / result.errors[at])
