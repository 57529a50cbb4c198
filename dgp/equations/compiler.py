"""From a syntax tree to a term: what each name means, and which forms are allowed."""

import ast
import dataclasses
import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from . import functions, operations
from .errors import unknown
from .operations import ARITHMETIC, constant, elementwise
from .syntax import names_in, parse
from .terms import Across, Constant, Lag, Term, Variable

CONSTANTS = {"pi": np.pi, "nan": np.nan, "inf": np.inf}


@dataclass
class Scope:
    """The names that an expression can see. A variable hides a setting of the same name."""

    settings: Mapping[str, Any]
    variables: dict[str, Term] = field(default_factory=dict)
    later: dict[str, str] = field(default_factory=dict)  # why each cannot be used here
    lags: Callable[[str], Variable] | None = None
    time: str | None = None
    burn: bool = False
    used: set[str] = field(default_factory=set)  # the settings that some expression mentions
    drawn: dict[str, ast.Name] = field(default_factory=dict)  # where each random setting stands

    def compile(self, expression: Any, width: int = 1, numeric: bool | None = None) -> Term:
        tree = parse(expression)
        self._check(tree)
        return _Compiler(self, width, numeric).compile(tree)

    def settings_first(self) -> "Scope":
        """Where a setting hides a level of its name, so that levels: {t: t} is what it seems."""
        seen = {name: term for name, term in self.variables.items() if name not in self.settings}
        return dataclasses.replace(self, variables=seen)

    def whole_number(self, expression: Any, least: int) -> int:
        term = self.compile(expression, numeric=True)
        if not isinstance(term, Constant) or term.depth:
            raise ValueError("it must be one number, which depends on settings alone")
        return int(whole_numbers(term.value, least))

    def _check(self, tree: ast.expr) -> None:
        """Every name must exist, even in a branch that these settings do not take."""
        for node in ast.walk(tree):
            if isinstance(node, ast.Call):
                called = node.func.id if isinstance(node.func, ast.Name) else ""
                if called not in functions.FUNCTIONS and called in self.names:
                    raise ValueError(
                        f"'{called}' is not a function. Write a product as {called} * (...), "
                        f"and an earlier period as lag({called})"
                    )
                functions.check_name(node.func)
            elif isinstance(node, ast.Attribute):
                raise ValueError(
                    f"cannot read '{ast.unparse(node)}'. Write exp(x) and mean(x) without a dot, "
                    "and put a name that has one in `backticks`"
                )
        for name in names_in(tree):
            if name in self.names:
                self.mention(name)
            elif name in ("rows", "start", "burn"):
                raise ValueError(
                    f"'{name}' is a key of the design, and not a setting. Make a setting with "
                    f"another name, as in n: 100 and {name}: n"
                )
            elif name in functions.FUNCTIONS:
                raise ValueError(f"unknown name '{name}'. Did you mean the function {name}()?")
            else:
                raise unknown("name", name, self.names)

    @property
    def names(self) -> list[str]:
        return [*self.variables, *self.later, *self.settings, *CONSTANTS]

    def mention(self, name: str) -> None:
        if name in self.settings and name not in self.used:
            self.used.add(name)
            if (tree := self.formula(name)) is not None:
                for inner in names_in(tree):
                    self.mention(inner)

    def formula(self, name: str) -> ast.expr | None:
        """A setting that is text may be an expression, as `sqrt(icc)` and `t(3)` are."""
        value = self.settings[name]
        try:
            return parse(value) if isinstance(value, str) or constant(value).labels else None
        except ValueError:
            return None


def whole_numbers(value: Any, least: int) -> Any:
    array = np.asarray(value)
    if array.dtype.kind == "i" and array.min() >= least:
        return array
    rounded = np.rint(array)
    with np.errstate(invalid="ignore"):
        valid = (np.abs(array - rounded) < 1e-9) & (rounded >= least)
    if not valid.all():
        raise ValueError(
            f"it must be a whole number of at least {least}, not {array[~valid].flat[0]:g}"
            + ". Use round()" * bool(array.ndim and (array >= least).all())
        )
    return rounded.astype(np.int64)


