"""Performance measures and their Monte Carlo errors (Morris, White and Crowther 2019)."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ..store.expressions import parse_measure
from .draws import Array, Draws
from .influence import Measured, linearised, mean, quantile, rate, ratio, root, variance
from .own import own_measure


def _sd(draws: Draws) -> Measured:
    sd = root(variance(draws.scatter, draws.reps))
    return sd._replace(mcse=float(sd.value / np.sqrt(2 * (len(draws.reps) - 1))))


def _iqr(draws: Draws) -> Measured:
    low, high = (quantile(draws.scatter, draws.reps, share) for share in (0.25, 0.75))
    return linearised(high.value - low.value, high.influence - low.influence, draws.reps)


def _relative_bias(draws: Draws) -> Measured | None:
    truth = mean(draws.truths, draws.reps)
    return ratio(mean(draws.error, draws.reps), truth) if truth.value else None


def _among_significant(
    draws: Draws, statistic: Callable[[Array, Array, Array], Measured]
) -> Measured | None:
    """Gelman and Carlin (2014) set significant estimates against the effect, both from the null."""
    effect = draws.truths - draws.null
    kept = (draws.rejects_null == 1) & (effect != 0)
    if not kept.any():
        return None
    found = statistic((draws.estimate - draws.null)[kept], effect[kept], draws.reps[kept])
    return found._replace(unselected=int((~kept).sum()))


def _sign_error(estimate: Array, effect: Array, reps: Array) -> Measured:
    return rate(np.sign(estimate) != np.sign(effect), reps)


def _exaggeration(estimate: Array, effect: Array, reps: Array) -> Measured:
    return ratio(mean(np.abs(estimate), reps), mean(np.abs(effect), reps))


def _rms_se(draws: Draws) -> Measured:
    return root(mean(draws.se**2, draws.reps))


def _se_to_sd(draws: Draws) -> Measured:
    top, bottom = _rms_se(draws), _sd(draws)
    found = ratio(top, bottom)
    spread = np.hypot(top.mcse, found.value * bottom.mcse) / bottom.value
    return found._replace(mcse=float(spread))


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
    return linearised(rejects.mean(), influence, draws.reps)


def _relative_precision(draws: Draws) -> Measured:
    assert draws.reference is not None
    other = draws.reference.having("scatter")
    reps, mine, theirs = np.intersect1d(draws.reps, other.reps, True, True)
    if len(reps) < 3:
        return Measured(np.nan, np.nan, np.zeros(len(reps)), reps)
    ours, reference = draws.scatter[mine], other.scatter[theirs]
    found = ratio(variance(reference, draws.reps), variance(ours, draws.reps))
    unshared = (
        0.0 if np.array_equal(ours, reference) else 1 - np.corrcoef(ours, reference)[0, 1] ** 2
    )
    mcse = 2 * found.value * np.sqrt(max(unshared, 0) / (len(reps) - 2))
    return found._replace(mcse=float(mcse), reps=reps)


def _failure_rate(draws: Draws) -> Measured:
    failed = np.ones(draws.total, dtype=bool)
    failed[draws.reps] = False
    return rate(failed, draws.reps)._replace(reps=np.arange(draws.total))


class Measure(NamedTuple):
    """It is taken over the replications for which `Draws` knows all that it `needs`."""

    compute: Callable[[Draws], Measured | None]
    needs: tuple[str, ...] = ()


MEASURES = {
    "mean": Measure(lambda d: mean(d.estimate, d.reps)),
    "bias": Measure(lambda d: mean(d.error, d.reps), ("error",)),
    "median_bias": Measure(lambda d: quantile(d.error, d.reps), ("error",)),
    "sd": Measure(_sd, ("scatter",)),
    "mse": Measure(lambda d: mean(d.error**2, d.reps), ("error",)),
    "rmse": Measure(lambda d: root(mean(d.error**2, d.reps)), ("error",)),
    "median_absolute_error": Measure(lambda d: quantile(np.abs(d.error), d.reps), ("error",)),
    "mean_se": Measure(lambda d: mean(d.se, d.reps), ("se",)),
    "rms_se": Measure(_rms_se, ("se",)),
    "se_to_sd": Measure(_se_to_sd, ("se", "scatter")),
    "mean_se_to_sd": Measure(lambda d: ratio(mean(d.se, d.reps), _sd(d)), ("se", "scatter")),
    "coverage": Measure(lambda d: rate(d.covers, d.reps), ("covers",)),
    "bias_eliminated_coverage": Measure(
        lambda d: rate(d.covers_centre, d.reps), ("width", "scatter")
    ),
    "interval_width": Measure(lambda d: mean(d.width, d.reps), ("width",)),
    "size": Measure(lambda d: rate(d.rejects_truth, d.reps), ("rejects_truth",)),
    "power": Measure(lambda d: rate(d.rejects_null, d.reps), ("rejects_null",)),
    "size_adjusted_power": Measure(_size_adjusted, ("error", "se")),
    "relative_precision": Measure(_relative_precision, ("scatter",)),
    "relative_bias": Measure(_relative_bias, ("error",)),
    "mean_absolute_error": Measure(lambda d: mean(np.abs(d.error), d.reps), ("error",)),
    "iqr": Measure(_iqr, ("scatter",)),
    "sd_se": Measure(lambda d: root(variance(d.se, d.reps)), ("se",)),
    "sign_error": Measure(lambda d: _among_significant(d, _sign_error), ("error", "rejects_null")),
    "exaggeration": Measure(
        lambda d: _among_significant(d, _exaggeration), ("error", "rejects_null")
    ),
    "rejection_rate": Measure(lambda d: rate(d.rejects, d.reps)),
    "failure_rate": Measure(_failure_rate),
}


def measure(name: str, draws: Draws) -> Measured | None:
    """Compute a measure, or return None if these draws lack what it needs."""
    with np.errstate(all="ignore"):
        if name in draws.own:
            return own_measure(parse_measure(name, draws.own[name]), draws)
        compute, needs = MEASURES[name]
        if name != "failure_rate":
            draws = draws.having(*needs)
            if (
                not len(draws.reps)
                or draws.is_test != (name == "rejection_rate")
                or (name == "relative_precision" and draws.reference is None)
            ):
                return None
        return compute(draws)


def all_measures(draws: Draws) -> Iterator[tuple[str, Measured]]:
    """Every measure that the draws allow, the user's own last."""
    for name in dict.fromkeys([*MEASURES, *draws.own]):
        if (found := measure(name, draws)) is not None:
            yield name, found
