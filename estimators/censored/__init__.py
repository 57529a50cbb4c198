"""Truncated and censored regression."""

from .endogenous import EndogenousTobit, SmithBlundell
from .panel import DynamicRandomEffectsTobit, PooledTobit, RandomEffectsTobit
from .tobit import Tobit
from .truncated import TruncatedRegression
from .two_step import TobitTwoStep

__all__ = [
    "DynamicRandomEffectsTobit",
    "EndogenousTobit",
    "PooledTobit",
    "RandomEffectsTobit",
    "SmithBlundell",
    "Tobit",
    "TobitTwoStep",
    "TruncatedRegression",
]
