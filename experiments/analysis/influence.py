"""Statistics of replications, each with its Monte Carlo error and every replication's influence.

From the influences come an error that assumes no normality, which comparisons use, and the paired
error of a difference.
"""

from typing import NamedTuple

import numpy as np

from .draws import Array


class Measured(NamedTuple):
    """A measure's value and Monte Carlo error, and the influence of each replication in `reps`.

    `unselected` counts those that the measure passes over by its definition.
    """

    value: float
    mcse: float
    influence: Array
    reps: Array
    unselected: int = 0

    @property
    def robust_mcse(self) -> float:
        """The delta-method error, which holds whatever the distribution of the estimates."""
        return error_of_mean(self.influence)

    @property
    def used(self) -> int:
        return len(self.reps) + self.unselected


def linearised(value: float, influence: Array, reps: Array) -> Measured:
    return Measured(float(value), error_of_mean(influence), influence, reps)


def error_of_mean(values: Array) -> float:
    return float(values.std(ddof=1) / np.sqrt(len(values))) if len(values) > 1 else np.nan


def mean(values: Array, reps: Array) -> Measured:
    centre = float(values.mean())
    return Measured(centre, error_of_mean(values), values - centre, reps)


def rate(events: Array, reps: Array) -> Measured:
    share = float(events.mean())
    return Measured(share, float(np.sqrt(share * (1 - share) / len(events))), events - share, reps)


def root(square: Measured) -> Measured:
    value = float(np.sqrt(square.value))
    slope = 0.5 / value if value else 0.0
    return Measured(value, square.mcse * slope, square.influence * slope, square.reps)


def ratio(top: Measured, bottom: Measured) -> Measured:
    value = float(np.divide(top.value, bottom.value))
    return linearised(value, (top.influence - value * bottom.influence) / bottom.value, top.reps)


def variance(values: Array, reps: Array) -> Measured:
    n = len(values)
    return mean((values - values.mean()) ** 2 * (n / (n - 1) if n > 1 else np.nan), reps)


def quantile(values: Array, reps: Array, share: float = 0.5) -> Measured:
    # The density there comes from the order statistics that bound the quantile's 95% interval.
    spread = np.sqrt(share * (1 - share) / len(values))
    reach = min(share, 1 - share, 1.96 * spread)
    low, value, high = np.quantile(values, [share - reach, share, share + reach])
    sparsity = (high - low) / (2 * reach)
    influence = (share - 0.5 + np.sign(values - value) / 2) * sparsity
    return Measured(
        float(value), float(sparsity * spread) if len(values) > 1 else np.nan, influence, reps
    )


def paired_mcse(one: Measured, other: Measured) -> float:
    """The Monte Carlo error of a difference between two measures taken on the same draws."""
    shares = np.zeros(int(max(one.reps.max(), other.reps.max())) + 1)
    shares[one.reps] += one.influence / len(one.reps)
    shares[other.reps] -= other.influence / len(other.reps)
    return float(np.sqrt(shares @ shares))
