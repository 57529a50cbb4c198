"""Linear models for cross-sections and static panels."""

__all__: list[str] = []
