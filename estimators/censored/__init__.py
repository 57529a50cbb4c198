"""Truncated and censored regression."""

__all__: list[str] = []
