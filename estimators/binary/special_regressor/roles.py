"""What each term is to the method: exogenous, predetermined, instrumented or an instrument."""

import ast
import math
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...core.data.formula import Factor, parse_terms
from ...core.data.frame import Frame
from ...core.data.terms import Matrix, Terms
from ...core.errors import DataError, SpecificationError, quoted, suggestion
from ...core.types import Bools, Floats


@dataclass(frozen=True)
class Column:
    """A column of a model matrix, and the most recent date at which it reads each variable."""

    name: str
    lags: dict[str, float]

    def lag_of(self, variables: Collection[str]) -> float:
        """How many periods back it reads all of these variables; infinite if it does not."""
        return max((self.lags.get(name, math.inf) for name in variables), default=math.inf)

    def is_among(self, names: Collection[str]) -> bool:
        return any(name in self.lags or _term(name) == _term(self.name) for name in names)


@dataclass(frozen=True, eq=False)
class Roles:
    """A flag for each regressor. `special` marks functions of the special regressor itself."""

    exogenous: Bools
    predetermined: Bools
    special: Bools

    @classmethod
    def assign(
        cls,
        regressors: Sequence[Column],
        special: Collection[str],
        outcomes: Sequence[Collection[str]],
        endogenous: Sequence[str] | None,
        predetermined: Sequence[str],
    ) -> "Roles":
        """With `endogenous=None`, whatever is not predetermined is instrumented."""
        for name in (*(endogenous or ()), *predetermined):
            if not any(column.is_among([name]) for column in regressors):
                known = [column.name for column in regressors]
                raise SpecificationError(f"'{name}' is not a regressor. {suggestion(name, known)}")
        current = np.array([column.lag_of(special) < 1 for column in regressors])
        instrumented = current | [column.is_among(endogenous or ()) for column in regressors]
        lagged = ~instrumented & [
            column.is_among(predetermined)
            or any(column.lag_of(variables) < math.inf for variables in (special, *outcomes))
            for column in regressors
        ]
        return cls(~instrumented & ~lagged & (endogenous is not None), lagged, current)

    @property
    def instrumented(self) -> Bools:
        return ~self.exogenous & ~self.predetermined

    def require_instruments(self, names: Sequence[str], count: int, where: str = "") -> None:
        needy = np.array(names)[self.instrumented]
        if count < len(needy):
            raise SpecificationError(
                f"Too few instruments{where}: {count} for {quoted(needy)}. Add instruments, or "
                "give endogenous= to say which regressors need them (endogenous=[] for none)."
            )


def each_term(terms: Terms) -> list[Column]:
    """What each of these terms reads."""
    reads = ([pair for factor in product for pair in _reads(factor)] for product in terms.products)
    lags = (dict(sorted(pairs, key=lambda pair: -pair[1])) for pairs in reads)
    return [Column(name, own) for name, own in zip(terms.names, lags, strict=True)]


def describe(matrix: Matrix) -> list[Column]:
    """The same for each column of a matrix that was built from terms."""
    design = matrix.design
    assert design is not None
    terms, owners = each_term(design.terms), design.layout.terms[design.columns]
    return [Column(name, terms[j].lags) for name, j in zip(matrix.names, owners, strict=True)]


def with_gaps(frame: Frame, text: str) -> tuple[list[Column], Floats]:
    """Evaluate terms for every row, as a row for each column, with NaN where they are missing."""
    terms = parse_terms(text)
    evaluated = terms.evaluate(frame)
    rows = None if evaluated.absent is None else (~evaluated.absent).nonzero()[0]
    if rows is not None and not len(rows):
        raise DataError(f"'{text}' is missing in every row.")
    matrix = evaluated.matrix(rows).without_intercept()
    if np.isinf(matrix.values).any():
        raise DataError(f"'{text}' is infinite in some rows. Mend or drop them.")
    values = np.full((len(matrix.names), frame.size), np.nan)
    values[:, slice(None) if rows is None else rows] = matrix.values.T
    return describe(matrix), values


def _term(name: str) -> str:
    """A column's term: its name without levels, quotes or spaces."""
    return re.sub(r"\[.*?\](?=:|$)|[`\s]", "", name)


def _reads(factor: Factor) -> Iterator[tuple[str, float]]:
    if factor.code is None:
        yield factor.text, 0
        return
    columns = dict(factor.variables)
    numbers = iter(range(len(factor.text)))
    source = re.sub(r"`[^`]*`", lambda _: f"_{next(numbers)}", factor.text)
    pending: list[tuple[ast.AST, float]] = [(ast.parse(source, mode="eval"), 0)]
    while pending:
        node, lag = pending.pop()
        match node:
            case ast.Name(id=name) if name in columns:
                yield columns[name], lag
            case ast.Call(func=ast.Name(id="lag" | "lead" as shift), args=[_, *rest]):
                given = [*rest, *(keyword.value for keyword in node.keywords)]
                periods = eval(ast.unparse(given[0]), {}) if given else 1
                lag += periods if shift == "lag" else -periods
        pending += [(child, lag) for child in ast.iter_child_nodes(node)]
