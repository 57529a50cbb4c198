"""Special-regressor estimators (Lewbel 2005)."""

from .binary import SpecialRegressorBinary
from .selection import SpecialRegressorSelection

__all__ = ["SpecialRegressorBinary", "SpecialRegressorSelection"]
