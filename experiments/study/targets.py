"""A study's `targets`: parameters under other names, functions of them, and partial effects."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from types import CodeType
from typing import Any, TypeAlias

import numpy as np

from ..errors import StudyError

# estimate, se and df, and then the estimator's own lower, upper and pvalue if it has any
Numbers: TypeAlias = tuple[Any, ...]
_FUNCTIONS = {"sqrt": np.sqrt, "exp": np.exp, "log": np.log, "abs": abs, "__builtins__": {}}


class TargetError(StudyError):
    user_mistake = True


@dataclass(frozen=True)
class Targets:
    """Without any, every parameter is recorded. A result that lacks a target's terms skips it."""

    expressions: dict[str, str]

    def truth(self, truth: Mapping[str, float]) -> dict[str, float]:
        """The design's value under the target's own name, or else the expression at the truth."""
        if not self.expressions:
            return dict(truth)
        values = {}
        for name, expression in self.expressions.items():
            if compiled := _compile(expression, tuple(truth)):
                code, used = compiled
                values[name] = _value(code, np.array([truth[term] for term in used], dtype=float))
            elif name in truth:
                values[name] = truth[name]
        return {name: value for name, value in values.items() if math.isfinite(value)}

    def evaluate(self, estimates: Mapping[str, Numbers], result: Any) -> dict[str, Numbers]:
        found = {}
        derived: dict[str, Mapping[str, Numbers]] = {}
        for name, expression in self.expressions.items():
            call = re.fullmatch(r"(\w+)\((.*)\)", expression)
            if expression in estimates:
                found[name] = estimates[expression]
            elif call and callable(getattr(result, call[1], None)):  # marginal_effects(x)
                if call[1] not in derived:
                    derived[call[1]] = getattr(result, call[1])().as_dict()
                if (term := call[2] or next(iter(derived[call[1]]))) in derived[call[1]]:
                    found[name] = derived[call[1]][term]
            elif compiled := _compile(expression, tuple(estimates)):
                found[name] = _delta_method(*compiled, estimates, result)
        if estimates and not found and not getattr(result, "tests", None):
            raise TargetError(
                f"No target ({', '.join(self.expressions.values())}) can be made from the "
                f"parameters {', '.join(estimates)}."
            )
        return found

    def depending_on(self, parameters: list[str], among: tuple[str, ...]) -> list[str]:
        """The names under which anything is recorded that is made from one of these."""
        if not self.expressions:
            return parameters
        found = []
        for name, expression in self.expressions.items():
            compiled = _compile(expression, among)
            used = (
                compiled[1]
                if compiled
                else [one for one in among if "[" in one and one in expression]
            )
            found += [name] * (expression in parameters or any(one in parameters for one in used))
        return found


@lru_cache(maxsize=1024)
def _compile(expression: str, names: tuple[str, ...]) -> tuple[CodeType, tuple[str, ...]] | None:
    """The expression as code in _0, _1, ... and the names they stand for; None if one is absent."""
    used: list[str] = []

    def number(found: re.Match[str]) -> str:
        used.extend({found[1]} - set(used))
        return f"_{used.index(found[1])}"

    known = "|".join(re.escape(name) for name in sorted(names, key=len, reverse=True)) or "(?!)"
    source = re.sub(rf"`?(?<![\w.:])({known})(?![\w(:\[])`?", number, expression)
    try:
        code = compile(source.replace("^", "**"), expression, "eval")
    except SyntaxError:
        return None
    known_words = {*_FUNCTIONS, *(f"_{i}" for i in range(len(used)))}
    return (code, tuple(used)) if used and set(code.co_names) <= known_words else None


def _value(code: CodeType, values: Any) -> float:
    try:
        with np.errstate(all="ignore"):
            return float(eval(code, _FUNCTIONS, {f"_{i}": value for i, value in enumerate(values)}))
    except (TypeError, IndexError, ArithmeticError) as error:
        raise TargetError(f"Cannot work out the target '{code.co_filename}': {error}") from None


def _delta_method(
    code: CodeType, used: tuple[str, ...], estimates: Mapping[str, Numbers], result: Any
) -> Numbers:
    values, errors, _ = np.array([estimates[name][:3] for name in used], dtype=float).T
    covariance = errors[None] ** 2 if len(used) == 1 else _covariance(result)
    value, df = _value(code, values), estimates[used[0]][2]
    if covariance is None:
        return value, None, df
    if len(used) > 1:
        at = [list(estimates).index(name) for name in used]
        covariance = np.asarray(covariance)[np.ix_(at, at)]
    steps = np.maximum(1e-4 * errors, 1e-12)
    rises = [_value(code, values + step) - _value(code, values - step) for step in np.diag(steps)]
    slopes = rises / (2 * steps)
    return value, float(np.sqrt(slopes @ covariance @ slopes)), df


def _covariance(result: Any) -> Any:
    if hasattr(result, "covariance"):
        return result.covariance
    return result.cov_params() if hasattr(result, "cov_params") else getattr(result, "cov", None)