@dataclass(frozen=True)
class _Compiler:
    scope: Scope
    width: int
    numeric: bool | None  # whether a number is needed here, or None if it is only likely
    steps: int = 0  # inside lag(), how many periods back
    summary: bool = False
    deriving: tuple[str, ...] = ()

    @property
    def burn(self) -> bool:
        return self.scope.burn

    def term(self, node: ast.expr) -> Term:
        return dataclasses.replace(self, numeric=False).compile(node)

    def number(self, node: ast.expr) -> Term:
        return dataclasses.replace(self, numeric=True).compile(node)

    def summarised(self, node: ast.expr) -> Term:
        return dataclasses.replace(self, summary=True).number(node)

    def compile(self, node: ast.expr) -> Term:
        term = self._form(node)
        if self.steps and isinstance(term, Across):
            raise ValueError(f"give '{ast.unparse(node)}' an equation of its own, and lag that")
        empty = isinstance(term, Constant) and not isinstance(term.value, np.ndarray | np.number)
        if self.numeric and (term.labels is not None or empty):
            kind = "not one" if empty else "text"
            raise ValueError(f"a number is needed, and {ast.unparse(node)} is {kind}")
        return term

    def _form(self, node: ast.expr) -> Term:
        match node:
            case ast.Constant(value) if isinstance(value, int | float | str | None):
                return constant(value)
            case ast.Name():
                return self._name(node)
            case ast.Call():
                return functions.call(node, self)
            case ast.BinOp(left, ast.MatMult(), right):
                return operations.product(self.number(left), self.number(right))
            case ast.BinOp(left, how, right) if type(how) in ARITHMETIC:
                return elementwise(ARITHMETIC[type(how)], self.number(left), self.number(right))
            case ast.UnaryOp(sign, operand):
                return elementwise(ARITHMETIC[type(sign)], self.number(operand))
            case ast.BoolOp(word, values):
                join = functools.partial(elementwise, ARITHMETIC[type(word)])
                return functools.reduce(join, map(self.number, values))
            case ast.Compare():
                return self._compare(node)
            case ast.IfExp(condition, yes, no):
                return self.choose(condition, yes, no)
            case ast.List(items) | ast.Tuple(items):
                return operations.stack([self.compile(item) for item in items])
            case ast.Subscript(source, index):
                return self._subscript(source, index)
        raise ValueError(f"'{ast.unparse(node)}' is not allowed in an expression")

    def _name(self, node: ast.Name) -> Term:
        scope, name = self.scope, node.id
        if self.steps and scope.lags and (name in scope.variables or name in scope.later):
            source = scope.lags(name)
            return Lag(source.key, self.steps, labels=source.labels)
        if name in scope.variables:
            return scope.variables[name]
        if name not in scope.settings:
            if name in scope.later:
                raise ValueError(scope.later[name])
            return constant(CONSTANTS[name])
        return self._setting(node)

    def _setting(self, node: ast.Name) -> Term:
        scope, name = self.scope, node.id
        tree = None if self.numeric is False else scope.formula(name)
        if tree is None or not (self.numeric or _computes(tree, scope)):
            return constant(scope.settings[name])
        if name in self.deriving or not set(names_in(tree)) <= set(scope.names):
            raise ValueError(
                f"the setting '{name}' is {scope.settings[name]!r}, where a number is needed"
            )
        inner = dataclasses.replace(
            self, scope=scope.settings_first(), numeric=True, deriving=(*self.deriving, name)
        )
        term = inner.compile(tree)
        random = any(isinstance(one, Across) and one.random for one in term.walk())
        if random and scope.drawn.setdefault(name, node) is not node:
            raise ValueError(
                f"the setting '{name}' is a draw, and each use would draw it anew. Give it an "
                f"equation, as in _{name}: {name}, and use that"
            )
        return term

    def _compare(self, node: ast.Compare) -> Term:
        sides = [self.term(side) for side in (node.left, *node.comparators)]
        if any(side.labels is None and not isinstance(side, Constant) for side in sides):
            sides = [  # beside a column of numbers, a setting that is text is a formula
                self.number(side)
                if isinstance(side, ast.Name) and isinstance(term, Constant) and term.labels
                else term
                for side, term in zip((node.left, *node.comparators), sides, strict=True)
            ]
        pairs = list(zip(node.ops, sides, sides[1:], strict=False))
        if len(pairs) == 1:
            return operations.compare(*pairs[0])
        # Each side is computed once, so that 0 < normal() < 1 is about one draw.
        tests = [operations.comparison(*pair) for pair in pairs]
        return elementwise(
            lambda *x: functools.reduce(np.minimum, map(lambda f, a, b: f(a, b), tests, x, x[1:])),
            *sides,
        )

    def choose(self, condition: ast.expr, yes: ast.expr, no: ast.expr) -> Term:
        test = self.term(condition)
        if isinstance(test, Constant) and not test.depth and test.labels is None:
            return self.compile(yes if test.value else no)
        return operations.where(self.number(condition), self.compile(yes), self.compile(no))

    def _subscript(self, source: ast.expr, index: ast.expr) -> Term:
        term = self.term(source)
        if not isinstance(getattr(term, "value", None), Mapping):
            term = self.compile(source)
        if self.summary and not term.depth and not isinstance(term, Constant):
            return operations.kept_where(term, self.number(index))
        for position in index.elts if isinstance(index, ast.Tuple) else [index]:
            term = operations.pick(term, self.term(position), self.burn)
        return term

    def lagged(self, node: ast.expr, steps: Term) -> Term:
        """The lag of an expression is that expression in the lags of its variables."""
        if self.scope.lags is None:
            raise ValueError("lag() can be used only in equations and truths")
        if not isinstance(steps, Constant) or steps.depth or steps.value % 1 or steps.value < 0:
            raise ValueError("a lag is a whole number of periods back, as in lag(y, 2)")
        return dataclasses.replace(self, steps=self.steps + int(steps.value)).compile(node)

    def grouping(self, node: ast.expr | None) -> tuple[list[Term] | None, bool]:
        """The columns that `by=` names, and whether time is among them."""
        items = node.elts if isinstance(node, ast.List | ast.Tuple) else [node] if node else []
        terms, timed = [], False
        for item in items:
            term = self.term(item)
            if not isinstance(term, Constant):
                terms.append(operations.as_column(term))
                timed |= isinstance(item, ast.Name) and item.id == self.scope.time
            elif term.value is None:
                return None, False
            elif term.labels is None:
                raise ValueError(f"units are named by levels or columns, not {ast.unparse(item)}")
            else:  # names in quotes, or in a setting
                for name in map(str, term.value.flat):
                    if name not in self.scope.variables:
                        raise unknown("level or column", name, self.scope.variables)
                    terms.append(self.scope.variables[name])
                    timed |= name == self.scope.time
        return terms, timed


def _computes(tree: ast.expr, scope: Scope) -> bool:
    """Whether a setting's text is surely an expression, and not a word or a date."""
    names = set(names_in(tree))
    calls = [node.func for node in ast.walk(tree) if isinstance(node, ast.Call)]
    known = all(isinstance(one, ast.Name) and one.id in functions.FUNCTIONS for one in calls)
    evident = bool(calls or names) and not isinstance(tree, ast.Name)
    return known and evident and names <= set(scope.names)
