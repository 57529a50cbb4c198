"""Models of an outcome that is seen only in a selected sample.

Linear outcomes with normal errors or a special regressor are here. The rest are in subpackages.
"""

from typing import TYPE_CHECKING

from ..core.exports import on_first_use

if TYPE_CHECKING:
    from .heckman import Heckman
    from .heckman_ml import HeckmanML
    from .pairwise.cross_section import PairwiseGMM
    from .pairwise.panel import PanelPairwiseGMM
    from .panel.attrition import AttritionCorrection
    from .panel.indicator import SelectionIndicatorTest
    from .probit.bivariate import SelectionProbit
    from .probit.censored_selection import CensoredSelectionProbit
    from .probit.flexible import FlexibleSelectionProbit
    from .probit.pooled import CorrelatedEffectsProbit
    from .probit.two_step import TwoStepSelectionProbit
    from .semiparametric.binary import SemiparametricBinarySelection
    from .special_regressor import SpecialRegressorSelection
    from .tobit_selection import TobitSelection, TobitSelectionML
else:
    __getattr__, __dir__ = on_first_use(__name__)

__all__ = [
    "AttritionCorrection",
    "CensoredSelectionProbit",
    "CorrelatedEffectsProbit",
    "FlexibleSelectionProbit",
    "Heckman",
    "HeckmanML",
    "PairwiseGMM",
    "PanelPairwiseGMM",
    "SelectionIndicatorTest",
    "SelectionProbit",
    "SemiparametricBinarySelection",
    "SpecialRegressorSelection",
    "TobitSelection",
    "TobitSelectionML",
    "TwoStepSelectionProbit",
]
