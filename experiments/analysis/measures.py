"""Performance measures and their Monte Carlo errors (Morris, White and Crowther 2019).

Each measure also gives every replication's influence on it. From those come an error that
assumes no normality, which comparisons use, and the paired error of a difference.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import special

Array: TypeAlias = NDArray[Any]


@dataclass(frozen=True, eq=False)
class Draws:
    """One parameter over the replications that gave it, or one test's p-values in `estimate`.

    `se` is NaN where there is none, and `df` where inference is normal. `total` counts all
    replications. `reference` is the same parameter from the estimator that others are set against.
    """

    reps: Array
    estimate: Array
    se: Array
    df: Array
    total: int
    truth: float | None = None
    null: float = 0.0
    level: float = 0.95
    is_test: bool = False
    reference: "Draws | None" = None

    @cached_property
    def with_se(self) -> "Draws":
        """The replications that have a standard error."""
        known = ~np.isnan(self.se)
        if known.all():
            return self
        arrays = {name: getattr(self, name)[known] for name in ("reps", "estimate", "se", "df")}
        return replace(self, **arrays)

    @cached_property
    def error(self) -> Array:
        assert self.truth is not None
        return self.estimate - self.truth

    @cached_property
    def margin(self) -> Array:
        """Half the width of each confidence interval."""
        df, position = np.unique(np.nan_to_num(self.df, nan=-1), return_inverse=True)
        tail = (1 + self.level) / 2
        critical = np.where(df > 0, special.stdtrit(np.abs(df), tail), special.ndtri(tail))
        return np.asarray(critical[position] * self.se)


class Estimate(NamedTuple):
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


def _mean(values: Array, draws: Draws) -> Estimate:
    mean = float(values.mean())
    return Estimate(mean, _error_of_mean(values), values - mean, draws.reps)


def _rate(events: Array, draws: Draws) -> Estimate:
    rate = float(events.mean())
    return Estimate(
        rate, float(np.sqrt(rate * (1 - rate) / len(events))), events - rate, draws.reps
    )


def _root(square: Estimate) -> Estimate:
    root = float(np.sqrt(square.value))
    slope = 0.5 / root if root else 0.0
    return Estimate(root, square.mcse * slope, square.influence * slope, square.reps)


def _ratio(top: Estimate, bottom: Estimate) -> Estimate:
    ratio = float(np.divide(top.value, bottom.value))
    influence = (top.influence - ratio * bottom.influence) / bottom.value
    return Estimate(ratio, _error_of_mean(influence), influence, top.reps)


def _variance(values: Array, draws: Draws) -> Estimate:
    n = len(values)
    return _mean((values - values.mean()) ** 2 * (n / (n - 1) if n > 1 else np.nan), draws)


def _sd(draws: Draws) -> Estimate:
    sd = _root(_variance(draws.estimate, draws))
    return sd._replace(mcse=float(sd.value / np.sqrt(2 * (len(draws.reps) - 1))))


def _median(values: Array, draws: Draws) -> Estimate:
    # The density at the median comes from the order statistics that bound its 95% interval.
    reach = min(0.5, 0.98 / np.sqrt(len(values)))
    low, median, high = np.quantile(values, [0.5 - reach, 0.5, 0.5 + reach])
    influence = np.sign(values - median) * (high - low) / (4 * reach)
    mcse = (high - low) / (4 * reach * np.sqrt(len(values))) if len(values) > 1 else np.nan
    return Estimate(float(median), float(mcse), influence, draws.reps)


def _rms_se(draws: Draws) -> Estimate:
    return _root(_mean(draws.se**2, draws))


def _se_to_sd(draws: Draws) -> Estimate:
    top, bottom = _rms_se(draws), _sd(draws)
    ratio = _ratio(top, bottom)
    spread = np.hypot(top.mcse, ratio.value * bottom.mcse) / bottom.value
    return ratio._replace(mcse=float(spread))


def _size_adjusted(draws: Draws) -> Estimate:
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
    return Estimate(float(rejects.mean()), _error_of_mean(influence), influence, draws.reps)


def _relative_precision(draws: Draws) -> Estimate:
    assert draws.reference is not None
    reps, mine, theirs = np.intersect1d(draws.reps, draws.reference.reps, True, True)
    if len(reps) < 3:
        return Estimate(np.nan, np.nan, np.zeros(len(reps)), reps)
    ours, reference = draws.estimate[mine], draws.reference.estimate[theirs]
    ratio = _ratio(_variance(reference, draws), _variance(ours, draws))
    unshared = (
        0.0 if np.array_equal(ours, reference) else 1 - np.corrcoef(ours, reference)[0, 1] ** 2
    )
    mcse = 2 * ratio.value * np.sqrt(max(unshared, 0) / (len(reps) - 2))
    return ratio._replace(mcse=float(mcse), reps=reps)


def _failure_rate(draws: Draws) -> Estimate:
    failed = np.ones(draws.total, dtype=bool)
    failed[draws.reps] = False
    return _rate(failed, draws)._replace(reps=np.arange(draws.total))


class Measure(NamedTuple):
    """`needs` holds any of "truth", "se", "reference" and "test"."""

    compute: Callable[[Draws], Estimate]
    needs: tuple[str, ...] = ()


MEASURES = {
    "mean": Measure(lambda d: _mean(d.estimate, d)),
    "bias": Measure(lambda d: _mean(d.error, d), ("truth",)),
    "median_bias": Measure(lambda d: _median(d.error, d), ("truth",)),
    "sd": Measure(_sd),
    "mse": Measure(lambda d: _mean(d.error**2, d), ("truth",)),
    "rmse": Measure(lambda d: _root(_mean(d.error**2, d)), ("truth",)),
    "median_absolute_error": Measure(lambda d: _median(np.abs(d.error), d), ("truth",)),
    "mean_se": Measure(lambda d: _mean(d.se, d), ("se",)),
    "rms_se": Measure(_rms_se, ("se",)),
    "se_to_sd": Measure(_se_to_sd, ("se",)),
    "mean_se_to_sd": Measure(lambda d: _ratio(_mean(d.se, d), _sd(d)), ("se",)),
    "coverage": Measure(lambda d: _rate(np.abs(d.error) <= d.margin, d), ("truth", "se")),
    "bias_eliminated_coverage": Measure(
        lambda d: _rate(np.abs(d.estimate - d.estimate.mean()) <= d.margin, d), ("se",)
    ),
    "interval_width": Measure(lambda d: _mean(2 * d.margin, d), ("se",)),
    "size": Measure(lambda d: _rate(np.abs(d.error) > d.margin, d), ("truth", "se")),
    "power": Measure(lambda d: _rate(np.abs(d.estimate - d.null) > d.margin, d), ("se",)),
    "size_adjusted_power": Measure(_size_adjusted, ("truth", "se")),
    "relative_precision": Measure(_relative_precision, ("reference",)),
    "rejection_rate": Measure(lambda d: _rate(d.estimate < 1 - d.level, d), ("test",)),
    "failure_rate": Measure(_failure_rate),
}


def measure(name: str, draws: Draws) -> Estimate | None:
    """Compute a measure, or return None if these draws lack what it needs."""
    compute, needs = MEASURES[name]
    if name != "failure_rate":
        draws = draws.with_se if "se" in needs else draws
        if (
            not len(draws.reps)
            or draws.is_test != ("test" in needs)
            or ("truth" in needs and draws.truth is None)
            or ("reference" in needs and draws.reference is None)
        ):
            return None
    with np.errstate(all="ignore"):
        return compute(draws)


def paired_mcse(one: Estimate, other: Estimate) -> float:
    """The Monte Carlo error of a difference between two measures taken on the same draws."""
    shares = np.zeros(int(max(one.reps.max(), other.reps.max())) + 1)
    shares[one.reps] += one.influence / len(one.reps)
    shares[other.reps] -= other.influence / len(other.reps)
    return float(np.sqrt(shares @ shares))
