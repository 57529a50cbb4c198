"""From the text of one expression to a function of the data, made once for every fit."""

import ast
import builtins
import operator
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial, reduce
from typing import Any, Protocol

import numpy as np

from ...errors import SpecificationError
from ..dialects import is_stata_term, unknown_column, unknown_function
from ..panel import Panel
from . import functions as known
from .operators import choose, operate
from .values import Values

_OPERATORS: dict[type, tuple[np.ufunc, Callable[..., Any]]] = {
    ast.Add: (np.add, operator.add),
    ast.Sub: (np.subtract, operator.sub),
    ast.Mult: (np.multiply, operator.mul),
    ast.Div: (np.divide, operator.truediv),
    ast.FloorDiv: (np.floor_divide, operator.floordiv),
    ast.Mod: (np.remainder, operator.mod),
    ast.Pow: (np.power, operator.pow),
    ast.USub: (np.negative, operator.neg),
    ast.UAdd: (np.positive, operator.pos),
    ast.BitAnd: (np.bitwise_and, operator.and_),
    ast.And: (np.bitwise_and, operator.and_),
    ast.BitOr: (np.bitwise_or, operator.or_),
    ast.Or: (np.bitwise_or, operator.or_),
    ast.BitXor: (np.bitwise_xor, operator.xor),
    ast.Invert: (np.invert, operator.invert),
    ast.Not: (np.invert, operator.not_),
    ast.Eq: (np.equal, operator.eq),
    ast.NotEq: (np.not_equal, operator.ne),
    ast.Lt: (np.less, operator.lt),
    ast.LtE: (np.less_equal, operator.le),
    ast.Gt: (np.greater, operator.gt),
    ast.GtE: (np.greater_equal, operator.ge),
}
_ATTRIBUTES = ("cat", "dt", "str", "values", "size", "shape")  # `d.dt` is not Stata's difference
_LISTS = ast.List, ast.Tuple, ast.ListComp
_SHIFTS = {"lag": 1, "lead": -1}
ACROSS_ROWS = "across rows"  # in a state: each variable, and a call that reads its other rows


class Columns(Protocol):
    """What an expression needs of a frame."""

    size: int

    def __contains__(self, name: object) -> bool: ...
    def values(self, name: str) -> Values: ...
    @property
    def panel(self) -> Panel: ...


@dataclass(slots=True)
class Scope:
    """One evaluation. While `learning`, means, knots and the like go into `state`."""

    frame: Columns
    state: dict[str, Any]
    learning: bool = True


Step = Callable[[Scope], Any]


def column(name: str, scope: Scope) -> Values:
    """A column. In new data it has the categories and the order that it had in the fit."""
    values = scope.frame.values(name)
    if scope.learning:
        if values.levels is not None:
            scope.state[name] = (values.levels, values.ordered)
    else:
        values.levels, values.ordered = scope.state.get(name, (None, False))
    return values


