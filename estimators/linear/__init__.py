"""Linear models for cross-sections and static panels."""

from .between import Between
from .chamberlain import Chamberlain
from .difference_in_differences import DifferenceInDifferences
from .differences import FirstDifference, OrthogonalDeviations
from .gls import GeneralFGLS
from .hausman import Hausman
from .hausman_taylor import HausmanTaylor
from .ols import OLS
from .random_effects import Mundlak, RandomEffects
from .random_effects_ml import RandomEffectsML
from .system import SUR, SystemOLS
from .two_stage import TwoStageLeastSquares
from .within import Within

__all__ = [
    "OLS",
    "SUR",
    "Between",
    "Chamberlain",
    "DifferenceInDifferences",
    "FirstDifference",
    "GeneralFGLS",
    "Hausman",
    "HausmanTaylor",
    "Mundlak",
    "OrthogonalDeviations",
    "RandomEffects",
    "RandomEffectsML",
    "SystemOLS",
    "TwoStageLeastSquares",
    "Within",
]
