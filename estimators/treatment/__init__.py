"""The effect of a binary treatment or a policy.

These build on the linear, binary and selection models.
"""

from .bivariate_probit import BivariateProbit
from .difference_in_differences import DifferenceInDifferences

__all__ = ["BivariateProbit", "DifferenceInDifferences"]
