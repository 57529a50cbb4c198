"""Columns 3 and 5 of Semykina and Wooldridge's Table 1."""

from dataclasses import dataclass, replace

from numpy.random import Generator

from ..core.results.result import Result
from ..core.types import Data, Floats
from ..selection.probit.system import System
from ..selection.probit.two_step import TwoStepSelectionProbit
from ..selection.semiparametric.binary import SemiparametricBinarySelection, both_errors


@dataclass(frozen=True, kw_only=True)
class IndicatorControlFunction(TwoStepSelectionProbit):
    """The Tobit index is subtracted from 1[s > 0], where Procedure 3.2 subtracts it from s.

    The second step then adjusts for the probability of selection, much as an inverse Mills ratio
    does, and loses the information in s. Only ratios of its coefficients have a meaning. This is
    inferred from the printed table.
    """

    def _control(self, system: System, residuals: Floats) -> Floats:
        return residuals - system.sample.y[system.selected] + 1


@dataclass(frozen=True)
class BothErrors:
    """Column 5: one fit, with its analytical errors and, if `bootstrap`, those too."""

    estimator: SemiparametricBinarySelection
    bootstrap: bool = True

    def fit(self, data: Data, rng: Generator | None = None) -> dict[str, Result | Exception]:
        if self.bootstrap:
            return both_errors(self.estimator, data, rng)
        analytical = self.estimator
        if analytical.cov == "bootstrap":
            analytical = replace(analytical, cov=None)
        return {"analytical": analytical.fit(data)}
