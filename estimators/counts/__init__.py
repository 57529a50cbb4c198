"""Models of a count, or of any outcome with an exponential mean.

They share the compiled search of `core.fitting.newton`.
"""

from .poisson import Poisson

__all__ = ["Poisson"]
