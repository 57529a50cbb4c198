"""Probit, logit and their relatives in a cross-section."""

from support.conformance import Case, Conformance, over

from microcarlo.dgp import BinaryChoice, EndogenousBinaryChoice, GroupedBinaryChoice
from microcarlo.estimators import (
    EndogenousProbit,
    GroupedLogit,
    GroupedProbit,
    LinearProbability,
    Logit,
    MinimumChiSquare,
    Probit,
    RiversVuong,
)

IV = {"endogenous": ["x"], "instruments": ["z1", "z2"]}

CASES = [
    Case(Probit("y ~ x + z"), BinaryChoice()),
    Case(Logit("y ~ x + z", cov="robust", hypothesis="z"), BinaryChoice()),
    Case(LinearProbability("y ~ x + z", weighted=True), BinaryChoice()),
    Case(GroupedProbit("y ~ x", trials="trials"), GroupedBinaryChoice()),
    Case(GroupedLogit("y ~ x", trials="trials"), GroupedBinaryChoice()),
    Case(MinimumChiSquare("y ~ x", trials="trials"), GroupedBinaryChoice()),
    Case(RiversVuong("y ~ x + w", **IV), EndogenousBinaryChoice()),
    Case(EndogenousProbit("y ~ x + w", **IV), EndogenousBinaryChoice()),
]


@over(CASES)
class TestConformance(Conformance):
    pass
