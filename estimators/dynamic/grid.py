"""A panel laid out as periods by entities, where a lag is a shift and a gap is a hole."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..core.data.formula import parse_terms
from ..core.data.sample import Sample
from ..core.errors import DataError
from ..core.types import Bools, Floats, Ints

# A transformed column with less than this share of its sum of squares left is rounding error.
_ROUNDING = 1e-26


@dataclass(frozen=True, eq=False)
class Grid:
    """The sample's entities in every period of the data. Arrays are (column, period, entity).

    Whatever the transformation, the equation dated t holds no error from before t - 1, so the
    same lags are valid instruments under both.
    """

    sample: Sample
    present: Bools
    cells: Ints  # of each row of the frame; entities outside the sample share one spare cell

    @classmethod
    def of(cls, sample: Sample) -> "Grid":
        panel, entities = sample.frame.panel, sample.panel.entities.count
        span = int(panel.period.max()) + 1
        if span > 1000 and span > 20 * panel.periods.count:
            raise DataError(
                f"'{panel.time}' takes {panel.periods.count} values spread over {span} periods. "
                "Number the periods consecutively."
            )
        place = np.full(panel.entities.count, -1)
        place[panel.entities.codes[sample.rows[sample.panel.starts]]] = np.arange(entities)
        column = place[panel.entities.codes]
        cells = np.where(column < 0, span * entities, panel.period * entities + column)
        present = np.zeros(span * entities, dtype=bool)
        present[cells[sample.rows]] = True
        return cls(sample, present.reshape(span, entities), cells)

    def spread(self, values: Floats) -> Floats:
        """Columns of the sample, with zeros in the holes."""
        return self._place(values, self.cells[self.sample.rows], 0.0)

    def history(self, variable: str) -> Floats:
        """A variable wherever it was observed, in the sample's rows or not, and otherwise NaN."""
        evaluated = parse_terms(variable).evaluate(self.sample.frame)
        rows = None if evaluated.absent is None else (~evaluated.absent).nonzero()[0]
        values = evaluated.matrix(rows).without_intercept().values
        if np.isinf(values).any():
            count = np.isinf(values).any(axis=1).sum()
            raise DataError(f"'{variable}' is infinite in {count} rows. Mend or drop them.")
        return self._place(values, self.cells if rows is None else self.cells[rows], np.nan)

    @cached_property
    def paired(self) -> Bools:
        """Where a first difference exists."""
        return np.asarray(self.present & shifted(self.present, 1, False))

    @cached_property
    def later(self) -> Floats:
        """How many of the entity's rows come after each period."""
        return np.asarray(self.present.sum(axis=0) - self.present.cumsum(axis=0), dtype=float)

    @cached_property
    def forward_scale(self) -> Floats:
        """The factor that gives a forward deviation the errors' variance; 0 where there is none."""
        return np.asarray(np.sqrt(self.later / (self.later + 1)) * self.present)

    def differences(self, values: Floats) -> Floats:
        changes = np.zeros(values.shape)
        np.subtract(values[:, 1:], values[:, :-1], out=changes[:, 1:], where=self.paired[1:])
        return _without_rounding(changes, values)

    def deviations(self, values: Floats) -> Floats:
        """Forward orthogonal deviations (Arellano and Bover 1995), dated one period late."""
        ahead = shifted(values[:, ::-1].cumsum(axis=1)[:, ::-1], -1)
        deviations = (values - ahead / np.maximum(self.later, 1)) * self.forward_scale
        return _without_rounding(shifted(deviations, 1), values)

    def period_dummies(self, dates: Ints) -> tuple[Floats, tuple[str, ...]]:
        """A dummy for each of these periods, named as a formula would name it."""
        dummies = np.zeros((len(dates), *self.present.shape))
        dummies[np.arange(len(dates)), dates] = self.present[dates]
        panel = self.sample.frame.panel
        labels = panel.periods.labels[np.unique(panel.period).searchsorted(dates)]
        return dummies, tuple(f"C({panel.time})[T.{label}]" for label in labels)

    def _place(self, values: Floats, cells: Ints, fill: float) -> Floats:
        placed = np.full((values.shape[1], self.present.size + 1), fill)
        for column, given in zip(placed, values.T, strict=True):
            column[cells] = given
        return placed[:, :-1].reshape(len(placed), *self.present.shape)


def shifted(values: NDArray[Any], lag: int, fill: float = 0.0) -> NDArray[Any]:
    """Values so many periods earlier, or later if `lag` is negative."""
    moved = np.empty(values.shape, values.dtype)
    moved.fill(fill)
    kept = max(values.shape[-2] - abs(lag), 0)
    if lag >= 0:
        moved[..., lag:, :] = values[..., :kept, :]
    else:
        moved[..., :kept, :] = values[..., -lag:, :]
    return moved


def _without_rounding(transformed: Floats, levels: Floats) -> Floats:
    # Left in, the rounding error of a constant would pass for a regressor or an instrument.
    for after, before in zip(transformed, levels, strict=True):
        if np.vdot(after, after) <= _ROUNDING * np.vdot(before, before):
            after[:] = 0
    return transformed
