"""The functions that an expression may call, and how each call becomes a term."""

import ast
import functools
import inspect
from collections.abc import Callable, Sequence
from typing import Any, Protocol

import numpy as np

from . import draws
from .errors import unknown
from .operations import apply, as_column, compare, constant, counted, deepened, elementwise, where
from .summaries import SUMMARIES, rank, summarise
from .terms import Across, Constant, Draw, Term


class Context(Protocol):
    """What a call needs from the compiler of the expression around it."""

    @property
    def width(self) -> int:
        """How many variables the equation defines."""

    @property
    def burn(self) -> bool:
        """Whether some rows will be discarded."""

    def compile(self, node: ast.expr) -> Term: ...
    def term(self, node: ast.expr) -> Term: ...
    def number(self, node: ast.expr) -> Term: ...
    def summarised(self, node: ast.expr) -> Term: ...
    def choose(self, condition: ast.expr, yes: ast.expr, no: ast.expr) -> Term: ...
    def lagged(self, node: ast.expr, steps: Term) -> Term: ...
    def grouping(self, node: ast.expr | None) -> tuple[list[Term] | None, bool]: ...


def _special(name: str) -> Callable[[Any], Any]:
    from scipy import special

    return getattr(special, name)  # type: ignore[no-any-return]


# For each name: its arguments, and the function or its name in SciPy, which is slow to import.
_PLAIN: dict[str, tuple[str, Callable[..., Any] | str]] = {
    **{name: ("x", getattr(np, name)) for name in ("exp", "log", "sqrt", "abs", "sign")},
    **{name: ("x", getattr(np, name)) for name in ("floor", "ceil", "sin", "cos", "tanh")},
    "log1p": ("x", np.log1p),
    "expit": ("x", "expit"),
    "logit": ("x", "logit"),
    "Phi": ("x", "ndtr"),
    "Phi_inverse": ("x", "ndtri"),
    "phi": ("x", lambda x: np.exp(-0.5 * x * x) / np.sqrt(2 * np.pi)),
    "clip": ("x low high", np.clip),
    "int": ("x", np.trunc),
    "float": ("x", lambda x: x * 1.0),
}
_OTHERS = ("assign", "multinormal", "lag", "where", "minimum", "maximum", "round", "isnan")
FUNCTIONS = (*draws.DRAWS, *_OTHERS, *SUMMARIES, *_PLAIN, "case", "rank", "group", "len", "range")
# What R, Stata and NumPy call them.
_ELSEWHERE = {
    "normal": "rnorm rnormal randn norm N gaussian standard_normal",
    "uniform": "runif runiform rand random U",
    "binomial": "rbinom",
    "poisson": "rpois",
    "t": "rt student student_t standard_t",
    "chisquare": "rchisq chi2",
    "choice": "sample randint integers categorical",
    "multinormal": "mvrnorm mvnormal multivariate_normal",
    "where": "ifelse if_else cond",
    "case": "switch",
    "log": "ln",
    "Phi": "pnorm cdf normcdf ndtr",
    "Phi_inverse": "qnorm ppf invnormal",
    "expit": "plogis invlogit sigmoid",
    "sd": "std",
    "lag": "L shift",
}


def check_name(function: ast.expr) -> str:
    if isinstance(function, ast.Name) and function.id in FUNCTIONS:
        return function.id
    if not isinstance(function, ast.Name | ast.Attribute):
        raise ValueError("write a product with *, as in 2 * (x + z)")
    if ast.unparse(function).endswith("cumsum"):
        raise ValueError("write a running sum with a lag, as in y: lag(y) + x")
    word = function.id if isinstance(function, ast.Name) else function.attr
    for name in FUNCTIONS:
        if word in (name, *_ELSEWHERE.get(name, "").split()):
            raise ValueError(f"unknown function '{ast.unparse(function)}'. Did you mean '{name}'?")
    raise unknown("function", word, FUNCTIONS)


def call(node: ast.Call, context: Context) -> Term:
    name = check_name(node.func)
    if name in draws.DRAWS:
        return _draw(name, node, context)
    if name in _PLAIN:
        names, function = _PLAIN[name]
        given = map(context.number, _bind(name, node, names).values())
        return elementwise(_special(function) if isinstance(function, str) else function, *given)
    if name in ("minimum", "maximum") or (name in ("min", "max") and len(node.args) > 1):
        if len(node.args) < 2 or node.keywords:
            raise ValueError(f"{name}() compares two or more values, as in {name}(0, x)")
        extreme = functools.partial(elementwise, np.minimum if "min" in name else np.maximum)
        return functools.reduce(extreme, map(context.number, node.args))
    if name in SUMMARIES:
        return _summary(name, node, context)
    return _FORMS[name](node, context)