class Expression:
    """`run` evaluates it. `variables` pairs each column's name in the code with that in the data.

    `inputs` are what an effect can move: the columns, but with each lag or lead as one of its own.
    `row_by_row` is true if it is plain that a row's value depends on that row alone.
    """

    def __init__(self, text: str) -> None:
        self._quoted = {f"_{i}": name for i, name in enumerate(re.findall(r"`([^`]*)`", text))}
        unused = iter(self._quoted)
        self.variables: dict[str, str] = {}
        self.shifts: dict[str, Step] = {}
        self._inputs: list[str] = []
        tree = ast.parse(re.sub(r"`[^`]*`", lambda _: next(unused), text), mode="eval")
        self.run = self._compile(tree.body)
        self.inputs = tuple(dict.fromkeys(self._inputs))
        self.row_by_row = _row_by_row(tree.body)

    def _spell(self, node: ast.AST) -> str:
        return re.sub(
            r"\b_\d+\b", lambda name: self._quoted.get(name[0], name[0]), ast.unparse(node)
        )

    def _compile(self, node: ast.expr) -> Step:
        match node:
            case ast.Constant(value=value):
                return lambda _: value
            case ast.Name(id=alias):
                return self._column(alias, self._quoted.get(alias, alias))
            case ast.Call(func=ast.Name(id="Q"), args=[ast.Constant(value=str(name))]):
                return self._column(name, name)
            case ast.BinOp(op=op) if type(op) in _OPERATORS:
                return _operation(op, self._compile(node.left), self._compile(node.right))
            case ast.BinOp(op=ast.MatMult()):
                dot = ast.Attribute(ast.Name("np"), "dot")
                return self._call(ast.Call(dot, [node.left, node.right], []))
            case ast.UnaryOp(op=op):
                return _operation(op, self._compile(node.operand))
            case ast.BoolOp(op=op):
                return reduce(partial(_operation, op), map(self._compile, node.values))
            case ast.Compare():
                return self._comparison(node)
            case ast.IfExp():
                parts = [self._compile(part) for part in (node.test, node.body, node.orelse)]
                return lambda scope: choose(*[part(scope) for part in parts])
            case ast.List() | ast.Tuple() | ast.Set():
                parts = [self._compile(part) for part in node.elts]
                kind = tuple if isinstance(node, ast.Tuple) else list
                return lambda scope: kind(part(scope) for part in parts)
            case ast.Dict() if None not in node.keys:
                keys = self._compile(ast.List([key for key in node.keys if key]))
                values = self._compile(ast.List(node.values))
                return lambda scope: dict(zip(keys(scope), values(scope), strict=True))
            case ast.Slice():
                ends = [part or ast.Constant(None) for part in (node.lower, node.upper, node.step)]
                limits = self._compile(ast.List(ends))
                return lambda scope: slice(*limits(scope))
            case ast.Lambda():
                function = eval(ast.unparse(node), {"np": np})
                return lambda _: function
            case ast.Call() | ast.Attribute() | ast.Subscript() if not _needs_python(node):
                return self._call(node)
        return self._python(node)

    def _python(self, node: ast.expr) -> Step:
        """Anything else, such as a comprehension, is left to Python, with columns as arrays."""
        names = [one for one in ast.walk(node) if isinstance(one, ast.Name)]
        bound = {one.id for one in names if isinstance(one.ctx, ast.Store)}
        bound |= {one.arg for one in ast.walk(node) if isinstance(one, ast.arg)}
        aliases = [a for a in dict.fromkeys(one.id for one in names) if a not in {*bound, "np"}]
        first, text = len(self._inputs), self._spell(node)
        read = [alias for alias in aliases if not hasattr(builtins, alias)]
        steps = [self._column(alias, self._quoted.get(alias, alias)) for alias in read]
        written = eval(f"lambda {', '.join(read)}: {ast.unparse(node)}", {"np": np})

        def function(*columns: Any) -> Any:
            return np.array(written(*map(np.array, columns)))

        call = known.Call(text, function, ["python"], False, tuple(self._inputs[first:]))
        return partial(_apply, call, lambda scope: ([step(scope) for step in steps], {}))

    def _column(self, alias: str, name: str) -> Step:
        self.variables[alias] = name
        self._inputs.append(name)
        return partial(column, name)

    def _comparison(self, node: ast.Compare) -> Step:
        sides, links = [node.left, *node.comparators], []
        for op, left, right in zip(node.ops, sides, sides[1:], strict=False):
            # Python reads `g == 1 & d` as `g == (1 & d)`.
            if isinstance(right, ast.BinOp) and isinstance(right.op, ast.BitAnd | ast.BitOr):
                raise SpecificationError(
                    f"In '{self._spell(node)}', & and | would be applied before the comparisons. "
                    "Put each comparison in brackets, as in I((x > 0) & (z > 0))."
                )
            if isinstance(op, ast.In | ast.NotIn):
                among = self._compile(ast.Call(ast.Attribute(left, "isin"), [right], []))
                links.append(among if isinstance(op, ast.In) else _operation(ast.Not(), among))
            elif type(op) in _OPERATORS:
                links.append(_operation(op, self._compile(left), self._compile(right)))
            else:
                raise SpecificationError("To ask whether a value is missing, write x.isna().")
        return reduce(partial(_operation, ast.And()), links)

    def _argument(self, node: ast.expr, taker: str) -> Step:
        """A name is a column, except in such places as `x.astype(int)` and `C(g, Sum)`."""
        if isinstance(node, ast.Name) and node.id in known.TAKEN_BY_NAME.get(taker, ()):
            found = _lookup([node.id])
            return lambda _: found
        return self._compile(node)

    def _call(self, node: ast.Call | ast.Attribute | ast.Subscript) -> Step:
        """A call, an attribute or a subscript, of a module or of a column."""
        first, key, path = len(self._inputs), self._spell(node), list[str]()
        root: ast.expr = node.func if isinstance(node, ast.Call) else node
        root = node.value if isinstance(node, ast.Subscript) else root
        while isinstance(root, ast.Attribute):
            path, root = [root.attr, *path], root.value
        given = node.args if isinstance(node, ast.Call) else []
        given = [node.slice] if isinstance(node, ast.Subscript) else given
        keywords = node.keywords if isinstance(node, ast.Call) else []
        head = root.id if isinstance(root, ast.Name) else ""
        name = ".".join([head, *path])
        if isinstance(node, ast.Attribute) and is_stata_term(name) and path[0] not in _ATTRIBUTES:
            raise SpecificationError(unknown_column(name, ()))
        called = isinstance(node, ast.Call) and head and (not path or name == "is.na")
        of_column = not (called or (path and head in ("np", "pd", "contr")))
        steps = [self._compile(root)] if of_column else []
        taker = name.rpartition(".")[2]
        steps += [self._argument(one, taker if steps or i else "") for i, one in enumerate(given)]
        named = {
            str(word.arg): self._argument(word.value, "astype" if word.arg == "dtype" else taker)
            for word in keywords
        }

        def arguments(scope: Scope) -> known.Arguments:
            return [step(scope) for step in steps], {k: step(scope) for k, step in named.items()}

        if name in _SHIFTS and not of_column:
            self._inputs[first:] = [key]
            self.shifts[key] = partial(_shift, _SHIFTS[name], key, arguments)
            return self.shifts[key]
        if name in known.OWN and not of_column:
            own = known.OWN[name]
            return lambda scope: own(*(found := arguments(scope))[0], **found[1])
        if name in known.LEARNING and not of_column:
            return partial(_learn, known.LEARNING[name], key, arguments)
        if of_column:
            function: Any = partial(_method, path, type(node))
        else:
            path = ["np", known.SHORT[name]] if name in known.SHORT else [head, *path]
            function = _lookup(path, ", ".join(map(self._spell, given)))
            if isinstance(node, ast.Attribute):
                return lambda _: function
            function = function.__getitem__ if isinstance(node, ast.Subscript) else function
            _check_count(
                name, function, len(given) + len(keywords) * isinstance(function, np.ufunc)
            )
            path = path[1:]
        call = known.Call(key, function, path, of_column, tuple(self._inputs[first:]))
        return partial(_apply, call, arguments)


