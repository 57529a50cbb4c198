"""Binary choice."""

__all__: list[str] = []
