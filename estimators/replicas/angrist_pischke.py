"""The rows of Angrist and Pischke's Table 8.1.1."""

from dataclasses import dataclass

from ..core.types import Data
from ..linear.ols import OLS


@dataclass(frozen=True)
class Row:
    """One standard error, to be judged by the critical values of the normal and of t.

    It is never smaller than that of `at_least`. `factor` multiplies it first: the table's program
    takes HC0 to be HC1 times (n - k) / n, which is the ratio of their variances, not their errors.
    """

    estimator: OLS
    at_least: OLS | None = None
    factor: float = 1.0

    def fit(self, data: Data) -> dict[str, dict[str, tuple[float, float, float | None]]]:
        fit = self.estimator.fit(data)
        floors = {} if self.at_least is None else self.at_least.fit(data).as_dict()
        rows = {
            name: (value, max(self.factor * se, floors[name][1] if floors else 0))
            for name, (value, se, _) in fit.as_dict().items()
        }
        return {
            critical: {name: (*row, df) for name, row in rows.items()}
            for critical, df in (("normal", None), ("t", fit.nobs - len(rows)))
        }
