"""Sample selection and attrition in linear models."""

from .attrition import AttritionCorrection
from .heckman import Heckman
from .heckman_ml import HeckmanML
from .indicator import SelectionIndicatorTest
from .tobit_selection import TobitSelection, TobitSelectionML

__all__ = [
    "AttritionCorrection",
    "Heckman",
    "HeckmanML",
    "SelectionIndicatorTest",
    "TobitSelection",
    "TobitSelectionML",
]
