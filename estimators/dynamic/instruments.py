"""The instrument matrix of panel GMM (Sun, equations 3.51 and 3.79), held without its zeros."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..core.errors import DataError
from ..core.groups import Groups
from ..core.types import Floats, Ints
from .equations import Equations
from .grid import shifted
from .roles import Lags

# Beyond this the weight matrix takes minutes to invert, and the estimate is of no use.
MOST_INSTRUMENTS = 5000


class Column(NamedTuple):
    """What a column of Z holds. IV-style columns have no lag, and collapsed ones no date."""

    variable: str
    part: int
    in_levels: bool
    lag: int | None = None
    date: int | None = None


# One column's values in one equation, for every entity.
Entry = tuple[int, Column, Floats]


@dataclass(frozen=True, eq=False)
class Blocks:
    """For each equation, the columns of Z that it uses and their values, columns by entities."""

    equations: Equations
    weight: str
    clusters: Groups | None
    columns: tuple[Column, ...]
    blocks: tuple[tuple[Ints, Floats], ...]

    @classmethod
    def of(
        cls, equations: Equations, entries: list[Entry], weight: str, clusters: Groups | None
    ) -> "Blocks":
        grouped: list[list[Entry]] = [[] for _ in equations.present]
        for entry in entries:
            grouped[entry[0]].append(entry)
        places: dict[Column, int] = {}
        blocks = []
        for group, present in zip(grouped, equations.present, strict=True):
            values = np.array([entry[2] for entry in group]).reshape(-1, len(present)) * present
            used = values.any(axis=1)
            kept = (entry[1] for entry, use in zip(group, used.tolist(), strict=True) if use)
            numbers = [places.setdefault(column, len(places)) for column in kept]
            blocks.append((np.array(numbers, dtype=np.intp), values[used]))
            if len(places) > MOST_INSTRUMENTS:
                raise DataError(
                    f"The periods of '{equations.grid.sample.panel.time}' give more than "
                    f"{MOST_INSTRUMENTS} instruments. Set collapse=True, or limit the lags."
                )
        return cls(equations, weight, clusters, tuple(places), tuple(blocks))

    def gram(self) -> Floats:
        """The sum of Z_i'H_i Z_i."""
        half = np.zeros((len(self.columns), len(self.columns)))
        for one, other, covariance in self.equations.error_covariances(self.weight):
            (rows, left), (columns, right) = self.blocks[one], self.blocks[other]
            share = covariance / 2 if one == other else covariance
            half[rows[:, None], columns] += (left * share) @ right.T
        return half + half.T

    def cross(self, values: Floats) -> Floats:
        total = np.zeros((len(self.columns), values.shape[1]))
        parts = values.reshape(len(self.blocks), -1, values.shape[1])
        for (columns, block), part in zip(self.blocks, parts, strict=True):
            total[columns] += block @ part
        return total

    def by_unit(self, values: Floats) -> Floats:
        parts = values.reshape(len(self.blocks), -1)
        total = np.zeros((len(self.columns), parts.shape[1]))
        for (columns, block), part in zip(self.blocks, parts, strict=True):
            total[columns] += block * part
        return total.T if self.clusters is None else self.clusters.sum(total.T)


def gmm_style(
    equations: Equations, lags: Mapping[str, Lags], in_levels: Mapping[str, str], collapse: bool
) -> Iterator[Entry]:
    """A column for each date and lag of each variable. A value that is missing counts as zero.

    `in_levels` says whether a variable's "level" or its "difference" instruments the equations
    in levels. One lag does: the earlier ones follow from the transformed equations' moments.
    """
    span = len(equations.grid.present)
    for variable, (nearest, farthest) in lags.items():
        near, far = -span if nearest is None else nearest, span if farthest is None else farthest
        for part, history in enumerate(equations.grid.history(variable)):
            filled = list(_zero_if_missing(history))
            for row, date in enumerate(equations.dates.tolist()):
                for lag in range(max(near, date - span + 1), min(far, date) + 1):
                    column = Column(variable, part, False, lag, None if collapse else date)
                    yield row, column, filled[date - lag]
            if variable not in in_levels:
                continue
            if in_levels[variable] == "difference":
                history = history - shifted(history, 1, np.nan)
            lag = level_lag(nearest)
            lagged = shifted(_zero_if_missing(history), lag)
            for row, date in enumerate(equations.level_dates.tolist(), len(equations.dates)):
                yield (
                    row,
                    Column(variable, part, True, lag, None if collapse else date),
                    lagged[date],
                )


def level_lag(nearest: int | None) -> int:
    """The nearest lag that is uncorrelated with u_t, given the nearest for u_t - u_(t-1)."""
    return max((nearest or 0) - 1, 0)


def iv_style(
    equations: Equations, variable: str, values: Floats, *, transformed: bool, levels: bool
) -> Iterator[Entry]:
    """One column for all periods. If it serves both kinds of equation, they share the column."""
    count = len(equations.dates)
    rows = range(0 if transformed else count, len(equations.present) if levels else count)
    for part, stacked in enumerate(equations.stack(values)):
        column = Column(variable, part, not transformed)
        for row in rows:
            yield row, column, stacked[row]


def _zero_if_missing(values: Floats) -> Floats:
    return np.where(np.isnan(values), 0.0, values)
