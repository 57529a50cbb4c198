"""Read whatever an estimator returns as records."""

import math
from collections.abc import Mapping
from typing import Any

from ..store.records import ESTIMATE, FAILURE, TEST, Record
from ..study.targets import Numbers, Targets


class OutputError(TypeError):
    """An estimator returned something that is not a result."""

    user_mistake = True


def reason(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}"[:500].encode(errors="replace").decode()


def read_output(output: Any, rep: int, targets: Targets) -> list[Record]:
    """The records of one result, or of each in a mapping of named results."""
    if type(output) is dict or isinstance(output, Mapping):
        first = next(iter(output.values()), None)
        if not isinstance(first, float | tuple) and _is_result(first):
            return [r for name, one in output.items() for r in _read(one, rep, str(name), targets)]
    return _read(output, rep, "", targets)


def _is_result(value: Any) -> bool:
    return (
        isinstance(value, Mapping | Exception)
        or hasattr(type(value), "as_dict")
        or hasattr(value, "params")
    )


def _read(result: Any, rep: int, part: str, targets: Targets) -> list[Record]:
    try:
        if isinstance(result, Exception):
            raise result
        estimates, pvalues = _contents(result)
        if targets.expressions:
            estimates = targets.evaluate(estimates, result)
        records: list[Record] = []
        for name, (value, se, df) in estimates.items():
            if not math.isfinite(value):
                raise ValueError(f"The estimate of '{name}' is {value}.")
            usable = se is not None and 0 <= se < math.inf
            records.append((rep, part, ESTIMATE, name, value, se if usable else None, df))
        for name, pvalue in pvalues.items():
            if 0 <= pvalue <= 1:
                label = f"{name}_test" if name in estimates else name
                records.append((rep, part, TEST, label, pvalue, None, None))
        if not records:
            raise ValueError("The result holds no estimate and no test.")
    except Exception as error:
        if not part or getattr(error, "user_mistake", False):
            raise
        return [(rep, part, FAILURE, reason(error), None, None, None)]
    return records


def _contents(result: Any) -> tuple[dict[str, Numbers], dict[str, float]]:
    if type(result) is not dict:
        if hasattr(type(result), "as_dict") and hasattr(result, "tests"):
            return result.as_dict(), {name: test.pvalue for name, test in result.tests.items()}
        if hasattr(result, "params") and not hasattr(result, "items"):
            return _foreign(result), {}
        if not hasattr(result, "items"):
            raise OutputError(
                f"An estimator returned {type(result).__name__}. It must return a result, "
                "{name: estimate} or {name: (estimate, se)}."
            )
    estimates: dict[str, Numbers] = {}
    pvalues = {}
    for name, value in result.items():
        try:
            if hasattr(value, "pvalue"):
                pvalues[str(name)] = float(value.pvalue)
            elif not isinstance(value, tuple | list):
                estimates[str(name)] = math.nan if value is None else float(value), None, None
            else:
                estimate, se = value[:2]
                (df,) = value[2:] or (None,)
                se, df = None if se is None else float(se), None if df is None else float(df)
                estimates[str(name)] = float(estimate), se, df
        except (TypeError, ValueError):
            raise OutputError(
                f"An estimator gave '{name}' as {value!r:.60}. It must be a number, "
                "(estimate, se), (estimate, se, df) or a test with a pvalue."
            ) from None
    return estimates, pvalues


def _foreign(result: Any) -> dict[str, Numbers]:
    """A result of statsmodels or linearmodels, with the distribution that its intervals use."""
    details = getattr(result, "mle_retvals", None) or {}
    if not details.get("converged", getattr(result, "converged", True)):
        raise ValueError("The fit did not converge.")
    params = result.params
    names = getattr(params, "index", None)
    if names is None or callable(names):
        names = getattr(getattr(result, "model", None), "exog_names", None) or range(len(params))
    if hasattr(params, "items") and not hasattr(params, "index"):
        names, params = list(params), list(params.values())
    errors = getattr(result, "bse", None)
    errors = getattr(result, "std_errors", [math.nan] * len(params)) if errors is None else errors
    df = None
    if getattr(result, "use_t", False) or getattr(
        result, "debiased", getattr(result, "_debiased", False)
    ):
        df = float(getattr(result, "df_resid_inference", result.df_resid))
    if hasattr(errors, "keys"):
        errors = [errors[name] for name in names]
    rows = zip(names, params, errors, strict=True)
    return {str(name): (float(value), float(se), df) for name, value, se in rows}
