"""Dynamic panel probit (Gao, Bergsma and Yao)."""

from .heckman import HeckmanDynamicProbit
from .large_effects import LargeEffectsProbit

__all__ = ["HeckmanDynamicProbit", "LargeEffectsProbit"]
