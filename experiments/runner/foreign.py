"""Results of statsmodels, linearmodels, pyfixest and SciPy, as their own summaries print them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..study.targets import Numbers

_GAVE_UP = ("ConvergenceWarning", "IterationLimitWarning")


@dataclass
class Foreign:
    """`joint` gives a covariance of the estimates in their order, in whatever units.

    `bases` names the outcome of a multinomial model, whose base category only the data show.
    """

    estimates: dict[str, Numbers]
    pvalues: dict[str, float] = field(default_factory=dict)
    bases: dict[str, None] = field(default_factory=dict)
    joint: Any = None

    @property
    def covariance(self) -> Any:
        if (joint := self.joint() if callable(self.joint) else self.joint) is None:
            return None
        matrix = np.asarray(joint, dtype=float)
        errors = np.array([numbers[1] for numbers in self.estimates.values()], dtype=float)
        with np.errstate(all="ignore"):
            scale = np.nan_to_num(errors / np.sqrt(matrix.diagonal()), nan=1.0)
        return matrix * np.outer(scale, scale)


def is_foreign(result: Any) -> bool:
    """Whether it holds estimates, and is more than a test."""
    return any(hasattr(result, name) for name in ("params", "margeff", "tidy"))


def pvalue_of(test: Any) -> float | None:
    """None unless it is a test."""
    pvalue = getattr(test, "pvalue", getattr(test, "pval", None))
    return None if pvalue is None else float(np.asarray(pvalue).item())


def read_foreign(result: Any, warned: Sequence[str]) -> Foreign | None:
    """None if it is of no known kind. `warned` are the warnings that came with it."""
    if hasattr(result, "params"):
        _check_convergence(result, warned)
        return _table(result) if np.ndim(result.params) == 2 else _vector(result)
    if hasattr(result, "margeff"):
        _check_convergence(result.results, warned)
        return _printed(result.summary_frame(), None, result.margeff_cov)
    if hasattr(result, "tidy"):
        _check_convergence(result, warned)
        table = result.tidy()
        return _printed(table, _df(table.iloc[:, 1], table.iloc[:, -2:]))
    if hasattr(result, "intercept_stderr"):
        return _line(result)
    if hasattr(result, "c_names") and getattr(result, "sd", None) is not None:  # t_test
        df = float(result.df_denom) if result.distribution == "t" else None
        return _printed(result.summary_frame(), df)
    pvalue = pvalue_of(result)
    return None if pvalue is None else Foreign({}, {"test": pvalue})


def _check_convergence(result: Any, warned: Sequence[str]) -> None:
    details = getattr(result, "mle_retvals", None) or {}
    said = details.get("converged", getattr(result, "converged", None))
    said = getattr(result, "convergence", None) if said is None else said
    is_searched = hasattr(result, "iterations") or not hasattr(result, "resid")
    if said is None and is_searched:  # some only warn
        said = not any(text.startswith(_GAVE_UP) for text in warned)
    if said is not None and not said:
        raise ValueError("The fit did not converge.")
    if (
        any(text.startswith("PerfectSeparationWarning") for text in warned)
        and hasattr(result, "resid_response")
        and np.allclose(result.resid_response, 0, atol=1e-4)
    ):
        raise ValueError("The fit did not converge: the regressors predict the outcome perfectly.")


def _vector(result: Any) -> Foreign:
    params, model = result.params, getattr(result, "model", None)
    if hasattr(params, "keys"):
        names = list(params.keys())
        params = [params[name] for name in names] if isinstance(params, dict) else params
    else:
        known = getattr(getattr(model, "data", None), "param_names", None)
        known = known or getattr(model, "exog_names", None) or ()
        names = list(known if len(known) == len(params) else range(len(params)))
    errors = getattr(result, "bse", None)
    errors = getattr(result, "std_errors", [math.nan] * len(names)) if errors is None else errors
    errors = [errors[name] for name in names] if isinstance(errors, dict) else errors
    values, errors = np.array(params, dtype=float), np.array(errors, dtype=float)
    if hasattr(result, "cov_re"):  # a mixed model keeps its variances relative to the residual's
        values[result.k_fe :] *= result.scale
        errors[result.k_fe :] = result.bse_re

    df = None
    if getattr(result, "use_t", False) or getattr(result, "debiased", False):
        df = float(getattr(result, "df_resid_inference", result.df_resid))
    elif hasattr(result, "std_errors") and hasattr(result, "conf_int"):
        df = _df(errors, result.conf_int())
    joint = getattr(result, "cov_params", None) or (lambda: getattr(result, "cov", None))
    return Foreign(_estimates(names, values, errors, df), joint=joint)


def _table(result: Any) -> Foreign:
    """A column for each equation or category. Names are `column:row`, as microcarlo's are."""
    values, errors = np.asarray(result.params), np.asarray(result.bse)
    if hasattr(result, "k_ar"):
        names = [f"{column}:{row}" for row in result.exog_names for column in result.names]
        estimates = _estimates(names, values.ravel(), errors.ravel(), None)
        return Foreign(estimates, joint=result.cov_params)
    pairs = result.model.data.cov_names
    estimates = _estimates(pairs, values.ravel("F"), errors.ravel("F"), None)
    return Foreign(estimates, bases={str(pairs.names[0]): None}, joint=result.cov_params)


def _printed(table: Any, df: float | None, joint: Any = None) -> Foreign:
    """From a table that starts with the estimates and their errors."""
    joint = joint if np.shape(joint) == (len(table), len(table)) else None
    return Foreign(_estimates(table.index, table.iloc[:, 0], table.iloc[:, 1], df), joint=joint)


def _line(result: Any) -> Foreign:
    """SciPy's linregress does not keep n, but t^2 = df r^2 / (1 - r^2)."""
    with np.errstate(all="ignore"):
        df = np.round(
            np.divide(result.slope, result.stderr * result.rvalue) ** 2 * (1 - result.rvalue**2)
        )
    values, errors = (result.intercept, result.slope), (result.intercept_stderr, result.stderr)
    return Foreign(
        _estimates(("intercept", "slope"), values, errors, float(df) if df > 0 else None)
    )


def _df(errors: Any, limits: Any) -> float | None:
    """The degrees of freedom behind a library's own 95% intervals, or None if they are normal."""
    from scipy import special

    with np.errstate(all="ignore"):
        ratios = np.diff(np.asarray(limits, dtype=float)).ravel() / (2 * np.asarray(errors))
    if not np.isfinite(ratios).any():
        return None
    critical = float(np.median(ratios[np.isfinite(ratios)]))
    if critical < special.ndtri(0.975) + 1e-7:
        return None
    df = float(special.stdtridf(0.975, critical))
    return float(round(df)) if abs(df - round(df)) < 1e-4 * df else df


def _estimates(names: Any, values: Any, errors: Any, df: float | None) -> dict[str, Numbers]:
    texts = [":".join(map(str, name)) if isinstance(name, tuple) else str(name) for name in names]
    if len(set(texts)) < len(texts):
        raise ValueError("Two of the result's parameters have one name.")
    rows = zip(texts, values, errors, strict=True)
    return {name: (float(value), float(se), df) for name, value, se in rows}
