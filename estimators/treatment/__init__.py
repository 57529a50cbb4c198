"""The effect of a binary treatment or a policy.

These build on the linear, binary and selection models.
"""

from .bivariate_probit import BivariateProbit
from .cross_section import TreatmentEffect
from .difference_in_differences import DifferenceInDifferences
from .staggered import StaggeredDifferenceInDifferences
from .two_periods import AdjustedDifferenceInDifferences

__all__ = [
    "AdjustedDifferenceInDifferences",
    "BivariateProbit",
    "DifferenceInDifferences",
    "StaggeredDifferenceInDifferences",
    "TreatmentEffect",
]
