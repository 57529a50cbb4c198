"""Special-regressor estimators (Lewbel 2005)."""

from .bootstrapped import Bootstrap

__all__ = ["Bootstrap"]
