"""Models of an outcome that is 0 or 1.

Parametric models of a cross-section are here. The others are in the subpackages.
"""

from typing import TYPE_CHECKING

from ..core.exports import on_first_use

if TYPE_CHECKING:
    from ..core.results.nested import likelihood_ratio_test
    from .dynamic.heckman import HeckmanDynamicProbit
    from .dynamic.large_effects import LargeEffectsProbit
    from .endogenous import EndogenousProbit, RiversVuong
    from .grouped import GroupedLogit, GroupedProbit, MinimumChiSquare
    from .linear_probability import LinearProbability
    from .panel.conditional_logit import ConditionalLogit
    from .panel.fixed_effects import FixedEffectsLogit, FixedEffectsProbit
    from .panel.pooled import PooledLogit, PooledProbit
    from .panel.random_effects import DynamicRandomEffectsProbit, RandomEffectsProbit
    from .probit import Logit, Probit
    from .semiparametric.klein_spady import KleinSpady
    from .semiparametric.maximum_score import MaximumScore
    from .semiparametric.rank_correlation import MaximumRankCorrelation
    from .semiparametric.smoothed_score import PanelSmoothedMaximumScore, SmoothedMaximumScore
    from .special_regressor.binary import SpecialRegressorBinary
else:
    __getattr__, __dir__ = on_first_use(__name__)

__all__ = [
    "ConditionalLogit",
    "DynamicRandomEffectsProbit",
    "EndogenousProbit",
    "FixedEffectsLogit",
    "FixedEffectsProbit",
    "GroupedLogit",
    "GroupedProbit",
    "HeckmanDynamicProbit",
    "KleinSpady",
    "LargeEffectsProbit",
    "LinearProbability",
    "Logit",
    "MaximumRankCorrelation",
    "MaximumScore",
    "MinimumChiSquare",
    "PanelSmoothedMaximumScore",
    "PooledLogit",
    "PooledProbit",
    "Probit",
    "RandomEffectsProbit",
    "RiversVuong",
    "SmoothedMaximumScore",
    "SpecialRegressorBinary",
    "likelihood_ratio_test",
]
