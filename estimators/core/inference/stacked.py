"""The errors and tests of `Inference`, for many regressions of one shape at once.

A variance or a p-value is NaN wherever the ordinary fit might have more to say.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from ..numerics.stacked import Orthonormal, StackedGroups, combined, dots, lengths_of
from ..types import Floats
from .regression import POWERS, WHITE, Inference

STACKED_COVARIANCES = ("classical", *WHITE, "cluster")
# Each is far on the safe side of the point at which an ordinary fit withholds an error.
_UNEXPLAINED = 1e-10  # the least share of the outcome's sum of squares that residuals must have
_UNCANCELLED = 1e-8  # the least share of their squares that the scores' totals must keep
_MOST_LEVERAGE = 0.999


def shape_of(inference: Inference) -> Hashable:
    """What regressions must share, beside their size and settings, to be stacked."""
    sets = () if inference.dummies is None else inference.dummies.sets
    return inference.absorbed, *(groups.count for groups in (inference.groups, *sets) if groups)


@dataclass(frozen=True, eq=False)
class StackedInference:
    """`rule` is any one regression's. `leverage` is that of the dummies that were swept out."""

    rule: Inference
    clusters: StackedGroups | None
    leverage: Floats | float = 0.0

    @classmethod
    def of(cls, each: Sequence[Inference]) -> "StackedInference":
        rule, clusters = each[0], [one.groups for one in each if one.groups]
        stacked = cls(rule, StackedGroups.of(clusters) if clusters else None)
        if rule.dummies is None or rule.kind not in POWERS:
            return stacked
        found = {
            dummies: dummies.leverage() for dummies in {one.dummies for one in each} if dummies
        }
        return replace(
            stacked, leverage=np.array([found[one.dummies] for one in each if one.dummies])
        )

    def plain(self) -> "StackedInference":
        return replace(self, rule=self.rule.plain())

    def variances(self, design: Orthonormal, residuals: Floats, size: Floats) -> Floats:
        """Those of the coefficients, as (sample, column). `size` is the outcome's length."""
        k, _, n = design.basis.shape
        ssr, weights = dots(residuals, residuals), design.root.transpose(0, 2, 1)
        unit = lengths_of(design.root.T.copy()) ** 2
        sound = design.sound & (ssr > _UNEXPLAINED * size**2) & (size > 1e-50) & (size < 1e50)
        variances: Floats
        if self.rule.kind == "classical":
            variances = unit * (ssr / self.rule.divisor(n, k))
        else:
            influence = combined(weights, self._totals(design.basis, residuals, k))
            variances = self.rule.factor(n, k) * dots(influence, influence)
            sound &= (variances > _UNCANCELLED * ssr * unit).all(axis=0)
        return np.where(sound, variances, np.nan).T

    def pvalues(self, coordinates: Floats, basis: Floats, residuals: Floats, k: int) -> Floats:
        """As `Inference.test`."""
        rule, count, n = self.rule, len(coordinates), residuals.shape[1]
        if n <= k + rule.absorbed or (rule.groups is not None and rule.groups.count <= count):
            return np.full(len(residuals), np.nan)
        coordinates = coordinates.T.copy()
        if rule.kind == "classical":
            variance = dots(residuals, residuals) / rule.divisor(n, k)
            statistic = dots(coordinates, coordinates) / variance
        else:
            lengths = lengths_of(basis[-count:] * residuals)
            spread = Orthonormal.of(self._totals(basis, residuals, count), 100 * lengths)
            whitened = dots(spread.root, coordinates).T.copy()
            statistic = np.where(spread.sound, dots(whitened, whitened), np.nan) / rule.factor(n, k)
        if (df := rule.df(n, k)) is None:
            return np.asarray(special.chdtrc(count, statistic))
        return np.asarray(special.fdtrc(count, df, statistic / count))

    def _totals(self, basis: Floats, residuals: Floats, count: int) -> Floats:
        """The scores of the last columns, for each cluster or row."""
        if (power := POWERS.get(self.rule.kind)) is not None:
            leverage = sum((column * column for column in basis), self.leverage)
            spare = np.where(leverage < _MOST_LEVERAGE, 1 - leverage, np.nan)
            residuals = residuals / (spare if power == 1 else np.sqrt(spare))
        scores = basis[-count:] * residuals
        return scores if self.clusters is None else self.clusters.sum(scores)
