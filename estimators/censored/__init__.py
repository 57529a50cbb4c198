"""Regression with an outcome that is censored or truncated at known limits.

Normal models are here, and those without a distribution in `semiparametric`.
"""

from typing import TYPE_CHECKING

from ..core.exports import on_first_use

if TYPE_CHECKING:
    from .endogenous import EndogenousTobit, SmithBlundell
    from .panel import DynamicRandomEffectsTobit, PooledTobit, RandomEffectsTobit
    from .semiparametric.lad import CensoredLAD
    from .semiparametric.trimmed import SymmetricallyTrimmedLS
    from .tobit import Tobit
    from .truncated import TruncatedRegression
    from .two_step import TobitTwoStep
else:
    __getattr__, __dir__ = on_first_use(__name__)

__all__ = [
    "CensoredLAD",
    "DynamicRandomEffectsTobit",
    "EndogenousTobit",
    "PooledTobit",
    "RandomEffectsTobit",
    "SmithBlundell",
    "SymmetricallyTrimmedLS",
    "Tobit",
    "TobitTwoStep",
    "TruncatedRegression",
]
