"""Pairwise differencing under sample selection (Jochmans 2014)."""

__all__: list[str] = []
