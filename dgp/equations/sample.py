"""A user's data as the first rows of a design: as they are, or resampled by row or by cluster."""

from collections.abc import Mapping
from os import PathLike
from typing import Any

import numpy as np
from numpy.random import Generator

from ..common import Columns
from .compiler import Scope
from .errors import at, unknown
from .layout import Layout
from .terms import Term, Variable


def as_frame(data: Any) -> Any:
    """A private pandas copy, in which a named index has become columns."""
    import pandas as pd

    if isinstance(data, str | PathLike):
        raise ValueError(
            "a study file may name a file here. In Python, give a DataFrame, or give the "
            "design to simulate() as a mapping"
        )
    frame = pd.DataFrame(data.to_pandas() if hasattr(data, "to_pandas") else data, copy=True)
    named = [name for name in frame.index.names if name is not None and name not in frame]
    frame = (frame.reset_index(named) if named else frame).reset_index(drop=True)
    frame.columns = [str(name) for name in frame.columns]
    if frame.columns.has_duplicates:
        raise ValueError(f"two columns are called '{frame.columns[frame.columns.duplicated()][0]}'")
    if frame.empty:
        raise ValueError("there are no rows")
    frame.attrs = dict(data.attrs) if isinstance(data, pd.DataFrame) else {}
    return frame


class Sample:
    """Expressions see numbers and text. Estimators get categories and dates as they came."""

    def __init__(self, frame: Any, levels: tuple[str, ...], resample: Any, scope: Scope) -> None:
        columns: Columns = {}
        self.variables: dict[str, Term] = {}
        self.originals: dict[str, Any] = {}
        for name, series in frame.items():
            columns[name] = column = _values(series)
            text = column.dtype.kind == "O"
            labels = frozenset(x for x in column if isinstance(x, str)) if text else None
            self.variables[name] = Variable(name, labels=labels)
            if series.dtype == "category" or series.dtype.kind in "mM":
                plain = isinstance(series.dtype, np.dtype)
                self.originals[name] = series.to_numpy() if plain else series.array
        with at("'levels'"):
            for name in levels:
                if name not in columns:
                    raise unknown("column", name, columns)
        origin = np.arange(len(frame)) if self.originals else None
        self.layout = Layout(len(frame), columns, levels, origin=origin)
        self.count = 0
        self.by: str | None = None
        if resample is not None:
            with at("'resample'"):
                self._plan(resample, scope)

    def _plan(self, resample: Any, scope: Scope) -> None:
        usage = "write {rows: 200}, or {by: state, count: 20} for whole clusters"
        if not isinstance(resample, Mapping):
            raise ValueError(usage)
        for key in resample:
            if key not in ("rows", "by", "count"):
                raise unknown("key", key, ("rows", "by", "count"))
        given = {key: value for key, value in resample.items() if value is not None}
        if set(given) not in ({"rows"}, {"by"}, {"by", "count"}):
            raise ValueError(usage)
        if "rows" in given:
            self.count = scope.whole_number(given["rows"], 1)
            return
        if not isinstance(by := given["by"], str) or by not in self.layout.columns:
            raise unknown("column", by, self.layout.columns)
        codes = self.layout.units((by,)).codes
        self.by, self.sizes = by, np.bincount(codes)
        self.order, self.ends = np.argsort(codes, kind="stable"), np.cumsum(self.sizes)
        self.count = scope.whole_number(given.get("count", len(self.sizes)), 1)
        self.variables[by] = Variable(by)
        self.originals.pop(by, None)

    def resampled(self, rng: Generator) -> Layout:
        """A cluster that is drawn twice becomes two, with numbers of their own."""
        renumbered: Columns = {}
        if self.by is None:
            rows = rng.integers(self.layout.size, size=self.count)
        else:
            drawn = rng.integers(len(self.sizes), size=self.count)
            sizes = self.sizes[drawn]
            renumbered[self.by] = cluster = np.arange(self.count).repeat(sizes)
            shift = self.ends[drawn] - np.cumsum(sizes)
            rows = self.order[np.arange(len(cluster)) + shift[cluster]]
        columns = {name: column[rows] for name, column in self.layout.columns.items()}
        origin = rows if self.originals else None
        return Layout(len(rows), columns | renumbered, self.layout.levels, origin=origin)


def _values(series: Any) -> Any:
    """64-bit numbers, since narrow ones overflow, or else text with nan where it is missing."""
    import pandas as pd

    if series.dtype == "category":
        series = series.astype(object)
    kind, missing = pd.api.types.infer_dtype(series, skipna=True), series.isna().to_numpy()
    if kind in ("integer", "boolean") and not missing.any():
        return series.to_numpy(np.int64)
    if kind in ("integer", "boolean", "floating", "mixed-integer-float", "decimal", "empty"):
        return series.astype(object).where(~missing, np.nan).to_numpy(np.float64)
    return np.where(missing, np.nan, series.astype(str).to_numpy(object))
