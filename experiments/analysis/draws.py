"""One parameter over a scenario's replications, with its intervals and tests."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
_BY_REPLICATION = ("reps", "estimate", "se", "df", "truth", "lower", "upper", "pvalue")


@dataclass(frozen=True, eq=False)
class Draws:
    """One parameter over the replications that gave it, or one test's p-values in `estimate`.

    `se` is NaN where there is none, and `df` where inference is normal. `total` counts all
    replications. `reference` is the same parameter from the estimator that others are set against.
    `truth` is an array if it belongs to the draw. `lower`, `upper` and `pvalue` are the
    estimator's own: NaN where it gave none, and None if it never did.
    `own` has the expressions of the user's measures.
    """

    reps: Array
    estimate: Array
    se: Array
    df: Array
    total: int
    truth: float | Array | None = None
    null: float = 0.0
    level: float = 0.95
    is_test: bool = False
    reference: "Draws | None" = None
    lower: Array | None = None
    upper: Array | None = None
    pvalue: Array | None = None
    own: Mapping[str, str] = field(default_factory=dict)

    def where(self, kept: Array) -> "Draws":
        if kept.all():
            return self
        arrays = {name: getattr(self, name) for name in _BY_REPLICATION}
        cut: Any = {k: v[kept] for k, v in arrays.items() if isinstance(v, np.ndarray)}
        return replace(self, **cut)

    def having(self, *needs: str) -> "Draws":
        """The replications in which each of these is known, such as "se" or "covers"."""
        known = np.ones(len(self.reps), dtype=bool)
        for name in needs:
            known &= ~np.isnan(getattr(self, name))
        return self.where(known)

    @property
    def truth_varies(self) -> bool:
        return isinstance(self.truth, np.ndarray)

    @cached_property
    def truths(self) -> Array:
        return np.broadcast_to(self._truth, self.reps.shape)

    @cached_property
    def pvalue_of_null(self) -> Array:
        """The estimator's own, or else that of its t test."""
        from scipy import special

        ratio = -np.abs(self.estimate - self.null) / self.se
        tail = np.where(self.df > 0, special.stdtr(self.df, ratio), special.ndtr(ratio))
        return _either(self.pvalue, 2 * tail)

    @cached_property
    def error(self) -> Array:
        return self.estimate - self._truth

    @cached_property
    def scatter(self) -> Array:
        """What a standard error describes: the estimates, less a truth that moves with them."""
        return self.error if self.truth_varies else self.estimate

    @cached_property
    def margin(self) -> Array:
        """Half the width of the interval that the standard error gives."""
        from scipy import special

        df, position = np.unique(np.nan_to_num(self.df, nan=-1), return_inverse=True)
        tail = (1 + self.level) / 2
        critical = np.where(df > 0, special.stdtrit(np.abs(df), tail), special.ndtri(tail))
        return np.asarray(critical[position] * self.se)

    @cached_property
    def interval(self) -> tuple[Array, Array]:
        """The estimator's own limits, or else those from its standard error."""
        return (
            _either(self.lower, self.estimate - self.margin),
            _either(self.upper, self.estimate + self.margin),
        )

    @cached_property
    def width(self) -> Array:
        if self.lower is None or self.upper is None:
            return 2 * self.margin
        return _either(np.maximum(self.upper - self.lower, 0), 2 * self.margin)

    @cached_property
    def covers(self) -> Array:
        """1, 0, or NaN where it cannot be said, as are the next three."""
        return self._holds(self._truth)

    @cached_property
    def covers_centre(self) -> Array:
        """Whether the interval holds the truth plus the bias."""
        return self._holds(self.scatter.mean() + (self._truth if self.truth_varies else 0))

    @cached_property
    def rejects_null(self) -> Array:
        """A p-value may be about zero, so at another null the estimator's interval comes first."""
        by_test = self._significant(self.pvalue)
        if self.null != 0 and self.lower is not None:
            by_test = np.where(np.isnan(self.lower), by_test, np.nan)
        return _either(by_test, 1 - self._holds(self.null))

    @cached_property
    def rejects_truth(self) -> Array:
        """Without an interval of the estimator's own, its p-value serves where the null is true."""
        usable = (self._truth == self.null) & (self.lower is None or np.isnan(self.lower))
        return _either(np.where(usable, self._significant(self.pvalue), np.nan), 1 - self.covers)

    @cached_property
    def rejects(self) -> Array:
        """For a test."""
        return self._significant(self.estimate)

    @property
    def _truth(self) -> float | Array:
        return np.nan if self.truth is None else self.truth

    def _significant(self, pvalue: Array | None) -> Array:
        if pvalue is None:
            return np.full(len(self.reps), np.nan)
        # A p-value equal to alpha rejects, whichever way 1 - level happens to round.
        return np.where(np.isnan(pvalue), np.nan, pvalue <= (1 - self.level) * (1 + 1e-9))

    def _holds(self, value: float | Array) -> Array:
        distance = np.abs(self.estimate - value)
        holds = np.where(np.isnan(distance + self.margin), np.nan, distance <= self.margin)
        if self.lower is None or self.upper is None:
            return holds
        own = (self.lower <= value) & (value <= self.upper)
        return np.where(np.isnan(self.lower) | np.isnan(value), holds, own)


def _either(first: Array | None, second: Array) -> Array:
    return second if first is None else np.where(np.isnan(first), second, first)
