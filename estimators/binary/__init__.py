"""Binary choice (Sun, chapter 4)."""

from ..core.likelihood_tests import likelihood_ratio_test
from .conditional_logit import ConditionalLogit
from .endogenous import EndogenousProbit, RiversVuong
from .fixed_effects import FixedEffectsLogit, FixedEffectsProbit
from .grouped import GroupedLogit, GroupedProbit, MinimumChiSquare
from .linear_probability import LinearProbability
from .pooled import PooledLogit, PooledProbit
from .probit import Logit, Probit
from .random_effects import DynamicRandomEffectsProbit, RandomEffectsProbit

__all__ = [
    "ConditionalLogit",
    "DynamicRandomEffectsProbit",
    "EndogenousProbit",
    "FixedEffectsLogit",
    "FixedEffectsProbit",
    "GroupedLogit",
    "GroupedProbit",
    "LinearProbability",
    "Logit",
    "MinimumChiSquare",
    "PooledLogit",
    "PooledProbit",
    "Probit",
    "RandomEffectsProbit",
    "RiversVuong",
    "likelihood_ratio_test",
]
