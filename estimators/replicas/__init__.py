"""Variants that exist only to explain a printed table. Never fit real data with one."""

__all__: list[str] = []
