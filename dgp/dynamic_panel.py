"""Designs."""

__all__: list[str] = []