def _bind(name: str, node: ast.Call, required: str, **defaults: Any) -> dict[str, ast.expr]:
    """A call's arguments by name, in order. A draw's `by` is never given by position."""
    names = [*required.split(), *defaults]
    positional = [one for one in names if one != "by" or name not in draws.DRAWS]
    usage = ", ".join([*required.split(), *(f"{k}={v}" for k, v in defaults.items())])
    if len(node.args) > len(positional):
        raise ValueError(f"too many arguments for {name}({usage})")
    given = dict(zip(positional, node.args, strict=False))
    for keyword in node.keywords:
        if keyword.arg is None or keyword.arg not in names:
            raise ValueError(f"in {name}({usage}), {unknown('argument', keyword.arg, names)}")
        if keyword.arg in given:
            raise ValueError(f"{name}({usage}) is given '{keyword.arg}' twice")
        given[keyword.arg] = keyword.value
    if absent := [one for one in required.split() if one not in given]:
        raise ValueError(f"{name}({usage}) needs '{absent[0]}'")
    return {one: given[one] if one in given else ast.Constant(defaults[one]) for one in names}


def _optional(node: ast.expr, context: Context) -> Term | None:
    term = context.term(node)
    return None if isinstance(term, Constant) and term.value is None else context.number(node)


def _checked(function: str, name: str, term: Term) -> Term:
    check = draws.checker(function, name, listed=bool(term.depth) and name != "sd")
    return apply(check, [term], depth=term.depth) if check else term


def _draw(name: str, node: ast.Call, context: Context) -> Term:
    draw = draws.DRAWS[name]
    parameters = list(inspect.signature(draw).parameters.values())[2:]
    required = " ".join(one.name for one in parameters if one.default is one.empty)
    defaults = {one.name: one.default for one in parameters if one.default is not one.empty}
    given = _bind(name, node, required, **defaults, by=None)
    by, periodic = context.grouping(given.pop("by"))
    if name == "choice":
        terms, p = [context.term(given["values"])], _optional(given["p"], context)
        terms += [] if p is None else [_checked(name, "p", p)]
        if any(term.depth != 1 for term in terms):
            raise ValueError("choice() takes lists, as in choice([1, 2, 3], p=[0.5, 0.3, 0.2])")
    else:
        terms = [_checked(name, key, as_column(context.number(one))) for key, one in given.items()]
    return _drawn(draw, terms, by, periodic, labels=terms[0].labels)


def _drawn(
    draw: Callable[..., Any], terms: Sequence[Term], by: Any, periodic: bool, **kind: Any
) -> Term:
    function = draws.by_unit(draw, [term.depth for term in terms])
    kind["periodic"] = periodic or by is None
    if all(isinstance(term, Constant) for term in terms):
        return Draw(function, terms, by, plain=draw, **kind)
    return Across(function, terms, by, **kind)


def _multinormal(node: ast.Call, context: Context) -> Term:
    if node.args:
        raise ValueError("name the arguments of multinormal(), as in corr=0.5 or cov=matrix")
    given = _bind("multinormal", node, "", corr=None, cov=None, mean=None, sd=None, by=None)
    by, periodic = context.grouping(given.pop("by"))
    corr, cov, mean, sd = (_optional(one, context) for one in given.values())
    if (width := context.width) < 2:
        raise ValueError('multinormal() needs a name for each variable, as in "u, v"')
    if cov and (corr or sd):
        raise ValueError("multinormal() takes either cov, or corr and sd")
    matrix, eye = cov or corr or constant(0), np.eye(width)
    if not cov and not matrix.depth:
        matrix = elementwise(lambda r: eye + (1 - eye) * r, deepened(matrix, 2))

    def root(values: Any) -> Any:
        if matrix.depth != 2 or values.shape[-2:] != eye.shape:
            raise ValueError(f"{width} variables need a matrix of {width} rows and columns")
        if not cov and not np.allclose(np.diagonal(values, axis1=-2, axis2=-1), 1):
            raise ValueError("corr must have ones on its diagonal. Did you mean cov?")
        return draws.square_root(values)

    def each(values: Any) -> Any:
        if values.shape[-1] not in (1, width):
            raise ValueError(f"mean and sd need one value, or one for each of {width} variables")
        return values

    terms = [apply(root, [matrix], depth=2), constant(None), constant(None)]
    if mean or sd:
        moments = mean or constant(0), _checked("multinormal", "sd", sd or constant(1))
        terms[1:] = (apply(each, [deepened(one, 1)], depth=1) for one in moments)
    return _drawn(draws.multinormal, terms, by, periodic, depth=1)


