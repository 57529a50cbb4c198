"""Multinomial choice, ordered choice and counts."""

__all__: list[str] = []
