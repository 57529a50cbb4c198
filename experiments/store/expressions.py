"""The language of a user's measures.

They are stored with a run, and opening one must execute nothing. So an expression is parsed into
a tree of the few operations listed here, and never reaches `eval`.
"""

import ast
import functools
import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

from ..errors import StudyError, unknown

VARIABLES = ("estimate", "se", "lower", "upper", "pvalue", "truth")
# Each function, with its number of arguments.
SUMMARIES = dict.fromkeys(("mean", "sum", "sd", "var", "median", "min", "max"), 1)
SUMMARIES |= {"quantile": 2, "corr": 2}
FUNCTIONS = dict.fromkeys(("abs", "sqrt", "exp", "log", "sign", "Phi", "isfinite"), 1)
FUNCTIONS |= {"minimum": 2, "maximum": 2, "where": 3}
CONDITIONS = frozenset({"<", "<=", ">", ">=", "==", "!=", "and", "or", "not", "isfinite"})
LONGEST = 500

_SIGNS: dict[type, str] = {
    ast.Add: "+",
    ast.Sub: "-",
    ast.Mult: "*",
    ast.Div: "/",
    ast.Pow: "**",
    ast.Lt: "<",
    ast.LtE: "<=",
    ast.Gt: ">",
    ast.GtE: ">=",
    ast.Eq: "==",
    ast.NotEq: "!=",
    ast.And: "and",
    ast.BitAnd: "and",
    ast.Or: "or",
    ast.BitOr: "or",
    ast.Not: "not",
    ast.Invert: "not",
    ast.USub: "negative",
    ast.UAdd: "positive",
}


class Term(NamedTuple):
    """A variable, a "number", or an operation on `parts`. That of `x[condition]` is "[]"."""

    name: str
    parts: tuple["Term", ...] = ()
    number: float = 0.0

    def walk(self, into_summaries: bool = True) -> Iterator["Term"]:
        yield self
        if into_summaries or self.name not in SUMMARIES:
            for part in self.parts:
                yield from part.walk(into_summaries)

    @property
    def variables(self) -> list[str]:
        return list(dict.fromkeys(term.name for term in self.walk() if term.name in VARIABLES))


@functools.lru_cache(maxsize=256)
def parse_measure(name: str, text: str) -> Term:
    try:
        if len(text) > LONGEST:
            raise StudyError(f"It is longer than {LONGEST} characters.")
        term = _term(ast.parse(" ".join(text.split()), mode="eval").body)
        outside = {one.name for one in term.walk(into_summaries=False)}
        if outside & {*VARIABLES, "[]"} - {"truth"} or not outside & set(SUMMARIES):
            raise StudyError("It must sum up the replications, as mean(estimate - truth) does.")
        if not term.variables:
            raise StudyError(f"It uses none of {', '.join(VARIABLES)}.")
    except SyntaxError as error:
        raise StudyError(f"Cannot read the measure '{name}': {error.msg}.") from None
    except (ValueError, OverflowError, RecursionError, MemoryError) as error:
        raise StudyError(f"In the measure '{name}': {error}") from None
    return term


def _term(node: ast.expr) -> Term:
    match node:
        case ast.Constant(value=int() | float() as number):
            return Term("number", number=float(number))
        case ast.Name(id="pi" | "inf" as name):
            return Term("number", number=math.pi if name == "pi" else math.inf)
        case ast.Name(id=name):
            if name not in VARIABLES:
                raise unknown("variable", name, VARIABLES)
            return Term(name)
        case ast.UnaryOp(op=sign, operand=operand):
            return _operation(sign, operand)
        case ast.BinOp(op=ast.BitXor()):
            raise StudyError("Write a power with **, not ^.")
        case ast.BinOp(op=sign, left=left, right=right) if type(sign) in _SIGNS:
            return _operation(sign, left, right)
        case ast.BoolOp(op=sign, values=[first, *rest]):
            return _operation(sign, first, ast.BoolOp(sign, rest) if rest[1:] else rest[0])
        case ast.Compare(left=left, ops=signs) if all(type(sign) in _SIGNS for sign in signs):
            pairs = zip(signs, itertools.pairwise([left, *node.comparators]), strict=True)
            links = (_operation(sign, *pair) for sign, pair in pairs)
            return functools.reduce(lambda one, other: Term("and", (one, other)), links)
        case ast.Subscript(value=value, slice=condition):
            if (kept := _term(condition)).name not in CONDITIONS:
                raise StudyError("Put a condition in the brackets, as in estimate[pvalue < 0.05].")
            return Term("[]", (_term(value), kept))
        case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
            return _call(name, tuple(map(_term, arguments)))
    raise StudyError(
        f"'{ast.unparse(node)}' is not allowed. Use arithmetic, comparisons and the functions "
        f"{', '.join(SUMMARIES | FUNCTIONS)}."
    )


def _operation(sign: ast.AST, *operands: ast.expr) -> Term:
    term = Term(_SIGNS[type(sign)], tuple(map(_term, operands)))
    if term.name in ("and", "or", "not") and any(p.name not in CONDITIONS for p in term.parts):
        raise StudyError("&, | and ~ take conditions, each in brackets: (lower < 0) & (upper > 0).")
    return term


def _call(name: str, parts: tuple[Term, ...]) -> Term:
    known = SUMMARIES | FUNCTIONS
    if name not in known:
        raise unknown("function", name, known)
    if len(parts) != known[name]:
        raise StudyError(f"{name}() takes {known[name]} argument{'s' * (known[name] > 1)}.")
    if name == "quantile" and not (parts[1].name == "number" and 0 < parts[1].number < 1):
        raise StudyError("quantile() takes a number between 0 and 1, as in quantile(se, 0.9).")
    return Term(name, parts)
