"""The index of a panel: who each row belongs to, and when it was observed."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import DataError, SpecificationError
from ..numerics.groups import Groups
from ..types import Bools, Floats, Ints
from .periods import calendar

_MOST_KEPT = 50_000  # rows
_LAST: list[tuple[Any, Any]] = [(None, None)]


@dataclass(frozen=True, eq=False)
class Panel:
    """Rows ordered by entity and then by time."""

    entities: Groups
    entity: str
    time: str | None = None
    time_labels: NDArray[Any] | None = None
    elapsed: Ints | None = None

    @classmethod
    def index(
        cls, entity: str, ids: NDArray[Any], time: str | None, labels: NDArray[Any] | None
    ) -> tuple["Panel", Ints | None]:
        """Build the index, and the order to put rows in (None if they are in order).

        A study's draws mostly have the same index, so the last one is kept, if it is small.
        """
        columns = [ids] if labels is None else [ids, labels]
        if len(ids) > _MOST_KEPT or any(column.dtype.kind not in "iuf" for column in columns):
            return cls._built(entity, ids, time, labels)
        key = entity, time, [(column.dtype, column.tobytes()) for column in columns]
        last, found = _LAST[0]
        if key != last:
            found = cls._built(entity, ids, time, None if labels is None else labels.copy())
            _LAST[0] = key, found
        return found  # type: ignore[no-any-return]

    @classmethod
    def _built(
        cls, entity: str, ids: NDArray[Any], time: str | None, labels: NDArray[Any] | None
    ) -> tuple["Panel", Ints | None]:
        entities = Groups.of(ids)
        elapsed = None if labels is None else calendar(labels)
        key = entities.codes
        if labels is not None:
            rank = Groups.of(labels).codes if elapsed is None else elapsed
            key = key * (int(rank.max()) + 1) + rank
        panel = cls(entities, entity, time, labels, elapsed)
        if entities.starts is not None and (
            labels is None or not np.count_nonzero(key[1:] <= key[:-1])
        ):
            return panel, None
        order = np.argsort(key, kind="stable")
        repeats = order[1:][np.diff(key[order]) == 0]
        if labels is not None and len(repeats):
            raise DataError(
                f"More than one row has '{entity}' = {ids[repeats[0]]} and '{time}' = "
                f"{labels[repeats[0]]} ({len(repeats)} duplicate rows in all). "
                "Keep one row for each entity and period."
            )
        return panel.take(order), order

    def take(self, rows: Ints | Bools) -> "Panel":
        """The index of these rows. Periods keep their numbers, so a dropped row leaves a gap."""
        return Panel(
            self.entities.take(rows),
            self.entity,
            self.time,
            None if self.time_labels is None else self.time_labels[rows],
            None if self.elapsed is None else self.elapsed[rows],
        )

    @property
    def starts(self) -> Ints:
        """Each entity's first row."""
        assert self.entities.starts is not None
        return self.entities.starts

    @cached_property
    def position(self) -> Ints:
        """Each row's place among those of its entity."""
        return np.arange(len(self.entities.codes)) - self.starts[self.entities.codes]

    @cached_property
    def unbroken(self) -> bool:
        """Whether every entity starts in the first period, and misses none until it leaves."""
        return np.array_equal(self.period - self.period.min(), self.position)

    @property
    def period(self) -> Ints:
        """Each row's calendar period, counted from the earliest in the data."""
        if self.elapsed is None:
            raise DataError(
                f"Cannot tell the order and spacing of the periods in '{self.time}' (such as "
                f"'{self._labels()[0]}'). Give time as numbers or dates."
            )
        return self.elapsed

    @cached_property
    def periods(self) -> Groups:
        """Rows grouped by period, in time order, under the labels that the data use."""
        labels = self._labels()
        if self.elapsed is None:
            return Groups.of(labels)
        _, first, codes = np.unique(self.elapsed, return_index=True, return_inverse=True)
        return Groups(codes, labels[first])

    @property
    def balanced(self) -> bool:
        """Whether every entity is observed in the same periods."""
        return len(self.entities.codes) == self.entities.count * self.periods.count

    def require_balanced(self) -> int:
        """Return the number of periods, or refuse an unbalanced panel."""
        if not self.balanced:
            short = int(self.entities.sizes.argmin())
            raise DataError(
                f"This method needs a balanced panel, but '{self.entity}' = "
                f"{self.entities.labels[short]} has {self.entities.sizes[short]} complete rows "
                f"for {self.periods.count} periods. Drop the incomplete entities or periods."
            )
        return self.periods.count

    def lag_rows(self, periods: int = 1) -> Ints:
        """The row that holds the same entity so many periods earlier, or -1. Negative leads."""
        period = self.period
        key = self.entities.codes * (int(period.max()) + abs(periods) + 1) + period
        rows = np.arange(-periods, len(key) - periods)
        wanted = key - periods
        found = key.take(rows, mode="clip") == wanted
        if abs(periods) > 1:  # a gap in between moves the wanted row nearer
            rows[~found] = key.searchsorted(wanted[~found])
            found = key.take(rows, mode="clip") == wanted
        return np.where(found, rows, -1)

    def lag(self, values: Floats, periods: int = 1) -> Floats:
        """Values so many calendar periods earlier, NaN where the entity was not observed."""
        rows = self.lag_rows(periods)
        lagged = np.asarray(values, dtype=float)[rows]
        lagged[rows < 0] = np.nan
        return lagged

    def _labels(self) -> NDArray[Any]:
        if self.time_labels is None:
            raise SpecificationError("This needs time=, the column that gives each row's period.")
        return self.time_labels


def rows_of_pairs(entities: Groups) -> tuple[Ints, Ints]:
    """The earlier and later row of every pair within an entity, for rows ordered by entity."""
    codes = entities.codes
    gaps = range(1, max(int(entities.sizes.max()), 2))
    early = [(codes[gap:] == codes[:-gap]).nonzero()[0] for gap in gaps]
    late = [rows + gap for rows, gap in zip(early, gaps, strict=True)]
    return np.concatenate(early), np.concatenate(late)
