"""Arithmetic, comparisons and lists, as terms. What depends on settings alone is done at once.

A truth value is always the number 0 or 1, so that it adds and subtracts as one expects.
"""

import ast
import operator
from collections.abc import Callable, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from .errors import unknown
from .terms import Apply, Constant, Labels, Listed, Quiet, Term


def constant(value: Any) -> Constant:
    if value is None or isinstance(value, Mapping):
        return Constant(value)
    if isinstance(value, str):
        return Constant(np.array(value, object), labels=frozenset([value]))
    try:
        array = np.asarray(value)
    except ValueError:
        raise ValueError("the rows of a matrix must be equally long") from None
    if array.dtype.kind in "biuf":
        array = array.astype(np.float64 if array.dtype.kind == "f" else np.int64)
        return Constant(array[()], depth=array.ndim)
    array = np.asarray(value, object)
    if not all(isinstance(item, str | Real) for item in array.flat):
        raise ValueError(f"cannot compute with {value!r}")
    if labels := frozenset(item for item in array.flat if isinstance(item, str)):
        return Constant(array, depth=array.ndim, labels=labels)
    return constant(array.astype(float))


def apply(function: Callable[..., Any], terms: Sequence[Term], **kind: Any) -> Term:
    values = [term.value for term in terms if isinstance(term, Constant)]
    if len(values) < len(terms):
        return Apply(function, terms, **kind)
    with np.errstate(all="ignore"):
        return constant(function(*values))


def as_column(term: Term) -> Term:
    if isinstance(term, Constant) and term.depth:
        return Listed(term.value, labels=term.labels)
    if term.depth:
        raise ValueError("a list stands where one value for each row is needed")
    return term


def elementwise(function: Callable[..., Any], *terms: Term, labels: Labels = None) -> Term:
    """Beside a list of columns, a column applies to each. Beside a column, a list is a column."""
    depths = [term.depth for term in terms if not isinstance(term, Constant)]
    if depth := max(depths, default=0):
        terms = tuple(
            term if isinstance(term, Constant) else deepened(term, depth) for term in terms
        )
    elif depths:
        terms = tuple(map(as_column, terms))
    return apply(function, terms, depth=depth, labels=labels)


def deepened(term: Term, depth: int) -> Term:
    axes = tuple(range(term.depth - depth, 0))
    return apply(lambda x: np.expand_dims(x, axes), [term], depth=depth) if axes else term


