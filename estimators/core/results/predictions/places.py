"""The rows at which a model is asked to predict, and how they relate to the rows of its fit."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...data.expressions.compiler import Scope
from ...data.expressions.values import Values
from ...data.frame import Frame, missing
from ...data.periods import calendar
from ...data.terms import Factor
from ...errors import DataError, SpecificationError, quoted
from ...numerics.groups import Groups
from ...types import Bools, Data, Floats, Ints
from ..covariates import Covariates


@dataclass(frozen=True, eq=False)
class Places:
    """The `rows` of a frame, or all of them. Unless `new`, they are those of the fit.

    `positions` says where each stands among the `size` rows of the data as they were given.
    """

    covariates: Covariates
    frame: Frame
    rows: Ints | None
    positions: Ints
    size: int
    new: bool

    @classmethod
    def of(cls, covariates: Covariates, data: "Data | None", outcome: bool = False) -> "Places":
        """New data need the panel's index only for lags, and the `outcome` only if it is read."""
        if data is None:
            frame, rows, order = covariates.frame(), covariates.kept, covariates.order
            positions = np.arange(frame.size) if order is None else order
            positions = positions if rows is None else positions[rows]
            return cls(covariates, frame, rows, positions, covariates.size, new=False)
        data = _with_scalars_repeated(data)
        frame = Frame(data)
        shifts = [name for design in covariates.designs for name in design.terms.shifts]
        if outcome and (code := covariates.outcome.code) is not None:
            shifts += code.shifts
        if absent := [name for name in shifts if name not in frame]:
            if not all(key in frame for key in covariates.index):
                raise SpecificationError(
                    f"The data need {quoted(covariates.index)} to find '{absent[0]}', or else a "
                    f"column called '{absent[0]}'."
                )
            frame = _as_panel(covariates, data)
        positions = np.arange(frame.size) if frame.order is None else frame.order
        return cls(covariates, frame, None, positions, frame.size_given, new=True)

    @cached_property
    def fit(self) -> "Places":
        """The rows of the fit."""
        return Places.of(self.covariates, None) if self.new else self

    @property
    def count(self) -> int:
        return len(self.positions)

    def x(self, part: int = 0) -> Floats:
        """The columns of one of the designs, coded as in the fit, with NaN in incomplete rows."""
        design = self.covariates.designs[part]
        if self.new:
            for call in design.across_rows.values():
                raise SpecificationError(
                    f"'{call}' may read other rows, so it would not mean in these data what it "
                    "meant in the fit. Make that term a column of the data."
                )
        x = design.at(self.rows, self.frame)
        if (infinite := np.isinf(x)).any():
            name = design.names[int(infinite.any(axis=0).argmax())]
            raise DataError(f"'{name}' is infinite in {infinite.any(axis=1).sum()} rows.")
        return x

    def outcome(self, factor: Factor | None = None) -> Values:
        """The outcome, with any mean or scale in it as the fit had it."""
        factor, learnt = factor or self.covariates.outcome, Scope(self.fit.frame, {})
        values = factor.single(learnt)
        if self.new:
            values = factor.single(Scope(self.frame, learnt.state, learning=False))
        return values if self.rows is None else values.take(self.rows)

    def column(self, name: str) -> NDArray[Any]:
        return self.frame[name] if self.rows is None else self.frame[name][self.rows]

    def numbers(self, name: str) -> Floats:
        values = self.frame.numbers(name)
        return values if self.rows is None else values[self.rows]

    def groups(self, name: str) -> Groups:
        """The groups that a column had in the fit."""
        return Groups.of(self.fit.column(name))

    def codes(self, name: str) -> Ints:
        """Each row's place among `groups`: -1 if it has no label, and -2 if the fit had not it."""
        import pandas as pd

        groups = self.groups(name)
        if not self.new:
            return groups.codes
        labels = self.column(name)
        found = pd.Index(groups.labels).get_indexer(pd.Index(labels))
        return np.where(missing(labels), -1, np.where(found < 0, -2, found))

    def spread(self, name: str, table: Floats, advice: str = "") -> Floats:
        """For each row, the row of a table that has one for each of a column's `groups`.

        A level that the fit had not is an error, unless the row has no prediction in any case.
        """
        codes = self.codes(name)
        if (unseen := codes == -2).any() and (unseen := unseen & self._complete).any():
            labels = quoted(dict.fromkeys(self.column(name)[unseen].tolist()))
            raise DataError(f"'{name}' has the level {labels}, which the fit never saw.{advice}")
        return np.where(codes < 0, np.nan, table[codes].T).T

    @cached_property
    def _complete(self) -> Bools:
        return np.asarray(~np.isnan(self.x()).any(axis=1))

    def carry(self, columns: Floats, advice: str = "") -> Floats:
        """Columns of the fit that go by the entity or by the period, at these rows."""
        if not self.new:
            return columns
        carried = np.empty((self.count, columns.shape[1]))
        by_entity = self.by_entity(columns)
        for name, own in zip(self.covariates.index, (by_entity, ~by_entity), strict=False):
            if own.any():
                first = np.unique(self.groups(name).codes, return_index=True)[1]
                hint = advice * (own is by_entity)
                carried[:, own] = self.spread(name, columns[first][:, own], hint)
        return carried

    def by_entity(self, columns: Floats) -> Bools:
        """Which columns of the fit stay the same within each entity."""
        if not columns.shape[1]:
            return np.zeros(0, dtype=bool)
        codes = self.groups(self.covariates.index[0]).codes
        same = codes[1:] == codes[:-1]
        return np.asarray((columns[1:][same] == columns[:-1][same]).all(axis=0))

    def periods(self) -> Floats:
        """Each row's period, as the fit counted them."""
        if not self.new:
            period = self.frame.panel.period
            return (period if self.rows is None else period[self.rows]).astype(float)
        labels = self.column(self.covariates.index[1])
        periods, known = np.full(self.count, np.nan), ~missing(labels)
        periods[known] = _counted_as_in(self.fit.frame, labels[known])
        return periods

    def given(self, effect: Any) -> Floats:
        """An effect given as a number, as one for each row of the data, or as a column's name."""
        if isinstance(effect, str) and self.new:
            return self.numbers(effect)
        try:
            values = np.asarray(effect, dtype=float)
            return np.broadcast_to(values, self.size)[self.positions]
        except (TypeError, ValueError):
            raise SpecificationError(
                f"effect= must be a number, one for each of the {self.size} rows, or the name of a "
                "column of the data given."
            ) from None

    def laid_out(self, values: Floats) -> Floats:
        """Values of these rows in the order of the data as given, with NaN in any other row."""
        whole = np.full((self.size, *values.shape[1:]), np.nan)
        whole[self.positions] = values
        return whole


