"""The columns of panel GMM's instrument matrix (Sun, equations 3.51 and 3.79)."""

from collections.abc import Container, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ..core.data.formula import INTERCEPT
from ..core.fitting.basis import Basis
from ..core.fitting.least_squares import independent
from ..core.types import Floats
from .equations import Equations
from .grid import shifted
from .roles import Lags


class Column(NamedTuple):
    """What a column of Z holds. IV-style columns have no lag, and collapsed ones no date."""

    variable: str
    part: int
    in_levels: bool
    lag: int | None = None
    date: int | None = None


# An equation, a column, and that column's values there for every entity.
Entry = tuple[int, Column, Floats]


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
    """The nearest lag that is uncorrelated with e_t, given the nearest for e_t - e_(t-1)."""
    return max((nearest or 0) - 1, 0)


def iv_style(
    equations: Equations, variable: str, values: Floats, *, transformed: bool, levels: bool
) -> Iterator[Entry]:
    """One column for all periods. If it serves both kinds of equation, they share the column."""
    count = len(equations.dates)
    rows = range(0 if transformed else count, len(equations.present) if levels else count)
    for part, stacked in enumerate(equations.stack(values, equations.transform(values))):
        column = Column(variable, part, not transformed)
        for row in rows:
            yield row, column, stacked[row]


def centred(equations: Equations, entries: list[Entry], last: Container[str]) -> list[Entry]:
    """The same instruments, with the IV-style columns in a `Basis`.

    The variables in `last` enter no column but their own, so a test can still leave them out.
    """
    columns = list(dict.fromkeys(column for _, column, _ in entries if column.lag is None))
    columns.sort(key=lambda column: (column.variable in last, column.variable != INTERCEPT))
    z = np.zeros((len(columns), *equations.present.shape))
    for row, column, values in entries:
        if column.lag is None:
            z[columns.index(column), row] = values * equations.present[row]
    flat = z.reshape(len(z), equations.present.size)
    if kept := independent(flat.T):
        flat[kept] = Basis.of(flat[kept].T, [""] * len(kept), "instruments").columns.T
    own = [(row, columns[j], values) for j in kept for row, values in enumerate(z[j])]
    return [entry for entry in entries if entry[1].lag is not None] + own


def _zero_if_missing(values: Floats) -> Floats:
    return np.where(np.isnan(values), 0.0, values)
