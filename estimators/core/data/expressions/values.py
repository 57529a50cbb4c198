"""A column as an expression handles it: its array, its gaps and, for categories, their order."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...errors import DataError
from ...types import Bools, Floats, Ints
from ..columns import missing, normalise

_DAY = np.timedelta64(1, "D")


class Coding(NamedTuple):
    """The arguments of `C()`. `contrasts` is one of formulaic's, or None for dummies."""

    contrasts: Any = None
    levels: Sequence[Any] | None = None
    spans_intercept: bool = True


@dataclass(slots=True, eq=False)
class Values:
    """A value for each row, or a row of them with the names `fields`.

    `name` is the column that they are, if any. `absent` marks the gaps in integers, booleans and
    text, which have no NaN. `coding` is set by `C()`, and by a basis that adds up to one.
    """

    data: NDArray[Any]
    name: str = ""
    levels: Sequence[Any] | None = None
    ordered: bool = False
    precision: np.dtype[Any] | None = None
    absent: Bools | None = None
    coding: Coding | None = None
    fields: tuple[str, ...] = ()

    @classmethod
    def of(cls, column: Any) -> "Values":
        """From whatever NumPy or pandas has returned."""
        data, declared = normalise(column)
        return cls(data) if declared is None else cls(data, "", declared.levels, declared.ordered)

    def gaps(self) -> Bools | None:
        """The rows without a value, or None if there are none."""
        if self.data.dtype.kind in "iubU":
            return self.absent
        gaps = missing(self.data)
        if not np.count_nonzero(gaps):
            return self.absent
        gaps = gaps if gaps.ndim == 1 else np.asarray(gaps.any(axis=1))
        return gaps if self.absent is None else gaps | self.absent

    @property
    def kind(self) -> str:
        """NumPy's letter for the type, but "M" and "m" also for dates and durations as objects."""
        if (kind := self.data.dtype.kind) != "O":
            return kind
        if not self.data.size or type(self.data.flat[0]) is str:
            return "O"
        first = self.data.flat[missing(self.data).argmin()]
        if isinstance(first, datetime.date | datetime.timedelta):
            return "M" if isinstance(first, datetime.date) else "m"
        return "O"

    @property
    def is_categorical(self) -> bool:
        declared = self.coding is not None or self.levels is not None
        return self.data.ndim == 1 and (declared or self.kind in "OU")

    def times(self) -> NDArray[Any]:
        """Dates or durations in NumPy's type, by the local clock."""
        if self.data.dtype.kind != "O":
            return self.data
        import pandas as pd

        if self.kind == "m":
            return np.asarray(pd.to_timedelta(self.data))
        return np.asarray(pd.to_datetime(self.data).tz_localize(None))

    def numbers(self) -> Floats:
        """Floats with NaN in the gaps. Durations are in days, and dates in days since 1970."""
        if (kind := self.kind) in "fiub":
            numbers = self.data.astype(float, copy=False)
        elif kind in "mM":
            times = self.times()
            numbers = (times - np.datetime64(0, "D") if kind == "M" else times) / _DAY
        else:
            numbers = self._long_integers()
        return numbers if self.absent is None else np.where(self.absent, np.nan, numbers.T).T

    def filled(self) -> NDArray[Any]:
        """An array that shows its own gaps."""
        if self.absent is None:
            return self.data
        if self.data.dtype.kind in "fiub":
            return self.numbers()
        return np.where(self.absent, np.array(None), self.data)

    def series(self) -> Any:
        """The same in pandas, for one of its methods."""
        import pandas as pd

        if self.data.ndim > 1:
            return self.filled()
        if self.levels is not None:
            return pd.Series(pd.Categorical(self.filled(), self.levels, self.ordered))
        return pd.Series(self.times() if self.kind in "mM" else self.filled())

    def take(self, rows: Ints | Bools) -> "Values":
        absent = None if self.absent is None else self.absent[rows]
        gaps = absent if absent is not None and absent.any() else None
        return replace(self, data=self.data[rows], absent=gaps)

    def without(self, gaps: Bools | None) -> "Values":
        """The same, with these rows missing too."""
        if gaps is None or not gaps.any():
            return self
        if self.data.dtype.kind in "fmM":
            data = self.data.copy()
            data[gaps] = np.nan if data.dtype.kind == "f" else "NaT"
            return replace(self, data=data)
        return replace(self, absent=gaps if self.absent is None else gaps | self.absent)

    def distinct(self) -> tuple[list[Any], Ints]:
        """The labels that occur, sorted, and each row's place among them. None may be missing."""
        data = self.data
        if data.dtype.kind == "O":
            each = data.tolist()
            labels = sorted(set(each), key=lambda label: (isinstance(label, str), label))
            places = {label: place for place, label in enumerate(labels)}
            return labels, np.fromiter(map(places.__getitem__, each), np.intp, len(each))
        ordered = np.sort(data)
        first = np.empty(len(data), dtype=bool)
        first[:1] = True
        np.not_equal(ordered[1:], ordered[:-1], out=first[1:])
        found = ordered[first]
        if data.dtype.kind in "mM":
            import pandas as pd

            return list(pd.Index(found)), found.searchsorted(data)
        return found.tolist(), found.searchsorted(data)

    def _long_integers(self) -> Floats:
        gaps = self.gaps()
        seen = (self.data if gaps is None else self.data[~gaps]).tolist()
        if not all(type(value) is int for value in seen):
            example = next((value for value in seen if not reads_as_number(value)), seen[0])
            what = f"Column '{self.name}'" if self.name else "A term"
            raise DataError(f"{what} must hold numbers, but it holds '{example}' as text.")
        numbers = np.full(len(self.data), np.nan)
        numbers[slice(None) if gaps is None else ~gaps] = seen
        return numbers


def any_gaps(parts: Sequence[Any]) -> Bools | None:
    """The rows in which any of these is missing. Constants have no gaps."""
    found = None
    for part in parts:
        if type(part) is Values and (gaps := part.gaps()) is not None:
            found = gaps if found is None else found | gaps
    return found


def reads_as_number(value: Any) -> bool:
    try:
        float(value)
    except (TypeError, ValueError):
        return False
    return True
