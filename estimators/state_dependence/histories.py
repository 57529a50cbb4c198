"""Each entity's unbroken run of binary outcomes, from its first period on."""

from dataclasses import dataclass

import numpy as np

from ..core.errors import DataError, IdentificationError, SpecificationError
from ..core.formula import parse_formula
from ..core.frame import Frame
from ..core.sample import Sample, select
from ..core.types import Floats, Ints

LONGEST_CODED = 60  # a longer history does not fit in the bits of one integer


@dataclass(frozen=True, eq=False)
class Histories:
    """A sample without the lagged outcome among its regressors, and that lag beside it.

    `lagged` is zero in an entity's first period, as in equation 2 of the paper. `lag_name` is
    None if the formula has no lagged outcome.
    """

    sample: Sample
    lag_name: str | None
    lagged: Floats
    position: Ints
    notes: tuple[str, ...]

    @classmethod
    def read(cls, frame: Frame, formula: str, cluster: str | None, intercept: bool) -> "Histories":
        lag_name, static = _without_lag(formula)
        sample = select(frame, static, cluster=cluster, intercept=intercept)
        notes: tuple[str, ...] = ()
        if lag_name is not None and len(cut := _after_a_break(frame, sample)):
            usable = np.ones(frame.size, dtype=bool)
            usable[cut] = False
            sample = select(frame, static, cluster=cluster, intercept=intercept, where=usable)
            notes = (f"{len(cut)} rows that follow a gap or a missing value were left out.",)
        sample.require_binary()
        panel = sample.panel
        position = np.arange(sample.nobs) - panel.starts[panel.entities.codes]
        if not position.any():
            raise DataError(f"No '{panel.entity}' is observed in two periods in a row.")
        lagged = np.append(0.0, sample.y[:-1]) * (position > 0)
        return cls(sample, lag_name, lagged, position, notes)

    def require_switchers(self) -> None:
        """Refuse a sample in which nobody switches in one of the two directions."""
        change = (self.sample.y - self.lagged)[self.position > 0]
        for direction, seen in (("0 to 1", change.max() > 0), ("1 to 0", change.min() < 0)):
            if not seen:
                raise IdentificationError(
                    f"No switchers: '{self.sample.outcome}' never goes from {direction}."
                )

    def patterns(self) -> Ints:
        """Each history as a number: period t is bit t, and the highest bit marks the end."""
        panel = self.sample.panel
        bits = self.sample.y.astype(np.int64) << self.position
        return np.asarray(np.add.reduceat(bits, panel.starts) + (1 << panel.entities.sizes))


def _without_lag(formula: str) -> tuple[str | None, str]:
    parsed = parse_formula(formula)
    outcome = parsed.outcome.text
    spellings = {
        f"lag({name}{order})" for name in (outcome, f"`{outcome}`") for order in ("", ", 1")
    }
    lag_name = next((name for name in parsed.regressors.names if name in spellings), None)
    static = formula if lag_name is None else f"{formula} - {lag_name}"
    if outcome in parse_formula(static).regressors.variables:
        raise SpecificationError(f"'{outcome}' can enter the right side only as lag({outcome}).")
    return lag_name, static


def _after_a_break(frame: Frame, sample: Sample) -> Ints:
    """Complete rows whose history since the entity's first period is not all known."""
    panel = frame.panel
    first = panel.starts[panel.entities.codes[sample.rows]]
    known_before = np.arange(sample.nobs) - sample.panel.starts[sample.panel.entities.codes]
    return sample.rows.compress(panel.period[sample.rows] - panel.period[first] != known_before)
