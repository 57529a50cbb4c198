"""The limits at which an outcome is censored or truncated."""

import math
from dataclasses import dataclass
from functools import cached_property
from numbers import Real

import numpy as np

from ..core.errors import DataError, IdentificationError, SpecificationError, warn
from ..core.types import Floats


@dataclass(frozen=True)
class Limits:
    """A lower and an upper limit, of which one may be infinite."""

    lower: float = 0.0
    upper: float = math.inf

    @classmethod
    def of(cls, lower: float | None, upper: float | None) -> "Limits":
        """Read an estimator's settings, in which None stands for no limit."""
        for name, value in (("lower", lower), ("upper", upper)):
            number = isinstance(value, Real) and not isinstance(value, bool)
            if value is not None and (not number or math.isnan(value)):
                raise SpecificationError(f"{name} must be a number or None, not {value!r}.")
        low = -math.inf if lower is None else float(lower)
        high = math.inf if upper is None else float(upper)
        if not low < high:
            raise SpecificationError(
                f"lower={low:g} must be below upper={high:g}. For no lower limit, set lower=None."
            )
        if math.isinf(low) and math.isinf(high):
            raise SpecificationError("Give lower= or upper=. With neither limit, use OLS.")
        return cls(low, high)

    def sides(self, y: Floats) -> Floats:
        """-1 where y is at or below the lower limit, 1 at or above the upper, and 0 between."""
        y = self._snapped(y)
        return np.subtract(y >= self.upper, y <= self.lower, dtype=float)

    def censor(self, y: Floats, outcome: str) -> tuple[Floats, Floats]:
        """The outcome held within the limits, and its `sides`."""
        y = self._snapped(y)
        sides = self.sides(y)
        inside = y.compress(sides == 0)
        if not len(inside):
            raise IdentificationError(
                f"'{outcome}' is censored in every row: no value lies {self}."
            )
        if 1 < len(inside) < len(y) and inside[0] == inside[-1] and not np.ptp(inside):
            raise DataError(
                f"'{outcome}' has only the value {inside[0]:g} {self}, so it is not continuous. "
                "Use Probit or OrderedProbit."
            )
        held = y.clip(self.lower, self.upper)
        if beyond := np.count_nonzero(held != y):
            warn(
                f"'{outcome}' is beyond a limit in {beyond} rows, which count as censored at it. "
                f"Only values {self} are used as they stand; check lower= and upper=."
            )
        return held, sides

    def _snapped(self, y: Floats) -> Floats:
        """A limit of 2.3 that was ever stored in single precision is 2.29999995: put it back."""
        for stored, limit in self._in_single_precision:
            y = np.where(y == stored, limit, y)
        return y

    @cached_property
    def _in_single_precision(self) -> list[tuple[float, float]]:
        limits = [limit for limit in (self.lower, self.upper) if 1e-30 < abs(limit) < 1e30]
        pairs = [(float(np.float32(limit)), limit) for limit in limits]
        return [(stored, limit) for stored, limit in pairs if stored != limit]

    def __str__(self) -> str:
        words = [
            f"{word} {limit:g}"
            for word, limit in (("above", self.lower), ("below", self.upper))
            if math.isfinite(limit)
        ]
        return " and ".join(words)
