"""The variables behind a fit's regressors, kept so that the regressors can be rebuilt at others."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..data.formula import INTERCEPT, parse_formula, parse_terms
from ..data.frame import Frame
from ..data.sample import Sample
from ..errors import SpecificationError, suggestion
from ..inference.covariance import meat
from ..numerics.groups import Groups
from ..types import Floats, Ints


@dataclass(frozen=True, eq=False)
class Covariates:
    """A copy of the columns that formulas read. It pickles, and later edits do not reach it."""

    formulas: tuple[str, ...]
    columns: Mapping[str, NDArray[Any]]
    categories: Mapping[str, list[Any]]
    index: tuple[str, ...]
    kept: Ints | None
    intercept: bool
    units: Groups | None = None  # the clusters, or else the entities, that were sampled
    weights: Floats | None = None  # where a row of the sample stands for several people

    @classmethod
    def of(cls, sample: Sample, formula: str, *others: str) -> "Covariates":
        """`formula` is the sample's. The regressors of `others` are set beside its own."""
        frame, formulas = sample.frame, (formula, *others)
        keys = (frame.panel.entity, frame.panel.time) if frame.is_panel else ()
        index = tuple(key for key in keys if key is not None)
        names = [name for text in formulas for name in parse_formula(text).regressors.variables]
        columns = {name: frame[name].copy() for name in (*names, *index) if name in frame}
        categories = {name: levels for name in columns if (levels := frame.categories(name))}
        units = sample.clusters or (sample.panel.entities if frame.is_panel else None)
        intercept = INTERCEPT in sample.names
        return cls(formulas, columns, categories, index, sample.kept, intercept, units)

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
    """The regressors as a function of the variables. Each lag or lead is a variable of its own."""

    def __init__(self, covariates: Covariates) -> None:
        columns = dict(covariates.columns)
        for name, levels in covariates.categories.items():
            import pandas as pd

            columns[name] = pd.Categorical(columns[name], levels)
        self._frame = Frame(columns, *covariates.index)
        self._rows = slice(None) if covariates.kept is None else covariates.kept
        self._text = " ".join(self._unshifted(text) + ";" for text in covariates.formulas)
        sides = [parse_formula(self._unshifted(text)).regressors for text in covariates.formulas]
        self._matrices = [side.evaluate(self._frame).matrix(covariates.kept) for side in sides]
        if not covariates.intercept:
            self._matrices[0] = self._matrices[0].without_intercept()
        names = (name for side in sides for name in side.variables if name in self._frame)
        self.variables = tuple(dict.fromkeys(names))

    def at(self, values: Mapping[str, Any]) -> Floats:
        """The sample's regressors with these variables replaced, by one value or one a row."""
        columns = {}
        for name, value in values.items():
            column = self._frame[name]
            columns[name] = column.astype(float if self.levels(name) is None else column.dtype)
            columns[name][self._rows] = value
        frame = self._frame.with_columns(columns)
        return np.hstack([matrix.at(frame) for matrix in self._matrices])

    def values(self, name: str) -> NDArray[Any]:
        """A variable in the rows of the sample."""
        if name not in self.variables:
            hint = suggestion(name, self.variables)
            raise SpecificationError(f"'{name}' is not a variable of the model. {hint}")
        return self._frame[name][self._rows]

    def levels(self, name: str) -> list[Any] | None:
        """The levels of a categorical variable, in order, or None for a numeric one."""
        values, declared = self.values(name), self._frame.categories(name)
        coded = re.search(rf"\bC\(\s*`?{re.escape(name)}`?\s*[,)]", self._text)
        if values.dtype.kind in "fiub" and declared is None and not coded:
            return None
        seen = set(values.tolist())
        return sorted(seen) if declared is None else [level for level in declared if level in seen]

    def _unshifted(self, formula: str) -> str:
        """Put a column in the place of each lag, so that it can change while the present stays."""
        for call in list(_shifts(formula.split("~", 1)[1])):
            terms = parse_terms(f"0 + {call}")
            name = terms.names[0].replace("`", "")
            self._frame = self._frame.with_columns(
                {name: terms.products[0][0].evaluate(self._frame)}
            )
            formula = re.sub(rf"(?<![\w.`]){re.escape(call)}", f"`{name}`", formula)
        return formula


def _shifts(text: str) -> Iterator[str]:
    """The outermost calls of lag and lead, the longest first."""
    calls, end = [], 0
    for found in re.finditer(r"`[^`]*`|(?<![\w.])(lag|lead)\(", text):
        if found[1] and found.start() >= end:
            depth = np.cumsum([(char == "(") - (char == ")") for char in text[found.end() :]])
            end = found.end() + int(np.argmax(depth < 0)) + 1
            calls.append(text[found.start() : end])
    yield from sorted(set(calls), key=len, reverse=True)
