"""Sample selection and attrition."""

__all__: list[str] = []
