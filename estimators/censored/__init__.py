"""Truncated and censored regression."""

from .tobit import Tobit

__all__ = ["Tobit"]