def _row_by_row(node: ast.expr) -> bool:
    """Whether it is arithmetic on columns and numbers, or the categories of one column."""
    match node:
        case ast.Call(func=ast.Name(id="C"), args=[ast.Name(), *rest], keywords=named):
            parts = [part for one in (*rest, *named) for part in ast.walk(one)]
            return all(part.id in known.CONTRASTS for part in parts if isinstance(part, ast.Name))
        case ast.Call(func=function, args=given, keywords=[]):
            name = ast.unparse(function)
            found = getattr(np, name[3:] if name[:3] == "np." else known.SHORT.get(name, ""), None)
            elementwise = name == "I" or (isinstance(found, np.ufunc) and not found.signature)
            return elementwise and all(map(_row_by_row, given))
        case ast.BinOp(op=op, left=left, right=right):
            return type(op) in _OPERATORS and _row_by_row(left) and _row_by_row(right)
        case ast.Compare(ops=ops, left=left, comparators=others):
            return all(type(op) in _OPERATORS for op in ops) and all(
                map(_row_by_row, [left, *others])
            )
        case ast.UnaryOp(operand=operand):
            return _row_by_row(operand)
    return isinstance(node, ast.Name) or (
        isinstance(node, ast.Constant) and isinstance(node.value, int | float)
    )


