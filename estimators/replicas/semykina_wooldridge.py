"""The control function that gives column 3 of Semykina and Wooldridge's Table 1."""

from dataclasses import dataclass

from ..core.types import Floats
from ..panel_selection import TwoStepSelectionProbit
from ..panel_selection.system import System


@dataclass(frozen=True, kw_only=True)
class IndicatorControlFunction(TwoStepSelectionProbit):
    """The Tobit index is subtracted from 1[s > 0], where Procedure 3.2 subtracts it from s.

    The second step then adjusts for the probability of selection, much as an inverse Mills ratio
    does, and loses the information in s. Only ratios of its coefficients have a meaning. This is
    inferred from the printed table.
    """

    def _control(self, system: System, residuals: Floats) -> Floats:
        return residuals - system.sample.y[system.selected] + 1
