"""The effects of each cohort in each period, and their means by event time, cohort or period."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..core.errors import check_choice
from ..core.inference.covariance import spread
from ..core.numerics.groups import Groups
from ..core.results.result import Result
from ..core.types import Bools, Floats

if TYPE_CHECKING:
    import pandas as pd


class Cell(NamedTuple):
    """One cohort's effect in one period. `influence` and `members` have a value for each entity."""

    cohort: str
    time: str
    event: int
    value: float
    influence: Floats
    members: Bools

    def among(self, entities: Bools) -> "Cell":
        return self._replace(influence=self.influence[entities], members=self.members[entities])


def means(sets: Mapping[str, list[Cell]]) -> tuple[Floats, Floats]:
    """Each set's mean over its treated entities, and their influence, that on weights included."""
    values, influences = [], []
    for cells in sets.values():
        shares = np.array([np.count_nonzero(cell.members) for cell in cells], dtype=float)
        total = shares.sum()
        values.append(mean := shares @ [cell.value for cell in cells] / total)
        parts = zip(shares, cells, strict=True)
        influences.append(
            sum(n * c.influence + (c.value - mean) * c.members for n, c in parts) / total
        )
    return np.array(values), np.array(influences).T


def by_event(cells: tuple[Cell, ...]) -> dict[str, list[Cell]]:
    events = sorted({cell.event for cell in cells})
    return {f"event[{event}]": [cell for cell in cells if cell.event == event] for event in events}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class StaggeredResult(Result):
    """`att` and the event study, with the cells that they are means of."""

    cells: tuple[Cell, ...]
    clusters: Groups | None

    def effects(self, by: str = "cell") -> Result:
        """The effects by "cell", as `cohort:period`, or their means by "cohort" or "time"."""
        check_choice("by", by, ("cell", "cohort", "time"))
        sets: dict[str, list[Cell]] = {}
        for cell in self.cells:
            if by == "cell":
                sets[f"{cell.cohort}:{cell.time}"] = [cell]
            elif cell.event >= 0:
                sets.setdefault(f"{by}[{getattr(cell, by)}]", []).append(cell)
        values, influence = means(sets)
        return Result(
            self.estimator,
            tuple(sets),
            values,
            spread(influence, self.clusters, small_sample=self.df is not None),
            nobs=self.nobs,
            outcome=self.outcome,
            dropped=self.dropped,
            cov_type=self.cov_type,
            df=self.df,
        )

    def event_study(self, level: float = 0.95) -> "pd.DataFrame":
        """`tidy` by periods since treatment, with a band that covers all the effects at once.

        Its critical value is a quantile of the largest |t| over draws from the covariance.
        """
        assert self.covariance is not None
        table = self.tidy(level).iloc[1:]
        table = table.set_axis(sorted({cell.event for cell in self.cells})).rename_axis("event")
        known = 1 + np.isfinite(self.errors[1:]).nonzero()[0]
        scale, rng = self.errors[known], np.random.default_rng(0)
        correlation = self.covariance[np.ix_(known, known)] / scale / scale[:, None]
        draws = rng.multivariate_normal(0 * scale, correlation, 50_000, check_valid="ignore")
        largest = np.abs(draws).max(axis=1)
        if self.df is not None:
            largest /= np.sqrt(rng.chisquare(self.df, len(largest)) / self.df)
        margin = np.quantile(largest, level) * table["std_error"]
        estimate = table["estimate"]
        return table.assign(band_lower=estimate - margin, band_upper=estimate + margin)