def _needs_python(node: ast.expr) -> bool:
    """Whether a call has a ufunc's keywords, iterates, or is Python's `sum` of a list."""
    if not isinstance(node, ast.Call):
        return False
    if ast.unparse(node.func) == "sum" and isinstance(next(iter(node.args), 0), _LISTS):
        return True
    words = {word.arg for word in node.keywords}
    return bool(words & {"where", "out"}) or any(
        isinstance(one, ast.GeneratorExp | ast.Starred)
        or (isinstance(one, ast.Call) and ast.unparse(one.func) in ("map", "zip", "filter"))
        for one in node.args
    )


def _operation(op: ast.AST, *sides: Step) -> Step:
    ufunc, on_constants = _OPERATORS[type(op)]

    def run(scope: Scope) -> Any:
        operands = [side(scope) for side in sides]
        if Values in map(type, operands):
            return operate(ufunc, *operands)
        return on_constants(*operands)

    return run


def _lookup(path: list[str], arguments: str = "") -> Any:
    head, *rest = path
    if head in known.CONTRASTS:
        from formulaic.transforms import TRANSFORMS

        found = TRANSFORMS[head]
    elif head == "pd":
        import pandas as found  # type: ignore[no-redef]
    else:
        found = np if head == "np" else known.BUILT_IN.get(head)
    try:
        if found is not None:
            return reduce(getattr, rest, found)
    except AttributeError:
        pass
    every = [*known.OWN, *known.LEARNING, *known.SHORT, *_SHIFTS]
    raise SpecificationError(unknown_function(".".join(path), arguments, every))


def _check_count(name: str, function: Any, count: int) -> None:
    """NumPy would take a further argument for the place to write its result, or for an axis."""
    if isinstance(function, np.ufunc) and count != function.nin:
        hint = " For another base, write I(log(x) / log(base))." if function is np.log else ""
        raise SpecificationError(f"{name}() takes {function.nin} argument(s), not {count}.{hint}")
    if name in ("min", "max") and count > 1:
        raise SpecificationError(f"To compare row by row, write np.{name}imum().")


def _method(path: list[str], kind: type, owner: Any, *given: Any, **named: Any) -> Any:
    found = reduce(getattr, path, owner)
    if kind is ast.Attribute:
        return found
    return found[given[0]] if kind is ast.Subscript else found(*given, **named)


def _learn(function: Any, key: str, arguments: Callable[[Scope], Any], scope: Scope) -> Any:
    given, named = arguments(scope)
    return function(scope.state.setdefault(key, {}), *given, **named)


def _apply(call: known.Call, arguments: Callable[[Scope], Any], scope: Scope) -> Any:
    """Make a call. What it gives is a column, or else a statistic that other data must not move."""
    if call.text in scope.state:
        return scope.state[call.text]
    result, across_rows = call(arguments(scope), scope.frame.size)
    if scope.learning and across_rows:
        scope.state.setdefault(ACROSS_ROWS, {}).update(dict.fromkeys(call.inputs, call.text))
    elif scope.learning and call.inputs and known.is_statistic(result):
        scope.state[call.text] = result
    return result


def _shift(sign: int, key: str, arguments: Callable[[Scope], Any], scope: Scope) -> Values:
    """A lag or a lead. After the fit, a column with its name, such as "lag(y)", stands for it."""
    if not scope.learning and key in scope.frame:
        return replace(column(key, scope), coding=scope.state.get(f"C({key}) as"))
    given, named = arguments(scope)
    lagged = _shifted(scope.frame.panel, sign, *given, **named)
    lagged.name = key
    if scope.learning and lagged.is_categorical:
        scope.state.update({key: (lagged.levels, lagged.ordered), f"C({key}) as": lagged.coding})
    return lagged


def _shifted(panel: Panel, sign: int, values: Values, periods: int = 1) -> Values:
    if periods != int(periods):
        raise SpecificationError(f"A lag must be a whole number of periods, not {periods}.")
    dummy = values.coding is None and values.levels in ([0, 1], None) and values.kind in "fiub"
    if dummy and values.data.ndim == 1:
        return Values(panel.lag(values.numbers(), sign * int(periods)), precision=values.precision)
    rows = panel.lag_rows(sign * int(periods))
    return values.take(rows).without(rows < 0)
