"""Formulas: parsed once by formulaic, then evaluated with NumPy alone wherever that will do."""

import ast
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from types import CodeType
from typing import Any

import numpy as np

from ..errors import EstimationError, SpecificationError
from ..types import Bools, Floats, Ints
from .frame import Frame, missing
from .materialise import materialise

INTERCEPT = "Intercept"
_ELEMENTWISE: dict[str, Any] = {
    "np": np,
    "I": lambda values: values,
    "abs": np.abs,
    "exp": np.exp,
    "log": np.log,
    "sqrt": np.sqrt,
}
_SHIFTS = {"lag": 1, "lead": -1}


@dataclass(frozen=True, eq=False)
class Matrix:
    """Named columns of floats. `at` rebuilds them, coded alike, from a frame with other values."""

    values: Floats
    names: tuple[str, ...]
    at: Callable[[Frame], Floats]

    def without_intercept(self) -> "Matrix":
        if self.names[:1] != (INTERCEPT,):
            return self
        return Matrix(self.values[:, 1:], self.names[1:], lambda frame: self.at(frame)[:, 1:])


@dataclass(frozen=True, eq=False)
class Factor:
    """One expression in a formula. `code` is None for a plain column."""

    text: str
    code: CodeType | None
    variables: tuple[tuple[str, str], ...]  # each column's name in `code`, and in the data
    elementwise: bool
    compared: tuple["Factor", ...] = ()  # the sides of the comparisons in it

    @classmethod
    def of(cls, factor: Any) -> "Factor":
        text = factor.expr
        if factor.eval_method.value == "lookup":
            return cls(text, None, ((text, text),), True)
        aliases = {f"_{i}": name for i, name in enumerate(re.findall(r"`([^`]*)`", text))}
        unused = iter(aliases)
        tree = ast.parse(re.sub(r"`[^`]*`", lambda _: next(unused), text), mode="eval")
        return cls._of_tree(text, tree.body, aliases)

    @classmethod
    def _of_tree(cls, text: str, body: ast.expr, aliases: dict[str, str]) -> "Factor":
        tree = ast.Expression(body)
        nodes = list(ast.walk(tree))
        callees = [node.func for node in nodes if isinstance(node, ast.Call)]
        callees += [node.value for node in nodes if isinstance(node, ast.Attribute)]
        names = [node for node in nodes if isinstance(node, ast.Name)]
        functions = {node.id for node in names if node in callees}
        variables = {
            node.id: aliases.get(node.id, node.id) for node in names if node not in callees
        }
        elementwise = functions <= {*_ELEMENTWISE, *_SHIFTS}
        comparisons = [node for node in nodes if isinstance(node, ast.Compare)]
        sides = [side for node in comparisons for side in (node.left, *node.comparators)]
        compared = tuple(cls._of_tree(text, side, aliases) for side in sides)
        code = compile(tree, "<formula>", "eval")
        return cls(text, code, tuple(variables.items()), elementwise, compared)

    def absent(self, frame: Frame) -> Bools:
        """The rows in which this has no value."""
        names = [name for _, name in self.variables if name in frame]
        if names and self.elementwise and all(_is_numeric(frame, name) for name in names):
            return np.isnan(self.evaluate(frame))
        gaps = [np.zeros(frame.size, dtype=bool), *(missing(frame[name]) for name in names)]
        return np.asarray(np.logical_or.reduce(gaps))

    def evaluate(self, frame: Frame) -> Floats:
        if self.code is None:
            return frame.numbers(self.text)
        columns = {alias: frame.numbers(name) for alias, name in self.variables}
        try:
            with np.errstate(all="ignore"):
                values = np.asarray(eval(self.code, _functions(frame), columns), dtype=float)
            return np.broadcast_to(values, frame.size) if values.shape != (frame.size,) else values
        except EstimationError:
            raise
        except Exception as error:
            raise SpecificationError(f"Cannot evaluate '{self.text}': {error}") from error


