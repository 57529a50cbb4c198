"""The effect of a binary treatment or a policy.

These build on the linear, binary and selection models.
"""

from typing import TYPE_CHECKING

from ..core.exports import on_first_use

if TYPE_CHECKING:
    from .bivariate_probit import BivariateProbit
    from .cross_section import TreatmentEffect
    from .difference_in_differences import DifferenceInDifferences
    from .staggered import StaggeredDifferenceInDifferences
    from .two_periods import AdjustedDifferenceInDifferences
else:
    __getattr__, __dir__ = on_first_use(__name__)

__all__ = [
    "AdjustedDifferenceInDifferences",
    "BivariateProbit",
    "DifferenceInDifferences",
    "StaggeredDifferenceInDifferences",
    "TreatmentEffect",
]