def _with_scalars_repeated(data: Any) -> Any:
    """`{"age": [30, 40], "union": 1}` is two rows, and one row of a DataFrame is one."""
    if getattr(data, "ndim", None) == 1 and hasattr(data, "to_dict"):
        data = data.to_dict()
    if type(data) is not dict:
        return data
    size = next((len(values) for values in data.values() if np.ndim(values)), 1)
    return {name: values if np.ndim(values) else [values] * size for name, values in data.items()}


def _as_panel(covariates: Covariates, data: Data) -> Frame:
    """A lag goes back one of the fit's periods, however far apart these data's own are."""
    frame = Frame(data, *covariates.index)
    assert frame.panel.time_labels is not None
    periods = _counted_as_in(covariates.frame(), frame.panel.time_labels)
    return frame.with_periods(periods - periods.min())


def _counted_as_in(fit: Frame, labels: NDArray[Any]) -> Ints:
    panel = fit.panel
    assert panel.time_labels is not None
    alike = len({one.dtype.kind in "iuf" for one in (panel.time_labels, labels)}) == 1
    both = calendar(np.concatenate([panel.time_labels, labels])) if alike else None
    if both is not None:
        own, new = np.split(both - both[panel.period.argmin()], [fit.size])
        if (own == panel.period).all():
            return new
    raise DataError(f"The periods of '{panel.time}' are not on the calendar that the fit had.")
