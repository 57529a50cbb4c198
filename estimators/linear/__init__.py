"""Linear models without dynamics or selection.

Single equations and systems are here, and static panels in `panel`.
"""

from typing import TYPE_CHECKING

from ..core.exports import on_first_use

if TYPE_CHECKING:
    from .ols import OLS
    from .panel.between import Between
    from .panel.chamberlain import Chamberlain
    from .panel.differences import FirstDifference, OrthogonalDeviations
    from .panel.gls import GeneralFGLS
    from .panel.hausman import Hausman
    from .panel.hausman_taylor import HausmanTaylor
    from .panel.random_effects import Mundlak, RandomEffects
    from .panel.random_effects_ml import RandomEffectsML
    from .panel.within import Within
    from .system import SUR, SystemOLS
    from .two_stage import TwoStageLeastSquares
else:
    __getattr__, __dir__ = on_first_use(__name__)

__all__ = [
    "OLS",
    "SUR",
    "Between",
    "Chamberlain",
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
