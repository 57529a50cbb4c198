"""Binary panels with selection (Semykina and Wooldridge 2018)."""

from .bivariate import BivariateProbit, SelectionProbit
from .censored_lad import CensoredLAD
from .censored_selection import CensoredSelectionProbit
from .flexible import FlexibleSelectionProbit
from .pooled import CorrelatedEffectsProbit
from .semiparametric import SemiparametricBinarySelection
from .trimmed import SymmetricallyTrimmedLS
from .two_step import TwoStepSelectionProbit

__all__ = [
    "BivariateProbit",
    "CensoredLAD",
    "CensoredSelectionProbit",
    "CorrelatedEffectsProbit",
    "FlexibleSelectionProbit",
    "SelectionProbit",
    "SemiparametricBinarySelection",
    "SymmetricallyTrimmedLS",
    "TwoStepSelectionProbit",
]
