"""Designs: frozen settings with `draw(rng)` and `truth`, and for reports `model` and `labels`.

There is a module for each family or paper. None knows an estimator or a study.
"""

from .binary import (
    BinaryChoice,
    BinaryPanel,
    DynamicBinaryPanel,
    EndogenousBinaryChoice,
    GroupedBinaryChoice,
)
from .censored import CensoredPanel, CensoredRegression, EndogenousCensored
from .choice import Counts, MultinomialChoice, OrderedChoice, TravelChoice
from .dynamic_panel import DynamicPanel
from .equations import Equations
from .gao_bergsma_yao import DynamicProbitPanel, HeckmanLabourSupply
from .jochmans import MultiplicativeSelection, MultiplicativeSelectionPanel
from .lewbel import SpecialRegressorPanel, SpecialRegressorSelectionPanel
from .selection import AttritionPanel, SampleSelection
from .semykina_wooldridge import SelectionProbitPanel
from .static_panel import RegressionSystem, StaticPanel

__all__ = [
    "AttritionPanel",
    "BinaryChoice",
    "BinaryPanel",
    "CensoredPanel",
    "CensoredRegression",
    "Counts",
    "DynamicBinaryPanel",
    "DynamicPanel",
    "DynamicProbitPanel",
    "EndogenousBinaryChoice",
    "EndogenousCensored",
    "Equations",
    "GroupedBinaryChoice",
    "HeckmanLabourSupply",
    "MultinomialChoice",
    "MultiplicativeSelection",
    "MultiplicativeSelectionPanel",
    "OrderedChoice",
    "RegressionSystem",
    "SampleSelection",
    "SelectionProbitPanel",
    "SpecialRegressorPanel",
    "SpecialRegressorSelectionPanel",
    "StaticPanel",
    "TravelChoice",
]
