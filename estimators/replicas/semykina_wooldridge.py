"""Columns 3 and 5 of Semykina and Wooldridge's Table 1."""

from dataclasses import dataclass

from numpy.random import Generator

from ..core.errors import EstimationError
from ..core.inference.bootstrap import generator
from ..core.results.result import Result
from ..core.types import Data, Floats
from ..selection.probit.system import System
from ..selection.probit.two_step import TwoStepSelectionProbit
from ..selection.semiparametric.binary import SemiparametricBinarySelection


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
        model = self.estimator
        solved = model._solve(data)
        results: dict[str, Result | Exception] = {"analytical": model._analytical(solved)}
        if self.bootstrap:
            try:
                results["bootstrap"] = model._bootstrapped(solved, generator(rng, model.seed))
            except EstimationError as error:
                results["bootstrap"] = error
        return results
