"""What the covariance of a regression must know of the dummies that were swept out of it."""

from dataclasses import dataclass

import numpy as np

from ..errors import DataError
from ..numerics.crossed import Crossed
from ..numerics.groups import Groups
from ..types import Floats

_MOST_CELLS = 50_000_000


@dataclass(frozen=True, eq=False)
class Dummies:
    """One or two sets of dummies, `rank` of them independent. Rows were multiplied by `scale`."""

    sets: tuple[Groups, ...]
    rank: int
    scale: Floats | None = None

    def charged(self, clusters: Groups | None) -> int:
        """The degrees of freedom used. As in xtreg, dummies nested in clusters count as one."""
        crossing = [groups.count for groups in self.sets if not _nested(groups, clusters)]
        return self.rank if len(crossing) == len(self.sets) else max(crossing, default=1)

    def leverage(self) -> Floats:
        """The diagonal of the projection on the dummies."""
        largest, *rest = sorted(self.sets, key=lambda groups: -groups.count)
        weights = self._scale**2
        basis = self._basis(rest, [largest])
        return np.asarray(weights / largest.expand(largest.sum(weights)) + (basis**2).sum(axis=1))

    def across(self, clusters: Groups | None) -> Floats:
        """Orthonormal columns for what the dummies span beyond those nested in the clusters."""
        inside = [groups for groups in self.sets if _nested(groups, clusters)]
        return self._basis([groups for groups in self.sets if groups not in inside], inside)

    @property
    def _scale(self) -> Floats:
        return np.ones(len(self.sets[0].codes)) if self.scale is None else self.scale

    def _basis(self, sets: list[Groups], removed: list[Groups]) -> Floats:
        scale, count = self._scale, sum(groups.count for groups in sets)
        if not count:
            return np.zeros((len(scale), 0))
        if len(scale) * count > _MOST_CELLS:
            raise DataError(
                f"This method needs a column for each of {count} effects that cut across the "
                "clusters, which is too many. Use cov='cluster' or cov='robust'."
            )
        dummies = np.hstack([groups.codes[:, None] == np.arange(groups.count) for groups in sets])
        columns = dummies / np.sqrt(scale**2 @ dummies)
        for groups in removed:
            columns = columns - groups.expand(groups.weighted_mean(columns, scale**2))
        columns *= scale[:, None]
        values, vectors = np.linalg.eigh(columns.T @ columns)
        kept = values > 1e-10
        return np.asarray(columns @ (vectors[:, kept] / np.sqrt(values[kept])))


def _nested(groups: Groups, clusters: Groups | None) -> bool:
    if clusters is None or groups is clusters:
        return clusters is not None
    if isinstance(clusters, Crossed):
        return any(_nested(groups, margin) for margin in clusters.margins)
    home = np.empty(groups.count, dtype=clusters.codes.dtype)
    home[groups.codes] = clusters.codes
    return bool((home[groups.codes] == clusters.codes).all())
