"""Special-regressor estimators (Lewbel 2005)."""

__all__: list[str] = []