@dataclass(frozen=True, eq=False)
class Terms:
    """One side of a formula."""

    names: tuple[str, ...]
    products: tuple[tuple[Factor, ...], ...]
    parsed: Any

    @classmethod
    def of(cls, parsed: Any) -> "Terms":
        names = tuple(INTERCEPT if str(term) == "1" else _term_name(term) for term in parsed)
        products = tuple(
            tuple(Factor.of(factor) for factor in term.factors if factor.expr != "1")
            for term in parsed
        )
        return cls(names, products, parsed)

    @cached_property
    def variables(self) -> tuple[str, ...]:
        """The columns that these terms read."""
        factors = [factor for product in self.products for factor in product]
        return tuple(dict.fromkeys(name for factor in factors for _, name in factor.variables))

    def evaluate(self, frame: Frame) -> "Evaluated":
        """Work out the terms for every row, before any is dropped, since lags need them all."""
        plain = self._elementwise and all(_is_numeric(frame, name) for name in self.variables)
        found = self._with_numpy(frame) if plain else self._with_formulaic(frame)
        # NaN > 0 is False, which would keep a row whose value is not known.
        for side in self._compared:
            if (absent := side.absent(frame)).any():
                absent = absent if found.absent is None else absent | found.absent
                found = Evaluated(absent, found.matrix)
        return found

    @cached_property
    def _compared(self) -> tuple[Factor, ...]:
        return tuple(side for product in self.products for f in product for side in f.compared)

    @cached_property
    def _elementwise(self) -> bool:
        return all(factor.elementwise for product in self.products for factor in product)

    def _multiply(self, frame: Frame) -> Floats:
        columns = np.empty((len(self.products), frame.size))
        for column, product in zip(columns, self.products, strict=True):
            column[:] = product[0].evaluate(frame) if product else 1.0
            for factor in product[1:]:
                column *= factor.evaluate(frame)
        return columns

    def _with_numpy(self, frame: Frame) -> "Evaluated":
        columns = self._multiply(frame)

        def matrix(rows: Ints | None) -> Matrix:
            def select(values: Floats) -> Floats:
                return (values if rows is None else values.take(rows, axis=1)).T

            return Matrix(select(columns), self.names, lambda other: select(self._multiply(other)))

        finite = bool(np.isfinite(columns).all())
        return Evaluated(None if finite else np.asarray(np.isnan(columns).any(axis=0)), matrix)

    def _with_formulaic(self, frame: Frame) -> "Evaluated":
        build = partial(
            materialise, terms=self.names, variables=self.variables, functions=_functions
        )
        absent = np.zeros(frame.size, dtype=bool)
        dropped: set[int] = set()
        build(self.parsed, frame, dropped)
        absent[list(dropped)] = True

        # Levels are coded once the rows are known: one seen only in dropped rows gets no dummy.
        def matrix(rows: Ints | None) -> Matrix:
            drop = set() if rows is None else set(range(frame.size)) - set(rows.tolist())
            built = build(self.parsed, frame, set(drop), rows)

            def at(other: Frame) -> Floats:
                return np.asarray(build(built.model_spec, other, set(drop)), float)

            return Matrix(np.asfortranarray(built, float), tuple(built.model_spec.column_names), at)

        return Evaluated(absent if dropped else None, matrix)


@dataclass(frozen=True)
class Evaluated:
    """Terms worked out on a frame: the rows with missing values, and the matrix of chosen rows."""

    absent: Bools | None
    matrix: Callable[[Ints | None], Matrix]


@dataclass(frozen=True, eq=False)
class Formula:
    """`outcome ~ regressors`."""

    outcome: Factor
    regressors: Terms


@lru_cache(maxsize=1024)
def parse_formula(text: str) -> Formula:
    """Parse `y ~ x1 + x2`."""
    parsed = _parse(text)
    if not hasattr(parsed, "lhs") or len(parsed.lhs) != 1 or isinstance(parsed.rhs, tuple):
        raise SpecificationError(f"The formula '{text}' must have the form 'y ~ x1 + x2'.")
    outcome = Terms.of(parsed.lhs).products[0]
    if len(outcome) != 1:
        raise SpecificationError(f"The formula '{text}' must have one outcome before the ~.")
    return Formula(outcome[0], Terms.of(parsed.rhs))


def parse_terms(terms: str | Sequence[str]) -> Terms:
    """Parse `z1 + z2`, or a list of terms, as the right side of a formula."""
    return _parse_terms(terms if isinstance(terms, str) else " + ".join(terms) or "1")


@lru_cache(maxsize=1024)
def _parse_terms(text: str) -> Terms:
    parsed = _parse(text)
    if hasattr(parsed, "lhs") or "|" in re.sub(r"`[^`]*`|\(.*\)", "", text):
        raise SpecificationError(f"'{text}' must be a list of terms, such as 'z1 + z2'.")
    return Terms.of(parsed)


def _parse(text: str) -> Any:
    import formulaic

    if not isinstance(text, str):
        raise SpecificationError(f"A formula must be text such as 'y ~ x', not {text!r}.")
    try:
        return formulaic.Formula(text)
    except (formulaic.errors.FormulaicError, SyntaxError) as error:
        reason = str(error).splitlines()[0]
        raise SpecificationError(f"Cannot read the formula '{text}': {reason}") from None


def _term_name(term: Any) -> str:
    return ":".join(factor.expr for factor in term.factors)


def _functions(frame: Frame) -> dict[str, Any]:
    def shift(sign: int) -> Callable[..., Floats]:
        def by(values: Any, periods: int = 1) -> Floats:
            if periods != int(periods):
                raise SpecificationError(f"A lag must be a whole number of periods, not {periods}.")
            return frame.panel.lag(np.asarray(values, dtype=float), sign * int(periods))

        return by

    return _ELEMENTWISE | {name: shift(sign) for name, sign in _SHIFTS.items()}


def _is_numeric(frame: Frame, name: str) -> bool:
    return frame[name].dtype.kind in "fiub" and frame.categories(name) is None
