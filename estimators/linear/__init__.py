"""Linear models for cross-sections and static panels."""

from .ols import OLS
from .two_stage import TwoStageLeastSquares
from .within import Within

__all__ = ["OLS", "TwoStageLeastSquares", "Within"]
