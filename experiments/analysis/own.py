"""A user's measure: its expression over a scenario's replications, and its Monte Carlo error."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ..store.expressions import CONDITIONS, SUMMARIES, Term
from .draws import Array, Draws
from .influence import Measured, error_of_mean, linearised, mean, quantile, root, variance

RESAMPLES = 400
Columns = Mapping[str, Array]


def _normal_cdf(values: Any) -> Any:
    from scipy import special

    return special.ndtr(values)


_OPERATIONS: dict[str, Callable[..., Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "**": np.power,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "==": np.equal,
    "!=": np.not_equal,
    "and": np.minimum,
    "or": np.maximum,
    "not": lambda condition: 1 - condition,
    "negative": np.negative,
    "positive": np.positive,
    "[]": lambda values, _: values,  # the summary around it leaves the others out
    "abs": np.abs,
    "sqrt": np.sqrt,
    "exp": np.exp,
    "log": np.log,
    "sign": np.sign,
    "Phi": _normal_cdf,
    "isfinite": np.isfinite,
    "minimum": np.minimum,
    "maximum": np.maximum,
    "where": lambda test, yes, no: np.where(np.isnan(test), np.nan, np.where(test, yes, no)),
}
_PLAIN: dict[str, Callable[..., Any]] = {
    "mean": np.mean,
    "sum": np.sum,
    "sd": lambda values: np.sqrt(variance(values, values).value),
    "var": lambda values: variance(values, values).value,
    "median": np.median,
    "quantile": lambda values, share: np.quantile(values, share[0]),
    "min": np.min,
    "max": np.max,
    "corr": lambda one, other: np.corrcoef(one, other)[0, 1] if len(one) > 1 else np.nan,
}
_LINEARISED: dict[str, Callable[..., Measured]] = {
    "mean": mean,
    "sd": lambda values, reps: root(variance(values, reps)),
    "var": variance,
    "median": quantile,
    "quantile": lambda values, reps, share: quantile(values, reps, float(share[0])),
}


def own_measure(term: Term, draws: Draws) -> Measured | None:
    """Over the replications that have all its variables, or None if there are none."""
    columns = {name: _column(name, draws) for name in term.variables}
    known = ~np.isnan(list(columns.values())).any(axis=0)
    if not known.any():
        return None
    columns = {name: values[known] for name, values in columns.items()}
    found = _by_delta_method if _is_smooth(term) else _by_bootstrap
    return found(_with_one_truth(term), columns, draws.reps[known])


def _column(name: str, draws: Draws) -> Array:
    if draws.is_test:
        return draws.estimate if name == "pvalue" else np.full(len(draws.reps), np.nan)
    if name in ("lower", "upper"):
        return draws.interval[name == "upper"]
    if name == "pvalue":
        return draws.pvalue_of_null
    return {"estimate": draws.estimate, "se": draws.se, "truth": draws.truths}[name]


def _with_one_truth(term: Term) -> Term:
    """Outside a summary, as in mean(estimate) / truth, a truth that varies is its mean."""
    if term.name == "truth":
        return Term("mean", (term,))
    if term.name in SUMMARIES:
        return term
    return term._replace(parts=tuple(map(_with_one_truth, term.parts)))


def _is_smooth(term: Term) -> bool:
    """Whether it is a smooth function of summaries, whose arguments hold no others."""
    if term.name in SUMMARIES:
        nested = any(one.name in SUMMARIES for part in term.parts for one in part.walk())
        return term.name in _LINEARISED and not nested
    return term.name not in {*CONDITIONS, "sign", "where"} and all(map(_is_smooth, term.parts))


def _value(term: Term, columns: Columns, known: Mapping[Term, float]) -> Any:
    if term.name in SUMMARIES:
        if term in known:
            return np.float64(known[term])
        kept, arguments = _arguments(term, columns)
        return _PLAIN[term.name](*arguments) if kept.any() else np.float64(np.nan)
    if not term.parts:
        return columns.get(term.name, np.float64(term.number))
    parts = [_value(part, columns, known) for part in term.parts]
    value = np.asarray(_OPERATIONS[term.name](*parts), dtype=float)
    if term.name in CONDITIONS - {"isfinite"}:  # what is undefined does not count as false
        return np.where(np.isnan(parts[0]) | np.isnan(parts[-1]), np.nan, value)
    return value


def _arguments(summary: Term, columns: Columns) -> tuple[Array, list[Array]]:
    """The replications that pass each [condition] in a summary, and its arguments in those."""
    kept = np.ones(len(next(iter(columns.values()))), dtype=bool)
    for term in (one for part in summary.parts for one in part.walk(into_summaries=False)):
        if term.name == "[]":
            kept &= _value(term.parts[1], columns, {}) == 1
    values = (_value(part, columns, {}) for part in summary.parts)
    return kept, [np.broadcast_to(value, kept.shape)[kept] for value in values]


def _by_delta_method(term: Term, columns: Columns, reps: Array) -> Measured:
    values, influences = {}, {}
    for summary in (one for one in term.walk() if one.name in SUMMARIES):
        kept, (argument, *rest) = _arguments(summary, columns)
        values[summary], influences[summary] = np.nan, np.full(len(reps), np.nan)
        if kept.any():
            found = _LINEARISED[summary.name](argument, reps[kept], *rest)
            values[summary] = found.value
            if kept.sum() > 1:
                influences[summary] = np.zeros(len(reps))
                influences[summary][kept] = found.influence / kept.mean()
    total = np.zeros(len(reps))
    for summary, influence in influences.items():
        error = error_of_mean(influence)
        if error:
            step = max(1e-3 * error, 1e-9 * abs(values[summary]))
            above, below = (
                _value(term, columns, values | {summary: values[summary] + sign * step})
                for sign in (1, -1)
            )
            total += influence * (above - below) / (2 * step)
    return linearised(_value(term, columns, values), total, reps)


def _by_bootstrap(term: Term, columns: Columns, reps: Array) -> Measured:
    """Every measure meets the same resamples, so that differences between them are paired."""
    rng, n = np.random.default_rng(0), len(reps)
    value = float(_value(term, columns, {}))
    gaps, weighted, counted = [], np.zeros(n), np.zeros(n)
    for _ in range(RESAMPLES):
        rows = rng.integers(n, size=n)
        gap = _value(term, {name: column[rows] for name, column in columns.items()}, {}) - value
        if not np.isnan(gap):
            counts = np.bincount(rows, minlength=n)
            gaps.append(gap)
            weighted, counted = weighted + gap * counts, counted + counts
    if n < 2 or len(gaps) < RESAMPLES / 2:
        return Measured(value, np.nan, np.full(n, np.nan), reps)
    # A replication's influence is the covariance of the measure with its count, brought to scale.
    influence, mcse = weighted - np.mean(gaps) * counted, float(np.std(gaps, ddof=1))
    return Measured(value, mcse, influence * (mcse and mcse / error_of_mean(influence)), reps)
