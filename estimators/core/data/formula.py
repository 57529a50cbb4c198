"""Formulas: formulaic reads the text, once, and the result is compiled into `Terms`."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import compress
from typing import Any

from ..errors import SpecificationError
from .coding import INTERCEPT
from .dialects import idle_subtractions, refuse_other_meanings, syntax_hint, without_main_effects
from .expressions.compiler import Scope
from .frame import Frame
from .sums import plain_sum
from .terms import Factor, Matrix, Terms

__all__ = [
    "INTERCEPT",
    "Factor",
    "Formula",
    "Matrix",
    "Terms",
    "one_term",
    "parse_formula",
    "parse_terms",
]


@dataclass(frozen=True, eq=False)
class Formula:
    """`outcome ~ regressors`, with notes on what may not mean what it seems to."""

    outcome: Factor
    regressors: Terms
    notes: tuple[str, ...] = ()


@lru_cache(maxsize=1024)
def parse_formula(text: str) -> Formula:
    """Parse `y ~ x1 + x2`."""
    if isinstance(text, str) and "~" not in text:
        raise SpecificationError(f"The formula '{text}' must have the form 'y ~ x1 + x2'.")
    _check(text)
    left, _, right = text.partition("~")
    outcomes, terms = plain_sum(left, intercept=False), plain_sum(right, intercept=True)
    if outcomes and len(outcomes) == 1 and terms:
        return Formula(_of_sum(outcomes).products[0][0], _of_sum(terms))
    parsed = _read(text)
    if not hasattr(parsed, "lhs") or len(parsed.lhs) != 1 or isinstance(parsed.rhs, tuple):
        raise SpecificationError(
            f"The formula '{text}' must have the form 'y ~ x1 + x2'.{syntax_hint(text)}"
        )
    outcome = _compile(parsed.lhs).products[0]
    if len(outcome) != 1:
        raise SpecificationError(f"The formula '{text}' must have one outcome before the ~.")
    regressors = _compile(parsed.rhs)
    if (typed := without_main_effects(text)) != text:
        own = {frozenset(f.expr for f in term.factors) for term in _read(typed).rhs}
        implied = [frozenset(f.expr for f in term.factors) not in own for term in parsed.rhs]
        regressors = Terms(regressors.products, tuple(compress(range(len(implied)), implied)))
    return Formula(outcome[0], regressors, idle_subtractions(text))


def parse_terms(terms: str | Sequence[str]) -> Terms:
    """Parse `z1 + z2`, or a list of terms, as the right side of a formula."""
    return _parse_terms(terms if isinstance(terms, str) else " + ".join(terms) or "1")


def one_term(text: str, setting: str, frame: Frame) -> str:
    """A setting that is a column or one term, and gives numbers, as terms for `select`."""
    terms = f"0 + `{text}`" if text in frame else f"0 + {text}"
    products = parse_terms(terms).products
    if len(products) != 1 or len(products[0]) != 1:
        raise SpecificationError(f"{setting}= must be a column, or one term such as 'I(1 / v)'.")
    values = products[0][0].single(Scope(frame, {}))
    values.numbers()  # refuses text
    return f"0 + I(1 * {terms.removeprefix('0 + ')})" if values.is_categorical else terms


@lru_cache(maxsize=1024)
def _parse_terms(text: str) -> Terms:
    _check(text)
    if terms := plain_sum(text, intercept=True):
        return _of_sum(terms)
    parsed = _read(text)
    if hasattr(parsed, "lhs") or "|" in re.sub(r"`[^`]*`|\(.*\)|\{.*\}", "", text):
        raise SpecificationError(f"'{text}' must be a list of terms, such as 'z1 + z2'.")
    return _compile(parsed)


def _check(text: str) -> None:
    if not isinstance(text, str):
        raise SpecificationError(f"A formula must be text such as 'y ~ x', not {text!r}.")
    refuse_other_meanings(text)


def _of_sum(terms: list[str]) -> Terms:
    return Terms(tuple(() if one == "1" else (Factor.of(one, "(" not in one),) for one in terms))


def _read(text: str) -> Any:
    import formulaic

    try:
        return formulaic.Formula(text)
    except (formulaic.errors.FormulaicError, SyntaxError, KeyError) as error:
        reason = str(error).splitlines()[0]
        raise SpecificationError(
            f"Cannot read the formula '{text}': {reason}{syntax_hint(text)}"
        ) from None


def _compile(parsed: Any) -> Terms:
    def factors(term: Any) -> tuple[Factor, ...]:
        own = (factor for factor in term.factors if factor.expr != "1")
        return tuple(Factor.of(one.expr, one.eval_method.value == "lookup") for one in own)

    return Terms(tuple(map(factors, parsed)))
