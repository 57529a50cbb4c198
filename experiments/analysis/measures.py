"""Performance measures and their Monte Carlo errors (Morris, White and Crowther 2019).

Each measure also gives every replication's influence on it. From those come an error that
assumes no normality, which comparisons use, and the paired error of a difference.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .draws import Array, Draws


class Measured(NamedTuple):
    """A measure's value and Monte Carlo error, and the influence of each replication in `reps`."""

    value: float
    mcse: float
    influence: Array
    reps: Array

    @property
    def robust_mcse(self) -> float:
        """The delta-method error, which holds whatever the distribution of the estimates."""
        return _error_of_mean(self.influence)


def _error_of_mean(values: Array) -> float:
    return float(values.std(ddof=1) / np.sqrt(len(values))) if len(values) > 1 else np.nan


def _mean(values: Array, draws: Draws) -> Measured:
    mean = float(values.mean())
    return Measured(mean, _error_of_mean(values), values - mean, draws.reps)


def _rate(events: Array, draws: Draws) -> Measured:
    rate = float(events.mean())
    return Measured(
        rate, float(np.sqrt(rate * (1 - rate) / len(events))), events - rate, draws.reps
    )


def _root(square: Measured) -> Measured:
    root = float(np.sqrt(square.value))
    slope = 0.5 / root if root else 0.0
    return Measured(root, square.mcse * slope, square.influence * slope, square.reps)


def _ratio(top: Measured, bottom: Measured) -> Measured:
    ratio = float(np.divide(top.value, bottom.value))
    influence = (top.influence - ratio * bottom.influence) / bottom.value
    return Measured(ratio, _error_of_mean(influence), influence, top.reps)


def _variance(values: Array, draws: Draws) -> Measured:
    n = len(values)
    return _mean((values - values.mean()) ** 2 * (n / (n - 1) if n > 1 else np.nan), draws)


def _sd(draws: Draws) -> Measured:
    sd = _root(_variance(draws.scatter, draws))
    return sd._replace(mcse=float(sd.value / np.sqrt(2 * (len(draws.reps) - 1))))


def _median(values: Array, draws: Draws) -> Measured:
    # The density at the median comes from the order statistics that bound its 95% interval.
    reach = min(0.5, 0.98 / np.sqrt(len(values)))
    low, median, high = np.quantile(values, [0.5 - reach, 0.5, 0.5 + reach])
    influence = np.sign(values - median) * (high - low) / (4 * reach)
    mcse = (high - low) / (4 * reach * np.sqrt(len(values))) if len(values) > 1 else np.nan
    return Measured(float(median), float(mcse), influence, draws.reps)


def _rms_se(draws: Draws) -> Measured:
    return _root(_mean(draws.se**2, draws))


def _se_to_sd(draws: Draws) -> Measured:
    top, bottom = _rms_se(draws), _sd(draws)
    ratio = _ratio(top, bottom)
    spread = np.hypot(top.mcse, ratio.value * bottom.mcse) / bottom.value
    return ratio._replace(mcse=float(spread))


def _size_adjusted(draws: Draws) -> Measured:
    # Centring the t ratios on the truth gives their distribution under a true null, on these draws.
    null, observed = (
        np.abs(draws.error / draws.se),
        np.abs((draws.estimate - draws.null) / draws.se),
    )
    reach = min(1.96 * np.sqrt(draws.level * (1 - draws.level) / len(null)), 1 - draws.level)
    tails = np.clip([draws.level - reach, draws.level, draws.level + reach], 0, 1)
    low, critical, high = np.quantile(null, tails, method="inverted_cdf")
    slope = np.mean((observed > low) & (observed <= high)) / (2 * reach)
    rejects = observed > critical
    influence = rejects - slope * (null > critical)
    influence -= influence.mean()
    return Measured(float(rejects.mean()), _error_of_mean(influence), influence, draws.reps)


def _relative_precision(draws: Draws) -> Measured:
    assert draws.reference is not None
    other = draws.reference.having("scatter")
    reps, mine, theirs = np.intersect1d(draws.reps, other.reps, True, True)
    if len(reps) < 3:
        return Measured(np.nan, np.nan, np.zeros(len(reps)), reps)
    ours, reference = draws.scatter[mine], other.scatter[theirs]
    ratio = _ratio(_variance(reference, draws), _variance(ours, draws))
    unshared = (
        0.0 if np.array_equal(ours, reference) else 1 - np.corrcoef(ours, reference)[0, 1] ** 2
    )
    mcse = 2 * ratio.value * np.sqrt(max(unshared, 0) / (len(reps) - 2))
    return ratio._replace(mcse=float(mcse), reps=reps)


def _failure_rate(draws: Draws) -> Measured:
    failed = np.ones(draws.total, dtype=bool)
    failed[draws.reps] = False
    return _rate(failed, draws)._replace(reps=np.arange(draws.total))


class Measure(NamedTuple):
    """It is taken over the replications for which `Draws` knows all that it `needs`."""

    compute: Callable[[Draws], Measured]
    needs: tuple[str, ...] = ()


MEASURES = {
    "mean": Measure(lambda d: _mean(d.estimate, d)),
    "bias": Measure(lambda d: _mean(d.error, d), ("error",)),
    "median_bias": Measure(lambda d: _median(d.error, d), ("error",)),
    "sd": Measure(_sd, ("scatter",)),
    "mse": Measure(lambda d: _mean(d.error**2, d), ("error",)),
    "rmse": Measure(lambda d: _root(_mean(d.error**2, d)), ("error",)),
    "median_absolute_error": Measure(lambda d: _median(np.abs(d.error), d), ("error",)),
    "mean_se": Measure(lambda d: _mean(d.se, d), ("se",)),
    "rms_se": Measure(_rms_se, ("se",)),
    "se_to_sd": Measure(_se_to_sd, ("se", "scatter")),
    "mean_se_to_sd": Measure(lambda d: _ratio(_mean(d.se, d), _sd(d)), ("se", "scatter")),
    "coverage": Measure(lambda d: _rate(d.covers, d), ("covers",)),
    "bias_eliminated_coverage": Measure(lambda d: _rate(d.covers_centre, d), ("width", "scatter")),
    "interval_width": Measure(lambda d: _mean(d.width, d), ("width",)),
    "size": Measure(lambda d: _rate(d.rejects_truth, d), ("rejects_truth",)),
    "power": Measure(lambda d: _rate(d.rejects_null, d), ("rejects_null",)),
    "size_adjusted_power": Measure(_size_adjusted, ("error", "se")),
    "relative_precision": Measure(_relative_precision, ("scatter",)),
    "rejection_rate": Measure(lambda d: _rate(d.rejects, d)),
    "failure_rate": Measure(_failure_rate),
}


def measure(name: str, draws: Draws) -> Measured | None:
    """Compute a measure, or return None if these draws lack what it needs."""
    compute, needs = MEASURES[name]
    with np.errstate(all="ignore"):
        if name != "failure_rate":
            draws = draws.having(*needs)
            if (
                not len(draws.reps)
                or draws.is_test != (name == "rejection_rate")
                or (name == "relative_precision" and draws.reference is None)
            ):
                return None
        return compute(draws)


def paired_mcse(one: Measured, other: Measured) -> float:
    """The Monte Carlo error of a difference between two measures taken on the same draws."""
    shares = np.zeros(int(max(one.reps.max(), other.reps.max())) + 1)
    shares[one.reps] += one.influence / len(one.reps)
    shares[other.reps] -= other.influence / len(other.reps)
    return float(np.sqrt(shares @ shares))
