"""Sampling distributions as histograms, for the figures and for the page."""

import statistics
from collections.abc import Iterable, Mapping

import numpy as np

from ..analysis.draws import Array, Draws


def against_truth(
    draws: Mapping[str, Draws], *, centred: bool
) -> tuple[dict[str, Array], float | None]:
    """Each estimator's estimates and the truth, or if `centred` its errors and zero."""
    if not centred:
        truths = [float(one.truth) for one in draws.values() if one.truth is not None]
        return {name: one.estimate for name, one in draws.items()}, next(iter(truths), None)
    errors = {name: one.having("error").error for name, one in draws.items()}
    return {name: values for name, values in errors.items() if len(values)}, 0.0


def window(values: Array) -> tuple[float, float]:
    """The range of the values, without their far tails."""
    ordered = np.sort(values)
    first, third = ordered[(len(ordered) - 1) // 4], ordered[-1 - (len(ordered) - 1) // 4]
    reach = 3 * (third - first)
    return float(max(first - reach, ordered[0])), float(min(third + reach, ordered[-1]))


def padding(low: float, high: float) -> float:
    return 0.02 * (high - low) or max(0.5, abs(high) * 1e-6)


def ceiling(peaks: Iterable[float]) -> float:
    """The top of the axis. A spike is cut off, so that it does not flatten the others."""
    heights = [float(peak) for peak in peaks if peak > 0] or [1.0]
    return min(max(heights), 10 * statistics.median_low(heights))


def bin_count(size: int) -> int:
    return int(np.clip(2.5 * size ** (1 / 3), 5, 60))


def histogram(
    values: Array, low: float, high: float, bins: int | None = None
) -> tuple[Array, Array, float]:
    """The density and edges of the values from `low` to `high`, and the share that lie outside."""
    inside = values[(values >= low) & (values <= high)]
    first, last = (inside.min(), inside.max()) if len(inside) else (low, high)
    room = max(padding(low, high) / 10, 1e-12 * max(abs(first), abs(last)))
    counts, edges = np.histogram(
        inside, bins or bin_count(len(inside)), (first - room, last + room)
    )
    return counts / (len(values) * np.diff(edges)), edges, 1 - len(inside) / len(values)
