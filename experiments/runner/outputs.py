"""Read whatever an estimator returns as records."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..store.records import BASE, ESTIMATE, FAILURE, TEST, Record
from ..study.targets import Numbers, Targets
from ..study.work import DEFAULT_LEVEL
from .contrasts import base_records
from .estimate import Estimate
from .foreign import Foreign, is_foreign, pvalue_of, read_foreign

_PLAIN = (tuple, float, np.float64, Estimate)


class OutputError(TypeError):
    """An estimator returned something that is not a result."""

    user_mistake = True


def reason(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}"[:500].encode(errors="replace").decode()


@dataclass
class Reader:
    """Reads one estimator's outputs. `warned` fills with the warnings of the fit in hand."""

    targets: Targets
    level: float = DEFAULT_LEVEL
    warned: Sequence[str] = ()

    def read(self, output: Any, rep: int, data: Any) -> list[Record]:
        """The records of one result, or of each in a mapping of named results."""
        if type(output) is not dict:
            output = getattr(output, "all_fitted_models", output)  # pyfixest's several
        elif not self.targets.expressions and (records := _pairs(output, rep)):
            return records
        if (type(output) is dict or isinstance(output, Mapping)) and any(
            map(_is_result, output.values())
        ):
            parts = output.items()
            return [r for name, one in parts for r in self._part(one, rep, str(name), data)]
        return self._part(output, rep, "", data)

    def plain(self, output: tuple[Any, Any, Any], rep: int, data: Any) -> list[Record] | None:
        """Records from estimates, p-values and bases alone. None if they need a result, or fail."""
        estimates, pvalues, bases = output
        wanted = self.targets.expressions.values()
        if wanted and not all(expression in estimates for expression in wanted):
            return None
        try:
            return self._records(estimates, pvalues, None, bases, rep, "", data)
        except ValueError:
            return None

    def _part(self, result: Any, rep: int, part: str, data: Any) -> list[Record]:
        try:
            if isinstance(result, Exception):
                raise result
            estimates, pvalues, source = self._contents(result)
            bases = {} if source is None else getattr(source, "bases", {})
            return self._records(estimates, pvalues, source, bases, rep, part, data)
        except Exception as error:
            if not part or getattr(error, "user_mistake", False):
                raise
            return [(rep, part, FAILURE, reason(error))]

    def _records(
        self,
        estimates: dict[str, Numbers],
        pvalues: dict[str, float],
        source: Any,
        bases: Mapping[str, Any],
        rep: int,
        part: str,
        data: Any,
    ) -> list[Record]:
        names = tuple(estimates)
        if self.targets.expressions:
            estimates = self.targets.evaluate(estimates, source)
        records = [_record(rep, part, name, numbers) for name, numbers in estimates.items()]
        for name, pvalue in pvalues.items():
            if 0 <= pvalue <= 1:
                label = f"{name}_test" if name in estimates else name
                records.append((rep, part, TEST, label, pvalue))
        if not records:
            raise ValueError("The result holds no estimate and no test.")
        if bases or "[T." in "".join(names):
            texts = base_records(names, bases, data, self.targets)
            records += [(rep, part, BASE, text) for text in texts]
        return records

    def _contents(self, result: Any) -> tuple[dict[str, Numbers], dict[str, float], Any]:
        """Its estimates, its tests, and what targets may ask for more."""
        if type(result) is dict:
            return *_entries(result), None
        if hasattr(type(result), "as_dict") and hasattr(result, "tests"):
            estimates = result.as_dict()
            own = result.intervals(self.level) if hasattr(type(result), "intervals") else {}
            for name, limits in own.items():
                known = [None if one is None or math.isnan(one) else one for one in limits]
                estimates[name] = _numbers(name, Estimate(*estimates[name], *known))
            return estimates, {name: test.pvalue for name, test in result.tests.items()}, result
        if hasattr(result, "items"):
            return *_entries(result), result
        found: Foreign | None = None
        if not isinstance(result, Estimate):
            found = read_foreign(result, self.warned)
        if found is None:
            raise OutputError(
                f"An estimator returned {type(result).__name__}. It must return a result, "
                "{name: estimate} or {name: (estimate, se)}."
            )
        return found.estimates, found.pvalues, found


def _pairs(output: dict[Any, Any], rep: int) -> list[Record] | None:
    """The commonest output, `{name: (estimate, se)}` of finite floats, read quickly."""
    records = []
    for name, pair in output.items():
        if type(pair) is not tuple or len(pair) != 2 or type(name) is not str or "[" in name:
            return None
        value, se = pair
        if not (isinstance(value, float) and isinstance(se, float)):
            return None
        value, se = float(value), float(se)
        if not (-math.inf < value < math.inf and 0 <= se < math.inf):
            return None
        records.append((rep, "", ESTIMATE, name, value, se, None))
    return records


def _is_result(value: Any) -> bool:
    return type(value) not in _PLAIN and (
        isinstance(value, Mapping | Exception)
        or hasattr(type(value), "as_dict")
        or is_foreign(value)
    )


def _record(rep: int, part: str, name: str, numbers: Numbers) -> Record:
    value, se = numbers[0], numbers[1]
    if not math.isfinite(value):
        raise ValueError(f"The estimate of '{name}' is {value}.")
    if se is None or 0 <= se < math.inf:
        return (rep, part, ESTIMATE, name, *numbers)
    return (rep, part, ESTIMATE, name, value, None, *numbers[2:])


def _entries(result: Any) -> tuple[dict[str, Numbers], dict[str, float]]:
    estimates: dict[str, Numbers] = {}
    pvalues = {}
    for name, value in result.items():
        if isinstance(value, Estimate):
            estimates[str(name)] = _numbers(name, value)
            continue
        try:
            if type(value) not in _PLAIN and (pvalue := pvalue_of(value)) is not None:
                pvalues[str(name)] = pvalue
            elif not isinstance(value, tuple | list):
                estimates[str(name)] = math.nan if value is None else float(value), None, None
            else:
                estimate, se = value[:2]
                (df,) = value[2:] or (None,)
                estimates[str(name)] = float(estimate), _optional(se), _optional(df)
        except (TypeError, ValueError):
            raise OutputError(
                f"An estimator gave '{name}' as {value!r:.60}. It must be a number, "
                "(estimate, se), (estimate, se, df), an Estimate or a test with a pvalue."
            ) from None
    return estimates, pvalues


def _numbers(name: str, own: Estimate) -> Numbers:
    lower, upper, pvalue = map(_optional, (own.lower, own.upper, own.pvalue))
    if lower is not None or upper is not None:
        lower, upper = -math.inf if lower is None else lower, math.inf if upper is None else upper
        if not lower <= upper and (lower, upper) != (math.inf, -math.inf):
            raise ValueError(f"The interval of '{name}' runs from {lower:g} to {upper:g}.")
    if pvalue is not None and not 0 <= pvalue <= 1:
        raise ValueError(f"The p-value of '{name}' is {pvalue:g}.")
    return float(own.value), _optional(own.se), _optional(own.df), lower, upper, pvalue


def _optional(number: Any) -> float | None:
    return None if number is None else float(number)