def _assign(node: ast.Call, context: Context) -> Term:
    given = _bind("assign", node, "share", by=None, within=None)
    share = _checked("assign", "share", context.number(given["share"]))
    (by, timed), (within, stratified) = map(context.grouping, (given["by"], given["within"]))
    if isinstance(share, Constant) and not share.depth and within is None and not context.burn:
        return _drawn(draws.some, [share], by, timed)
    # A level is numbered afresh inside each outer unit, so the stratum is part of a unit's name.
    units = None if by is None else [*(within or ()), *by]
    arms = Constant(bool(share.depth))
    return Across(
        draws.assign, [share, arms], units, within, periodic=by is None or timed or stratified
    )


def _summary(name: str, node: ast.Call, context: Context) -> Term:
    given = _bind(name, node, "x q" if name == "quantile" else "x", by=None)
    by, periodic = context.grouping(given.pop("by"))
    x, more = context.summarised(given.pop("x")), [*map(context.number, given.values())]
    if not all(isinstance(q, Constant) and not q.depth and 0 <= q.value <= 1 for q in more):
        raise ValueError("in quantile(), q must be a number from 0 to 1")
    if by is None and (x.depth or (isinstance(x, Constant) and name != "sum")):
        axes = tuple(range(-x.depth, 0))  # of a list, or across a list of columns
        return apply(functools.partial(SUMMARIES[name][0], axis=axes), [x, *more])
    function = functools.partial(summarise, name)
    return Across(function, [as_column(x), *more], by, random=False, periodic=periodic)


def _rank(node: ast.Call, context: Context) -> Term:
    given = _bind("rank", node, "x", by=None)
    by, periodic = context.grouping(given["by"])
    return Across(
        rank, [as_column(context.number(given["x"]))], by, random=False, periodic=periodic
    )


def _group(node: ast.Call, context: Context) -> Term:
    if not node.args or node.keywords:
        raise ValueError("group() takes columns, as in group(district, school)")
    by, _ = context.grouping(node.args[0] if len(node.args) == 1 else ast.List(node.args))
    return Across(lambda rows: rows.by.codes.copy(), [], by, random=False, periodic=False)


def _case(node: ast.Call, context: Context) -> Term:
    """`case(errors, normal=normal(), heavy=t(3))`, for a setting or a column that is text."""
    branches = {keyword.arg: keyword.value for keyword in node.keywords if keyword.arg}
    subject = context.term(node.args[0]) if len(node.args) == 1 else None
    if subject is None or not subject.labels or not branches:
        raise ValueError("case() picks by a word, as in case(errors, normal=normal(), heavy=t(3))")
    if absent := subject.labels - branches.keys():
        raise unknown(f"value of {ast.unparse(node.args[0])},", min(absent), branches)
    if isinstance(subject, Constant) and not subject.depth:
        return context.compile(branches[subject.value.item()])
    if not isinstance(node.args[0], ast.Name):
        raise ValueError(f"give '{ast.unparse(node.args[0])}' an equation of its own")
    chosen: Term = constant(np.nan)
    for label in sorted(subject.labels):
        test = compare(ast.Eq(), subject, constant(label))
        chosen = where(test, context.compile(branches[label]), chosen)
    return chosen


def _lag(node: ast.Call, context: Context) -> Term:
    given = _bind("lag", node, "x", periods=1)
    return context.lagged(given["x"], context.number(given["periods"]))


def _round(node: ast.Call, context: Context) -> Term:
    x, digits = map(context.number, _bind("round", node, "x", digits=0).values())
    return elementwise(lambda x, digits: np.round(x, int(digits)), x, digits)


def _isnan(node: ast.Call, context: Context) -> Term:
    return elementwise(counted(lambda x: x != x), context.term(_bind("isnan", node, "x")["x"]))


def _len(node: ast.Call, context: Context) -> Term:
    x = context.term(_bind("len", node, "x")["x"])
    if not isinstance(x, Constant) or not x.depth:
        raise ValueError("len() counts a list. Count rows with sum(1), or sum(1, by=school)")
    return constant(len(x.value))


def _range(node: ast.Call, context: Context) -> Term:
    ends = [*map(context.number, node.args)]
    if node.keywords or not ends or not all(isinstance(end, Constant) for end in ends):
        raise ValueError("range() takes numbers, as in range(1990, 2000)")
    return apply(np.arange, ends[:3])


_FORMS: dict[str, Callable[[ast.Call, Context], Term]] = {
    "where": lambda node, context: context.choose(*_bind("where", node, "condition a b").values()),
    **{
        form.__name__[1:]: form
        for form in (
            _multinormal,
            _assign,
            _case,
            _group,
            _lag,
            _rank,
            _round,
            _isnan,
            _len,
            _range,
        )
    },
}
