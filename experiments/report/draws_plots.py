"""Figures of one scenario's replications."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from scipy import special

from ..analysis.measures import Draws
from .style import COLOURS, GUIDE, finish, literal, series

MOST_POINTS = 400


def distribution(ax: Axes, draws: Mapping[str, Draws], parameter: str) -> None:
    """Sampling distributions against the truth. Far tails are cut, and the axis says how much."""
    truth = next(iter(draws.values())).truth
    bounds = [] if truth is None else [truth]
    for one in draws.values():
        first, third = np.quantile(one.estimate, [0.25, 0.75])
        reach = 3 * (third - first)
        bounds += [max(first - reach, one.estimate.min()), min(third + reach, one.estimate.max())]
    low, high = min(bounds), max(bounds)
    pad = 0.02 * (high - low) or max(0.5, abs(high) * 1e-6)
    hidden = 0.0
    for number, (estimator, one) in enumerate(draws.items()):
        inside = one.estimate[(one.estimate >= low) & (one.estimate <= high)]
        hidden = max(hidden, 1 - len(inside) / len(one.estimate))
        span = (inside.min() - pad / 10, inside.max() + pad / 10)
        counts, edges = np.histogram(
            inside, int(np.clip(2.5 * len(inside) ** (1 / 3), 5, 60)), span
        )
        density = counts / (len(one.estimate) * np.diff(edges))
        look = {key: series(number)[key] for key in ("color", "linestyle", "linewidth")}
        ax.stairs(density, edges, fill=True, alpha=0.12, color=look["color"])
        ax.stairs(density, edges, label=literal(estimator), **look)
    if truth is not None:
        ax.axvline(truth, label="truth", color="black", linewidth=1.2)
    ax.set_xlim(low - pad, high + pad)
    beyond = f" (up to {hidden:.1%} lie outside)" if hidden else ""
    finish(ax, f"estimate of {parameter}{beyond}", "density")


def qq(ax: Axes, draws: Mapping[str, Draws], parameter: str) -> None:
    """Quantiles of (estimate - truth) / se against the normal's."""
    for number, (estimator, one) in enumerate(draws.items()):
        with np.errstate(all="ignore"):
            ratios = np.sort(one.with_se.error / one.with_se.se)
        normal = special.ndtri((np.arange(len(ratios)) + 0.5) / len(ratios))
        shown = np.unique(normal.searchsorted(np.linspace(normal[0], normal[-1], 80)))
        look = series(number, linestyle="", markersize=3)
        ax.plot(normal[shown], ratios[shown], label=literal(estimator), **look)
    ax.axline((0, 0), slope=1, **GUIDE)
    finish(ax, "normal quantile", f"t ratio of {parameter}")


def zip_plot(ax: Axes, draws: Mapping[str, Draws], parameter: str) -> None:
    """Intervals ranked by how clearly they reject the truth (Morris, White and Crowther 2019)."""
    estimator, one = next(iter(draws.items()))
    one = one.with_se
    with np.errstate(all="ignore"):
        order = np.argsort(np.abs(one.error) / one.margin)
    ranks = np.unique(np.linspace(0, len(order) - 1, MOST_POINTS).round().astype(int))
    centre, margin = one.estimate[order[ranks]], one.margin[order[ranks]]
    centile, misses = 100 * (ranks + 1) / len(order), np.abs(one.error[order[ranks]]) > margin
    for rows, colour in ((~misses, COLOURS[5]), (misses, COLOURS[1])):
        ax.hlines(
            centile[rows], (centre - margin)[rows], (centre + margin)[rows], colour, linewidth=0.7
        )
    ax.plot(centre[misses], centile[misses], "x", color="black", markersize=2.5)
    assert one.truth is not None
    ax.axvline(one.truth, color="black", linewidth=1.2)
    ax.axhline(100 * one.level, **GUIDE)
    reach = 1.3 * float(np.quantile(np.abs(one.error) + one.margin, 0.98)) or 1.0
    ax.set(xlim=(one.truth - reach, one.truth + reach), ylim=(0, 101))
    ax.set_title(
        literal(f"{estimator}: {np.mean(np.abs(one.error) <= one.margin):.1%} cover"), size="medium"
    )
    finish(ax, f"intervals for {parameter} (\u00d7 misses)", "centile of |t|")
