"""Each entity's stack of equations: transformed ones, then any in levels (Sun, equation 3.78)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..core.data.formula import INTERCEPT
from ..core.errors import DataError, IdentificationError, quoted
from ..core.fitting.basis import Basis
from ..core.numerics.groups import Groups, require_two_clusters
from ..core.types import Bools, Floats, Ints
from .grid import Grid, shifted


@dataclass(frozen=True, eq=False)
class Equations:
    """Equations by entities. One that an entity lacks is all zeros, and so counts for nothing.

    `dates` gives the periods of the transformed equations, and `level_dates` of those in levels.
    """

    grid: Grid
    orthogonal: bool
    dates: Ints
    level_dates: Ints
    present: Bools

    @classmethod
    def of(cls, grid: Grid, *, orthogonal: bool, levels: bool) -> "Equations":
        exists = shifted(grid.forward_scale > 0, 1) if orthogonal else grid.paired
        dates = np.flatnonzero(exists.any(axis=1))
        if not len(dates):
            raise too_short(grid, consecutive=not orthogonal)
        level_dates = np.flatnonzero(grid.present.any(axis=1)) if levels else dates[:0]
        present = np.concatenate([exists[dates], grid.present[level_dates]])
        return cls(grid, orthogonal, dates, level_dates, present)

    @property
    def has_levels(self) -> bool:
        return bool(len(self.level_dates))

    @cached_property
    def nobs(self) -> int:
        """Equations in levels if there are any, as the others are combinations of them."""
        return int(np.count_nonzero(self.grid.present if self.has_levels else self.present))

    @cached_property
    def active(self) -> Bools:
        """The entities that have an equation."""
        return np.asarray(self.present.any(axis=0))

    def transform(self, values: Floats) -> Floats:
        return self.grid.deviations(values) if self.orthogonal else self.grid.differences(values)

    def stack(self, values: Floats, transformed: Floats) -> Floats:
        upper = transformed.take(self.dates, axis=1)
        if not self.has_levels:
            return upper
        return np.concatenate([upper, values.take(self.level_dates, axis=1)], axis=1)

    def period_dummies(self) -> tuple[Floats, tuple[str, ...]]:
        """A dummy in levels for each period whose effect can be told from the earlier ones'."""
        grid, sample = self.grid, self.grid.sample
        if self.has_levels:
            dates = self.level_dates[int(INTERCEPT in sample.names) :]
        elif self.orthogonal:
            dates = np.flatnonzero(grid.present[:, self.active].any(axis=1))[1:]
        else:
            dates = self.dates
        return grid.period_dummies(dates)

    def error_covariances(self, weight: str) -> Iterator[tuple[int, int, float | Floats]]:
        """The upper triangle of H, by pairs of equations: their covariance under white noise.

        "block" leaves out the covariances between transformed equations and those in levels.
        """
        count, dates = len(self.dates), self.dates.tolist()
        moving_average = weight != "identity" and not self.orthogonal
        for row in range(len(self.present)):
            yield row, row, 2.0 if moving_average and row < count else 1.0
            if moving_average and 0 < row < count and dates[row] == dates[row - 1] + 1:
                yield row - 1, row, -1.0
        if weight != "full":
            return
        for other, period in enumerate(self.level_dates.tolist(), start=count):
            for row, date in enumerate(dates):
                if self.orthogonal and period >= date - 1:
                    share = 1.0 if period < date else -1 / np.maximum(self.grid.later[date - 1], 1)
                    yield row, other, share * self.grid.forward_scale[date - 1]
                elif not self.orthogonal and date - 1 <= period <= date:
                    yield row, other, 1.0 if period == date else -1.0


def too_short(grid: Grid, *, consecutive: bool = True) -> DataError:
    panel = grid.sample.panel
    return DataError(
        f"Too few periods: no '{panel.entity}' has every term, lags included, at two "
        f"{'consecutive ' * consecutive}values of '{panel.time}', so the effects cannot be removed."
    )


def require_variation(grid: Grid, transformed: Floats, advice: str) -> None:
    """Refuse the sample's outcome (the first column) or regressors if the effects absorb them."""
    sample = grid.sample
    varies = np.asarray(transformed.any(axis=(1, 2))).tolist()
    if not varies[0]:
        raise IdentificationError(
            f"'{sample.outcome}' never changes within '{sample.panel.entity}'."
        )
    labels = [name for name, kept in zip(sample.names, varies[1:], strict=False) if not kept]
    if absorbed := [name for name in labels if name != INTERCEPT]:
        raise IdentificationError(
            f"{quoted(absorbed)} never {'changes' if len(absorbed) == 1 else 'change'} within "
            f"'{sample.panel.entity}', and the effects absorb what is constant. {advice}"
        )


def require_estimable(x: Floats, names: Sequence[str], nobs: int) -> Basis:
    if nobs <= len(names):
        raise DataError(f"Too few observations: {nobs} for {len(names)} regressors.")
    return Basis.of(x, names)


def count_units(grid: Grid, active: Bools) -> tuple[int, Groups | None]:
    """The number of independent units in use, and the clusters if they are not the entities."""
    sample = grid.sample
    clusters = None if sample.cluster in (None, sample.panel.entity) else sample.entity_clusters
    count = np.count_nonzero(active) if clusters is None else clusters.take(active).count
    require_two_clusters(int(count), sample.cluster or sample.panel.entity)
    return int(count), clusters
