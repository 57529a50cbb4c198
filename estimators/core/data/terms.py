"""One side of a formula as a plan: its factors are evaluated, and multiplied into columns."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np

from ..errors import DataError, EstimationError, IdentificationError, SpecificationError
from ..types import Bools, Floats, Ints
from .coding import INTERCEPT, Coded, Layout, Shape, Span, code
from .columns import all_finite
from .expressions.compiler import ACROSS_ROWS, Expression, Scope, Step, column
from .expressions.values import Values, any_gaps, reads_as_number
from .frame import Frame

_MOST_LAYOUTS = 64
_NUMBER = Shape()


@dataclass(frozen=True, eq=False)
class Factor:
    """One expression in a formula. `code` is None for a plain column."""

    text: str
    code: Expression | None

    def __reduce__(self) -> tuple[Any, ...]:
        return Factor.of, (self.text, self.code is None)

    @classmethod
    def of(cls, text: str, plain: bool) -> "Factor":
        return cls(text, None if plain else Expression(text))

    @cached_property
    def variables(self) -> tuple[tuple[str, str], ...]:
        """Each column's name in the code, and in the data."""
        return tuple(self.code.variables.items()) if self.code else ((self.text, self.text),)

    def evaluate(self, frame: Frame) -> Floats:
        """As one column of numbers."""
        if self.code is None:
            return frame.numbers(self.text)
        return self.single(Scope(frame, {})).numbers()

    def is_ordered(self, frame: Frame) -> bool:
        """Whether it gives categories in a declared order."""
        values = self.single(Scope(frame, {}))
        return values.ordered or (values.coding is not None and values.coding.levels is not None)

    def single(self, scope: Scope) -> Values:
        values = self.values(scope)
        if values.data.ndim > 1:
            raise SpecificationError(f"'{self.text}' must be one column.")
        return values

    def values(self, scope: Scope) -> Values:
        if self.code is None:
            return column(self.text, scope)
        try:
            with np.errstate(all="ignore"):
                found = self.code.run(scope)
                if type(found) is not Values:
                    found = Values.of(np.broadcast_to(np.asarray(found, float), scope.frame.size))
        except EstimationError:
            raise
        except Exception as error:
            reason = re.sub(r"^\w+\(\) (?=got|missing|takes)", "the call ", str(error))
            hint = ". To choose the base level, write C(g, Treatment('base'))."
            reason += hint * (self.text.startswith("C(") and isinstance(error, TypeError))
            raise SpecificationError(f"Cannot evaluate '{self.text}': {reason}") from error
        found.name = found.name or self.text
        return found