def counted(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *values: np.int64(function(*values))


def _power(base: Any, exponent: Any) -> Any:
    """In floating point, since whole numbers overflow silently and have no negative powers."""
    return np.asarray(base, float)[()] ** exponent


ARITHMETIC: dict[type[ast.AST], Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: _power,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
    ast.Not: counted(np.logical_not),
    ast.Invert: counted(np.logical_not),
    ast.And: counted(np.logical_and),
    ast.Or: counted(np.logical_or),
}
_ORDERINGS = {ast.Lt: operator.lt, ast.LtE: operator.le, ast.Gt: operator.gt, ast.GtE: operator.ge}
_EQUALITIES = {ast.Eq: operator.eq, ast.Is: operator.eq}
_EQUALITIES |= {ast.NotEq: operator.ne, ast.IsNot: operator.ne}


def compare(how: ast.cmpop, left: Term, right: Term) -> Term:
    if isinstance(how, ast.In | ast.NotIn):
        if not isinstance(right, Constant) or right.depth != 1:
            raise ValueError("'in' needs a list of values, as in state in [1, 5]")
        comparison(ast.Eq(), left, right)
        values, invert = right.value, isinstance(how, ast.NotIn)
        return elementwise(counted(lambda x: np.isin(x, values, invert=invert)), left)
    return elementwise(comparison(how, left, right), left, right)


def comparison(how: ast.cmpop, left: Term, right: Term) -> Callable[..., Any]:
    """The function that compares, unless the answer would be the same for every row."""
    if isinstance(how, ast.In | ast.NotIn):
        raise ValueError("join 'in' to another comparison with 'and'")
    for column, value in ((left, right), (right, left)):
        if isinstance(column, Constant):
            continue
        if (column.labels is None) != (value.labels is None):
            raise ValueError("text is compared with a number. A label goes in quotes")
        if isinstance(value, Constant) and type(how) in _EQUALITIES:
            if column.labels and (absent := (value.labels or frozenset()) - column.labels):
                raise unknown("label", min(absent), sorted(column.labels))
            if value.value is None or np.any(value.value != value.value):
                raise ValueError("nothing equals a missing value. Use isnan(x)")
    return counted((_ORDERINGS | _EQUALITIES)[type(how)])


def where(condition: Term, yes: Term, no: Term) -> Term:
    branches = [
        Quiet(term, depth=term.depth, labels=term.labels) if term.parts() else term
        for term in (yes, no)
    ]
    return elementwise(np.where, condition, *branches, labels=labels_of([yes, no]))


def labels_of(terms: Sequence[Term]) -> Labels:
    labels = [term.labels for term in terms if term.labels is not None]
    return frozenset().union(*labels) if labels else None


def stack(items: Sequence[Term]) -> Term:
    if len({item.depth for item in items}) != 1:
        raise ValueError("a list needs values, and either all or none of them may be lists")
    depth = items[0].depth + 1
    return apply(
        lambda *values: np.stack(np.broadcast_arrays(*values), axis=-depth),
        items,
        depth=depth,
        labels=labels_of(items),
    )


def product(left: Term, right: Term) -> Term:
    """`[x1, x2] @ slopes`, and products of settings that are matrices."""
    if isinstance(left, Constant) and isinstance(right, Constant):
        return apply(np.matmul, [left, right])
    subscripts = {(1, 1): "...i,...i", (2, 1): "...ij,...j", (1, 2): "...i,...ij"}
    if (depths := (left.depth, right.depth)) not in subscripts:
        raise ValueError("@ multiplies lists, as in [x1, x2] @ slopes")

    def multiply(a: Any, b: Any) -> Any:
        if a.shape[-1] != b.shape[-right.depth]:
            raise ValueError(f"@ has lists of {a.shape[-1]} and {b.shape[-right.depth]} values")
        return np.einsum(subscripts[depths], a, b)

    return Apply(multiply, [left, right], depth=sum(depths) - 2)


def pick(source: Term, index: Term, burn: bool = False) -> Term:
    """`values[i]`. In a burn-in the periods are negative, and take the first value."""
    if isinstance(source, Constant) and isinstance(source.value, Mapping):
        return _look_up(source.value, index)
    if not source.depth or index.labels is not None:
        raise ValueError(
            "[...] picks from a list by position, or inside a summary picks rows, as in "
            "mean(y[d == 1]). For an earlier period, use lag(y)"
        )
    depth, fixed = source.depth, isinstance(index, Constant)

    def picked(values: Any, position: Any) -> Any:
        count, position = values.shape[-depth], np.asarray(position)
        position = np.maximum(position, 0) if burn and not fixed else position
        valid = (position >= -count * fixed) & (position < count) & (position % 1 == 0)
        if not valid.all():
            raise ValueError(
                f"a list of {count} values has positions 0 to {count - 1}, "
                f"and not {position[~valid].flat[0]:g}"
            )
        rows = () if values.ndim == depth else (np.arange(len(values)),)
        return values[(*rows, position.astype(np.intp))]

    return apply(picked, [source, index], depth=depth - 1, labels=source.labels)


def _look_up(table: Mapping[Any, Any], index: Term) -> Term:
    """A mapping by label. Its keys are compared as text, which is how a study file has them."""
    positions = {str(key): position for position, key in enumerate(table)}

    def position(key: Any) -> int:
        text = str(int(key) if isinstance(key, float) and key.is_integer() else key)
        if text not in positions:
            raise unknown("key", text, positions)
        return positions[text]

    found = apply(np.vectorize(position, otypes=[np.intp]), [index])
    if isinstance(found, Constant) and not found.depth:
        return constant(list(table.values())[found.value])
    return pick(constant(list(table.values())), found)


def kept_where(column: Term, condition: Term) -> Term:
    """`y[d == 1]` inside a summary, which leaves out the missing values put in the other rows."""

    def masked(values: Any, keep: Any) -> Any:
        if np.ndim(keep) == 0 or not ((keep == 0) | (keep == 1)).all():
            raise ValueError("rows are picked by a condition, as in y[d == 1]")
        return np.where(keep, values, np.nan)

    return elementwise(masked, column, condition)
