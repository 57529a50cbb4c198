"""Special-regressor estimators (Lewbel 2005)."""

from .binary import SpecialRegressorBinary
from .bootstrapped import Bootstrap
from .selection import SpecialRegressorSelection

__all__ = ["Bootstrap", "SpecialRegressorBinary", "SpecialRegressorSelection"]
