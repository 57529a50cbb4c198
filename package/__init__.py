"""Monte Carlo studies in microeconometrics: see `dgp`, `estimators` and `experiments`."""

__all__: list[str] = []
