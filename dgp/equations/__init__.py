"""Designs written as equations: text is parsed, compiled to terms once, and run for each draw.

Nothing here passes a user's text to `eval`.
"""

from .design import Equations

__all__ = ["Equations"]
