"""A formula's terms read as lags of variables: `lag(log(w), 2)` is `log(w)`, two periods back."""

import ast
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from ..core.data.formula import Factor, parse_formula, parse_terms
from ..core.errors import SpecificationError

_SHIFTS = {"lag": 1, "lead": -1}


@dataclass(frozen=True)
class Term:
    """`text` and `variable` are formula text, spelt one way however the user wrote them."""

    text: str
    variable: str
    lag: int
    columns: frozenset[str]

    @classmethod
    def of(cls, factors: Sequence[Factor]) -> "Term":
        columns = frozenset(name for factor in factors for _, name in factor.variables)
        if len(factors) == 1:
            return cls(*_read(factors[0]), columns)
        text = ":".join(sorted(_read(factor)[0] for factor in factors))
        return cls(text, text, 0, columns)


@lru_cache(maxsize=1024)
def read_formula(formula: str) -> tuple[Term, tuple[Term, ...]]:
    """The outcome, and the regressors other than the intercept."""
    parsed = parse_formula(formula)
    regressors = tuple(Term.of(factors) for factors in parsed.regressors.products if factors)
    return Term.of([parsed.outcome]), regressors


@lru_cache(maxsize=1024)
def read_terms(terms: str | tuple[str, ...]) -> tuple[Term, ...]:
    """A setting that lists terms, as `"w + k"` or `("w", "k")`."""
    if not isinstance(terms, str | tuple) or not all(isinstance(term, str) for term in terms):
        raise SpecificationError(f"Give terms as a list of text, such as ['x'], not {terms!r}.")
    return tuple(Term.of(factors) for factors in parse_terms(terms or ()).products if factors)


def _read(factor: Factor) -> tuple[str, str, int]:
    # Names in backticks are not Python, so they travel through the parser in hexadecimal.
    def hide(found: re.Match[str]) -> str:
        return found[1] if found[1].isidentifier() else f"_hex_{found[1].encode().hex()}"

    def spell(node: ast.expr) -> str:
        code = ast.unparse(node)
        code = re.sub(r"_hex_(\w+)", lambda found: f"`{bytes.fromhex(found[1]).decode()}`", code)
        return code if isinstance(node, ast.Name | ast.Call) else f"I({code})"

    source = f"`{factor.text}`" if factor.code is None else factor.text
    whole = ast.parse(re.sub(r"`([^`]*)`", hide, source), mode="eval").body
    node, lag = whole, 0
    while isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and node.args:
        if node.func.id in _SHIFTS:
            given = [*node.args[1:], *(keyword.value for keyword in node.keywords)]
            try:
                lag += _SHIFTS[node.func.id] * (int(ast.literal_eval(given[0])) if given else 1)
            except (ValueError, TypeError):
                break
        elif node.func.id != "I":
            break
        node = node.args[0]
    return spell(whole), spell(node), lag
