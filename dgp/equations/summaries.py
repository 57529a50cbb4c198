"""Summaries of a column, over all rows or within units. Missing values are left out."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from .layout import Index
from .terms import Rows


def _sum(x: Any, codes: Index, count: int) -> Any:
    return np.bincount(codes, x, count)


def _mean(x: Any, codes: Index, count: int) -> Any:
    return _sum(x, codes, count) / np.bincount(codes, minlength=count)


def _var(x: Any, codes: Index, count: int) -> Any:
    squares = _sum((x - _mean(x, codes, count)[codes]) ** 2, codes, count)
    return squares / np.maximum(np.bincount(codes, minlength=count) - 1, 0)


def _quantile(x: Any, codes: Index, count: int, q: float = 0.5) -> Any:
    counts = np.bincount(codes, minlength=count)
    ordered = np.append(x[np.lexsort((x, codes))], np.nan)
    place = np.where(counts, np.cumsum(counts) - counts + q * (counts - 1), len(x))
    low, high = ordered[np.floor(place).astype(int)], ordered[np.ceil(place).astype(int)]
    return np.where(low == high, low, low + (place % 1) * (high - low))


# For each name: the summary of an array, and that of each unit.
SUMMARIES: dict[str, tuple[Callable[..., Any], Callable[..., Any]]] = {
    "mean": (np.mean, _mean),
    "sum": (np.sum, _sum),
    "var": (partial(np.var, ddof=1), _var),
    "sd": (partial(np.std, ddof=1), lambda *given: np.sqrt(_var(*given))),
    "min": (np.min, partial(_quantile, q=0)),
    "max": (np.max, partial(_quantile, q=1)),
    "median": (np.median, _quantile),
    "quantile": (np.quantile, _quantile),
}


def summarise(name: str, rows: Rows, x: Any, *more: float) -> Any:
    """A burn-in is left out too, except for units that lie wholly inside it."""
    overall, by_unit = SUMMARIES[name]
    if np.ndim(x) == 0:
        x = np.full(rows.size, x)
    counted, units = x == x, rows.by
    if units is None:
        if rows.burning is not None:
            counted &= ~rows.burning
        x = x if counted.all() else x[counted]
        return overall(x, *more) if len(x) or name == "sum" else np.float64("nan")
    if rows.burning is not None:
        counted &= ~rows.burning | (np.bincount(units.codes, ~rows.burning) == 0)[units.codes]
    with np.errstate(invalid="ignore", divide="ignore"):
        return by_unit(x[counted], units.codes[counted], len(units.rows), *more)[units.codes]


def rank(rows: Rows, x: Any) -> Any:
    """From 1, with the mean rank for ties. Missing values and a burn-in have none."""
    import pandas as pd

    values = pd.Series(np.broadcast_to(x, rows.size))
    values = values if rows.burning is None else values.mask(rows.burning)
    return np.array((values if rows.by is None else values.groupby(rows.by.codes)).rank())