@dataclass(frozen=True, eq=False)
class Terms:
    """One side of a formula. Each term is a product of factors, and the intercept of none.

    The terms at the positions `implied` are there only as part of an `a*b`.
    """

    products: tuple[tuple[Factor, ...], ...]
    implied: tuple[int, ...] = ()
    _layouts: dict[Any, Layout] = field(default_factory=dict, repr=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return Terms, (self.products, self.implied)

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(":".join(f.text for f in factors) or INTERCEPT for factors in self.products)

    @cached_property
    def factors(self) -> dict[str, Factor]:
        return {factor.text: factor for factors in self.products for factor in factors}

    @cached_property
    def variables(self) -> tuple[str, ...]:
        """The columns that these terms read."""
        return tuple(dict.fromkeys(name for f in self.factors.values() for _, name in f.variables))

    @cached_property
    def inputs(self) -> tuple[str, ...]:
        """The same, with each lag or lead as a variable of its own."""
        each = (f.code.inputs if f.code else (f.text,) for f in self.factors.values())
        return tuple(dict.fromkeys(name for names in each for name in names))

    @cached_property
    def shifts(self) -> dict[str, Step]:
        """The lags and leads among `inputs`."""
        each = (f.code.shifts for f in self.factors.values() if f.code)
        return {name: step for own in each for name, step in own.items() if name in self.inputs}

    def evaluate(self, frame: Frame, known: dict[str, Values] | None = None) -> "Evaluated":
        """Work out the factors for every row, before any is dropped, since lags need them all.

        Those that are `known` are taken as given.
        """
        scope, numbers, others = Scope(frame, {}), {}, {}
        for text, factor in self.factors.items():
            if factor.code is None:
                plain = frame[text]
                if plain.dtype.kind in "fib" and text not in frame.declared:
                    numbers[text] = plain.astype(float, copy=False)
                    continue
            values = known[text] if known and text in known else factor.values(scope)
            if values.is_categorical or values.data.ndim > 1 or values.kind in "mM":
                others[text] = values
            else:
                numbers[text] = values.numbers()
        if others:
            absent = any_gaps([*map(Values, numbers.values()), *others.values()])
            return Evaluated(self, frame, scope.state, numbers, others, absent)
        columns, absent = self._plain.build(numbers, frame.size), None
        if not (finite := all_finite(columns)):
            absent = any_gaps(list(map(Values, numbers.values())))
        return Evaluated(self, frame, scope.state, numbers, others, absent, columns, finite)

    @cached_property
    def _plain(self) -> Layout:
        """The layout when every factor is one column of numbers."""
        return self.layout({}, {}, frozenset())

    def as_numbers(self) -> "Design":
        """The design, if every factor is one column of numbers and learns nothing from a sample."""
        return Design(self, {}, {}, self._plain)

    def layout(
        self, shapes: dict[str, Shape], categories: dict[str, Coded], spanned: frozenset[Span]
    ) -> Layout:
        """Found once for each way that the factors turn out, and not in every replication."""
        key = (*shapes.items(), spanned)
        if (layout := self._layouts.get(key)) is None:
            if len(self._layouts) >= _MOST_LAYOUTS:
                self._layouts.clear()
            products = [[factor.text for factor in factors] for factors in self.products]
            every = dict.fromkeys(self.factors, _NUMBER) | shapes
            layout = self._layouts[key] = Layout.of(products, every, categories, spanned)
        return layout


@dataclass(slots=True, eq=False)
class Design:
    """Terms with all that a fit learnt of them, to build the same columns from other data.

    `kept` lists the columns of the layout that are used, or is None for all. `aliases` are
    the dummies that were left out, each as a combination of the columns and 1 that was zero.
    """

    terms: Terms
    state: dict[str, Any]
    levels: dict[str, list[Any]]
    layout: Layout
    kept: Ints | None = None
    aliases: tuple[tuple[int, Floats], ...] = ()

    @property
    def count(self) -> int:
        return len(self.layout.names if self.kept is None else self.kept)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.layout.names[j] for j in self.columns)

    @property
    def columns(self) -> Ints:
        return np.arange(len(self.layout.names)) if self.kept is None else self.kept

    @property
    def across_rows(self) -> dict[str, str]:
        """The variables that enter through other rows too, each with the call that does it."""
        return dict(self.state.get(ACROSS_ROWS, {}))

    def at(self, rows: Ints | None, frame: Frame) -> Floats:
        """The columns in these rows of a frame, with NaN in a row that lacks a factor."""
        scope = Scope(frame, self.state, learning=False)
        found = {text: factor.values(scope) for text, factor in self.terms.factors.items()}
        if rows is not None:
            found = {text: values.take(rows) for text, values in found.items()}
        size, gaps = frame.size if rows is None else len(rows), any_gaps(list(found.values()))
        whole = np.ones(size, dtype=bool) if gaps is None else ~gaps
        factors: dict[str, Any] = {}
        for text, values in found.items():
            if text in self.levels:
                factors[text] = np.zeros(size, dtype=int)
                factors[text][whole] = code(text, values.take(whole), self.levels[text]).codes
            else:
                factors[text] = values.numbers()
        columns = self.layout.build(factors, size)
        if gaps is not None:
            columns[:, gaps] = np.nan
        for left_out, weights in self.aliases:
            used = np.append(columns, np.ones((1, size)), axis=0)[weights != 0]
            own = weights[weights != 0]
            if (np.abs(own @ used) > 1e-6 * (np.abs(own) @ np.abs(used))).any():
                raise IdentificationError(
                    f"The model is not identified at these values: they need the coefficient of "
                    f"'{self.layout.names[left_out]}', which was left out as redundant."
                )
        return (columns if self.kept is None else columns[self.kept]).T


