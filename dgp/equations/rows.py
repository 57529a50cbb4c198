"""Where a design's rows come from: `rows`, `levels` or `data`."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from .compiler import Scope, whole_numbers
from .errors import EquationError, at
from .layout import Layout
from .operations import as_column
from .program import Equation
from .sample import Sample
from .streams import stream
from .terms import Frame, Term, Variable

_ROW = " row"  # tells apart the rows of the data, when levels lie inside them


class RowPlan:
    """As much of the layout as is the same in every draw is made once."""

    def __init__(
        self, scope: Scope, rows: Any, levels: Any, data: Any, resample: Any, burn: Any
    ) -> None:
        _check_keys(rows, levels, data, resample)
        sized = dict(levels) if isinstance(levels, Mapping) else {}
        named = () if sized else tuple(levels or ())
        self.sample = None if data is None else Sample(data, named, resample, scope)
        self.variables: dict[str, Term] = dict(self.sample.variables) if self.sample else {}
        self.time: str | None = [None, *named, *sized][-1]
        with at("'burn'"):
            self.burn = scope.whole_number(burn or 0, 0)
            if self.burn and self.sample and not sized:
                raise ValueError("the rows of 'data' have no earlier periods to discard")
        self._levels: list[tuple[str, Equation]] = []
        for name, size in sized.items():
            with at(place := f"the level '{name}'"):
                if name in self.variables:
                    raise ValueError(
                        f"the data have this column. To order them by it, write "
                        f"levels: [{', '.join(sized)}]"
                    )
                seen = replace(scope, variables=self.variables).settings_first()
                term = seen.compile(size, numeric=True)
                self._levels.append((name, Equation(f"#{name}", as_column(term), place)))
            self.variables[name] = Variable(name)

        self._fixed = self.sample.layout if self.sample else Layout(1)
        self._resampled = self.sample if resample is not None else None
        if rows is not None:
            with at("'rows'"):
                self._fixed = self._fixed.expand(None, scope.whole_number(rows, 1), self.burn)
        while self._levels and not self._resampled and not self._levels[0][1].random:
            self._fixed = self._expand(self._fixed, *self._levels.pop(0), b"")
        self.random = bool(self._resampled or self._levels)

    def layout(self, key: bytes) -> Layout:
        layout = self._fixed
        if self._resampled:
            layout = self._resampled.resampled(stream(key, "resample"))
        for name, size in self._levels:
            layout = self._expand(layout, name, size, key)
        return layout

    def _expand(self, layout: Layout, name: str, size: Equation, key: bytes) -> Layout:
        if self.sample and not layout.levels:
            columns = layout.columns | {_ROW: np.arange(layout.size)}
            layout = Layout(layout.size, columns, (_ROW,), origin=layout.origin)
        sizes = size.value(Frame(layout, layout.columns, stream(key, "")), key)
        with at(size.place):
            sizes = whole_numbers(sizes, 0 if np.ndim(sizes) else 1)
            return layout.expand(name, sizes, self.burn if name == self.time else 0)


def _check_keys(rows: Any, levels: Any, data: Any, resample: Any) -> None:
    if data is None and resample is not None:
        raise EquationError("'resample' needs 'data'.")
    if data is not None and rows is not None:
        raise EquationError("With 'data', write resample: {rows: ...} in place of 'rows'.")
    if rows is not None and levels:
        raise EquationError("Give 'rows' or 'levels', not both: the levels decide the rows.")
    if rows is None and data is None and not levels:
        raise EquationError(
            "The design needs 'rows', 'levels' or 'data', as in rows: 100, or rows: n with a "
            "setting n."
        )
    if levels and not isinstance(levels, Mapping):
        listed = isinstance(levels, list) and all(isinstance(name, str) for name in levels)
        if data is None or not listed:
            raise EquationError(
                "'levels' gives a size for each name, as in {school: 20, pupil: 30}. With 'data' "
                "it may list columns, as in [state, year]."
            )
