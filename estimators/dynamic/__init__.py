"""Linear dynamic panel models."""

__all__: list[str] = []
