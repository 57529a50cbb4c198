"""Turn a time column into whole periods, so that a lag means the same however time is written."""

import re
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..numerics.groups import Groups
from ..types import Ints


def calendar(time: NDArray[Any]) -> Ints | None:
    """Periods since the earliest one, or None if the labels give no order and spacing.

    One period is the largest step that divides every gap, so a panel observed every fifth
    year has consecutive periods, and a year that nobody was observed in is still a gap.
    """
    ticks: Ints | None
    if time.dtype.kind in "iub":
        ticks = time.astype(np.int64, copy=False)
    else:
        distinct = Groups.of(time)
        ticks = _ticks(distinct.labels)
        if ticks is None or len(np.unique(ticks)) < distinct.count:
            return None
        ticks = ticks[distinct.codes]
    if (first := ticks.min()) > 10_000 and time.dtype.kind in "iuf":
        ticks = _decoded(time, ticks)
        first = ticks.min()
    elapsed: Ints = ticks - first
    if np.count_nonzero(elapsed == 1):
        return elapsed
    return elapsed // max(int(np.gcd.reduce(elapsed)), 1)


def _decoded(time: NDArray[Any], ticks: Ints) -> Ints:
    """Read codes such as 20204, 202012 and 20201231 as the quarters, months or days they are."""
    distinct = Groups.of(time)
    codes = distinct.labels.astype(np.int64)
    if (codes != distinct.labels).any():
        return ticks
    for places, parts in ((10, 4), (100, 12), (10_000, 1231)):
        year, part = np.divmod(codes, places)
        if year[0] < 1500 or year[-1] > 2500 or part.min() < 1 or part.max() > parts:
            continue
        if places < 10_000:
            return np.asarray(year * parts + part)[distinct.codes]
        days = [f"{text[:4]}-{text[4:6]}-{text[6:]}" for text in map(str, codes)]
        with suppress(ValueError):
            return _date_ticks(np.array(days, dtype="datetime64[D]"))[distinct.codes]
    return ticks


def _ticks(labels: NDArray[Any]) -> Ints | None:
    """Whole numbers that are spaced as the labels are."""
    if labels.dtype.kind == "f":
        # Whole years, months written as rounded fractions of a year, then other decimals.
        for parts, slack in ((1, 1e-6), (12, 1e-2), (1000, 1e-6)):
            if np.allclose(labels * parts, np.rint(labels * parts), rtol=0, atol=slack):
                return np.asarray(np.rint(labels * parts), dtype=np.int64)
        return None
    if labels.dtype.kind == "M":
        return _date_ticks(labels)
    if labels.dtype.kind == "m":
        return labels.astype(np.int64)
    if all(hasattr(label, "ordinal") for label in labels):  # pandas periods
        return np.array([label.ordinal for label in labels])
    if all(hasattr(label, "toordinal") for label in labels):  # dates and time stamps
        return _date_ticks(np.array([label.isoformat()[:19] for label in labels], "datetime64[s]"))
    return _text_ticks([str(label).strip() for label in labels])


def _date_ticks(dates: NDArray[Any]) -> Ints:
    # Years and months differ in length, so count in the coarsest unit that tells the dates apart,
    # unless they fall on one weekday, as four-weekly dates do.
    seconds = dates.astype("datetime64[s]").astype(np.int64)
    months = dates.astype("datetime64[M]").astype(np.int64)
    if len(np.unique(months)) == len(dates) and np.any(np.diff(seconds) % (7 * 86400)):
        years = months // 12
        surveyed_yearly = len(np.unique(years)) == len(dates) and np.ptp(months % 12) <= 2
        return years if surveyed_yearly else months
    return seconds


def _text_ticks(words: list[str]) -> Ints | None:
    quarters = [re.fullmatch(r"(\d{4})-?[qQ]([1-4])", word) for word in words]
    if all(quarters):
        return np.array([4 * int(found[1]) + int(found[2]) for found in quarters if found])
    try:
        if all(re.fullmatch(r"\d{4}-\d\d(-\d\d)?", word) for word in words):
            return _date_ticks(np.array(words, dtype="datetime64[D]"))
        numbers = np.array(words, dtype=float)
        return None if (ticks := _ticks(numbers)) is None else _decoded(numbers, ticks)
    except ValueError:
        numbered = [re.fullmatch(r"(\D*)(\d+)(\D*)", word) for word in words]  # wave1, wave2, ...
    if all(numbered) and len({(found[1], found[3]) for found in numbered if found}) == 1:
        return np.array([int(found[2]) for found in numbered if found])
    return None