@dataclass(slots=True, eq=False)
class Matrix:
    """Named columns of floats. `at` rebuilds them, coded alike, from a frame with other values.

    `design` is that of the leading columns, where they come from a formula.
    """

    values: Floats
    names: tuple[str, ...]
    at: Callable[[Frame], Floats]
    design: Design | None = None

    def without_intercept(self) -> "Matrix":
        if self.names[:1] != (INTERCEPT,):
            return self
        return self._part(slice(1, None), self.names[1:])

    def only(self, columns: Sequence[int]) -> "Matrix":
        return self._part(list(columns), tuple(self.names[j] for j in columns))

    def _part(self, columns: slice | list[int], names: tuple[str, ...]) -> "Matrix":
        design = self.design
        if design is not None:
            parts = design.terms, design.state, design.levels, design.layout
            design = Design(*parts, design.columns[columns], design.aliases)
        values = self.values.T[columns].T
        return Matrix(values, names, lambda frame: self.at(frame)[:, columns], design)


@dataclass(slots=True, eq=False)
class Evaluated:
    """Factors worked out on a frame. `absent` marks the rows in which one is missing."""

    terms: Terms
    frame: Frame
    state: dict[str, Any]
    numbers: dict[str, Floats]
    others: dict[str, Values]
    absent: Bools | None
    columns: Floats | None = None  # for every row, where no factor needs coding
    finite: bool = False

    def matrix(self, rows: Ints | None, spanned: frozenset[Span] = frozenset()) -> Matrix:
        """The columns in these rows. A level seen only in other rows gets no dummy."""
        levels: dict[str, list[Any]] = {}
        if self.columns is not None:
            layout = self.terms._plain  # noqa: SLF001
            columns = self.columns if rows is None else self.columns.take(rows, axis=1)
        else:
            factors: dict[str, Any] = dict(self.numbers)
            if rows is not None:
                factors = {text: numbers[rows] for text, numbers in factors.items()}
            shapes, categories = {}, {}
            for text, values in self.others.items():
                values = values if rows is None else values.take(rows)
                if values.is_categorical:
                    coded = categories[text] = self._code(text, values)
                    factors[text], levels[text] = coded.codes, coded.levels
                    labels = tuple(map(str, coded.levels))
                    shapes[text] = Shape(labels, True, coded.coding.spans_intercept)
                    continue
                numbers = factors[text] = values.numbers()
                if numbers.ndim > 1:
                    fields = values.fields or tuple(map(str, range(numbers.shape[1])))
                    shapes[text] = Shape(fields, False, values.coding is not None)
            layout = self.terms.layout(shapes, categories, spanned)
            columns = layout.build(factors, self.frame.size if rows is None else len(rows))
        design = Design(self.terms, self.state, levels, layout)
        return Matrix(columns.T, layout.names, partial(design.at, rows), design)

    def _code(self, text: str, values: Values) -> Coded:
        coded = code(text, values)
        if values.coding is None and values.levels is None:
            _refuse_numbers_as_text(self.terms.factors[text], coded, self.frame)
        return coded


def _refuse_numbers_as_text(factor: Factor, coded: Coded, frame: Frame) -> None:
    """One stray "n/a" makes a column text, and would silently turn it into hundreds of dummies."""
    numeric = np.array([reads_as_number(label) for label in coded.levels])
    names = [name for _, name in factor.variables if frame[name].dtype.kind in "OU"]
    if names and numeric.any() and numeric[coded.codes].mean() > 0.5:
        raise DataError(
            f"Column '{names[0]}' looks numeric but holds text, such as "
            f"'{coded.levels[numeric.argmin()]}'. Convert it to numbers, or write C({factor.text}) "
            "to use it as categories."
        )
