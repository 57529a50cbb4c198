"""Figures of one scenario's replications. An estimator's place in `everyone` gives its look."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from scipy import special

from ..analysis.draws import Draws
from .histograms import against_truth, ceiling, histogram, padding, window
from .style import COLOURS, GUIDE, finish, literal, series

MOST_POINTS = 400


def distribution(
    ax: Axes, draws: Mapping[str, Draws], parameter: str, everyone: Sequence[str]
) -> None:
    """Sampling distributions against the truth. Far tails are cut, and the axis says how much."""
    centred = any(one.truth_varies for one in draws.values())
    what = "estimate minus the draw's true" if centred else "estimate of"
    shown, truth = against_truth(draws, centred=centred)
    bounds = [end for values in shown.values() for end in window(values)]
    bounds += [] if truth is None else [truth]
    low, high = min(bounds), max(bounds)
    pad, hidden = padding(low, high), 0.0
    peaks = []
    for estimator, values in shown.items():
        number = everyone.index(estimator)
        density, edges, outside = histogram(values, low, high)
        hidden = max(hidden, outside)
        peaks.append(density.max())
        look = {key: series(number)[key] for key in ("color", "linestyle", "linewidth")}
        ax.stairs(density, edges, fill=True, alpha=min(0.12, 0.3 / len(shown)), color=look["color"])
        ax.stairs(density, edges, label=literal(estimator), **look)
    if truth is not None:
        ax.axvline(truth, label="truth", color="black", linewidth=1.2)
    ax.set_xlim(low - pad, high + pad)
    ax.set_ylim(0, 1.05 * ceiling(peaks))
    ax.locator_params(axis="x", nbins=6)
    beyond = f" (up to {hidden:.1%} lie outside)" if hidden else ""
    finish(ax, f"{what} {parameter}{beyond}", "density")


def qq(ax: Axes, draws: Mapping[str, Draws], parameter: str, everyone: Sequence[str]) -> None:
    """Quantiles of (estimate - truth) / se against the normal's."""
    for estimator, one in draws.items():
        number = everyone.index(estimator)
        known = one.having("error", "se")
        with np.errstate(all="ignore"):
            ratios = np.sort(known.error / known.se)
        normal = special.ndtri((np.arange(len(ratios)) + 0.5) / len(ratios))
        shown = np.unique(normal.searchsorted(np.linspace(normal[0], normal[-1], 80)))
        look = series(number, linestyle="", markersize=3)
        ax.plot(normal[shown], ratios[shown], label=literal(estimator), **look)
    ax.axline((0, 0), slope=1, **GUIDE)
    finish(ax, "normal quantile", f"t ratio of {parameter}")


def zip_plot(ax: Axes, draws: Mapping[str, Draws], parameter: str, everyone: Sequence[str]) -> None:
    """Intervals ranked by how clearly they reject the truth (Morris, White and Crowther 2019)."""
    estimator, one = next(iter(draws.items()))
    one = one.having("covers")
    # Where each draw has its own truth, the intervals are shown around it.
    shift, truth = (one.truth, 0.0) if isinstance(one.truth, np.ndarray) else (0.0, one.truth or 0)
    centre, (lower, upper) = one.estimate - shift, (limit - shift for limit in one.interval)
    with np.errstate(all="ignore"):
        arm = np.where(one.error > 0, centre - lower, upper - centre)
        order = np.lexsort((np.abs(one.error / arm), one.covers == 0))
        spans = np.maximum(np.abs(lower - truth), np.abs(upper - truth))
    spans = np.where(np.isfinite(spans), spans, 2 * np.abs(one.error))
    reach = 1.3 * float(np.quantile(spans, 0.98)) or 1.0
    ranks = np.unique(np.linspace(0, len(order) - 1, MOST_POINTS).round().astype(int))
    rows, centile = order[ranks], 100 * (ranks + 1) / len(order)
    lower, upper = (np.clip(limit[rows], truth - reach, truth + reach) for limit in (lower, upper))
    misses = one.covers[rows] == 0
    for kind, colour in ((~misses, COLOURS[5]), (misses & (lower <= upper), COLOURS[1])):
        ax.hlines(
            centile[kind],
            lower[kind],
            upper[kind],
            colour,
            linewidth=np.clip(130 / len(rows), 0.7, 2),
        )
    ax.plot(centre[rows][misses], centile[misses], "x", color="black", markersize=2.5)
    ax.axvline(truth, color="black", linewidth=1.2)
    ax.locator_params(axis="x", nbins=6)
    ax.axhline(100 * one.level, **GUIDE)
    ax.set(xlim=(truth - reach, truth + reach), ylim=(0, 101))
    ax.set_title(literal(f"{estimator}: {one.covers.mean():.1%} cover"), size="medium")
    less = " minus its true value" * one.truth_varies
    finish(ax, f"intervals for {parameter}{less} (\u00d7 misses)", "centile of |t|")
