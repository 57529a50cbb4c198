"""The variables behind a fit's regressors, kept so that the regressors can be rebuilt at others."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..data.columns import Declared
from ..data.expressions.compiler import Scope
from ..data.expressions.values import Values
from ..data.frame import Frame
from ..data.sample import Sample
from ..data.terms import Design, Factor, Matrix
from ..errors import SpecificationError, suggestion
from ..inference.covariance import meat
from ..numerics.groups import Groups
from ..types import Floats, Ints


@dataclass(eq=False)
class Covariates:
    """A copy of the columns that formulas read. It pickles, and later edits do not reach it.

    They are in the frame's `order`, which came from data with `size` rows. The last `offsets` of
    the designs have no parameters.
    """

    designs: tuple[Design, ...]
    outcome: Factor
    columns: Mapping[str, NDArray[Any]]
    declared: Mapping[str, Declared]
    index: tuple[str, ...]
    kept: Ints | None
    order: Ints | None
    size: int
    units: Groups | None = None  # the clusters, or else the entities, that were sampled
    weights: Floats | None = None  # where a row of the sample stands for several people
    offsets: int = 0

    @classmethod
    def of(
        cls,
        sample: Sample,
        *others: Matrix,
        columns: Sequence[str] = (),
        weights: Floats | None = None,
        offsets: int = 0,
    ) -> "Covariates":
        """The `others` are set beside the sample's regressors. `columns` are kept too."""
        frame, outcome = sample.frame, sample.formula.outcome
        designs = tuple([matrix.design for matrix in (sample.regressors, *others) if matrix.design])
        index: tuple[str, ...] = ()
        units = sample.clusters
        if frame.is_panel:
            panel, units = frame.panel, units or sample.panel.entities
            index = (panel.entity,) if panel.time is None else (panel.entity, panel.time)
        names = [*index, *columns, *[name for _, name in outcome.variables]]
        for design in designs:
            names += design.terms.variables
        copies = {name: frame[name].copy() for name in names}
        units, weights = units or sample.copies, sample.weights if weights is None else weights
        where = sample.kept, frame.order, frame.size_given
        return cls(designs, outcome, copies, frame.declared, index, *where, units, weights, offsets)

    def frame(self) -> Frame:
        frame = Frame(self.columns, *self.index)
        frame.declared.update(self.declared)
        return frame

    def mean(self, values: Floats) -> Floats:
        """The mean over the rows of the sample."""
        if self.weights is None or len(values) == 1:
            return np.asarray(values.sum(axis=0) / len(values))
        return np.asarray(np.average(values, axis=0, weights=self.weights))

    def variance_of_mean(self, values: Floats) -> Floats:
        """The covariance of `mean(values)` from one sample of rows to another."""
        weights = np.ones(len(values)) if self.weights is None else self.weights
        shares = (values - self.mean(values)) * (weights / weights.sum())[:, None]
        return meat(shares, self.units)


class Regressors:
    """The regressors as a function of the variables. Each lag or lead is a variable of its own.

    Whatever the terms learnt from the sample, such as a mean or a spline's knots, stays as it was.
    """

    def __init__(self, covariates: Covariates) -> None:
        self._designs, self._kept = covariates.designs, covariates.kept
        self._rows = slice(None) if covariates.kept is None else covariates.kept
        frame = covariates.frame()
        lags = {
            name: step(Scope(frame, design.state, learning=False)).filled()
            for design in self._designs
            for name, step in design.terms.shifts.items()
        }
        self._frame = frame.with_columns(lags)
        names = (name for design in self._designs for name in design.terms.inputs)
        self.variables = tuple(dict.fromkeys(name for name in names if self._frame[name].ndim == 1))
        own = self._designs[: len(self._designs) - covariates.offsets]
        self.with_parameters = tuple(
            name for name in self.variables if any(name in design.terms.inputs for design in own)
        )

    def at(self, values: Mapping[str, Any]) -> Floats:
        """The sample's regressors with these variables replaced, by one value or one a row."""
        columns = {}
        for name, value in values.items():
            if (reason := self.why_fixed(name)) is not None:
                raise SpecificationError(reason)
            own = self._frame.values(name)
            if self.levels(name) is not None:
                column = own.data.astype(object if own.kind == "U" else own.data.dtype)
            elif own.kind in "mM":
                column = own.times().astype(f"{own.kind}8[us]")
                value = np.rint(np.multiply(value, 86_400e6)).astype(np.int64).astype(column.dtype)
            else:
                column = own.numbers().copy()
            column[self._rows] = value
            columns[name] = column
        frame = self._frame.with_columns(columns)
        return np.hstack([design.at(self._kept, frame) for design in self._designs])

    def why_fixed(self, name: str) -> str | None:
        """The reason, if any, that a row's value of this variable cannot be moved alone."""
        for design in self._designs:
            if (call := design.across_rows.get(name)) is not None:
                return (
                    f"'{name}' enters through '{call}', which may read other rows, so it cannot be "
                    "changed with all else fixed. Make that term a column of the data."
                )
        return None

    def values(self, name: str) -> NDArray[Any]:
        """A variable in the rows of the sample. Dates and durations are in days."""
        if name not in self.variables:
            hint = suggestion(name, self.variables)
            raise SpecificationError(f"'{name}' is not a variable of the model. {hint}")
        own = self._frame.values(name)
        return (own.numbers() if own.kind in "mM" and not self._coded(name) else own.data)[
            self._rows
        ]

    def levels(self, name: str) -> list[Any] | None:
        """The levels of a categorical variable, in order, or None for a numeric one."""
        values = Values(self.values(name))
        if not values.is_categorical and not self._coded(name):
            return None
        seen = (values if (gaps := values.gaps()) is None else values.take(~gaps)).distinct()[0]
        declared = self._declared(name)
        return seen if declared is None else [level for level in declared if level in seen]

    def _declared(self, name: str) -> list[Any] | None:
        found = (design.state[name][0] for design in self._designs if name in design.state)
        return next(found, None)

    def _coded(self, name: str) -> bool:
        alone = re.compile(rf"C\((Q\(')?{re.escape(name)}('\))?[,)]")
        return self._declared(name) is not None or any(
            (bare := text.replace("`", "")) == name or alone.match(bare)
            for design in self._designs
            for text in design.levels
        )
