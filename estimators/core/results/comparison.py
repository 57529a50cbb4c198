"""Several fits side by side, as a journal prints them."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ..errors import SpecificationError, check_choice, suggestion
from .result import Result
from .tables import Entry, Table

_STARS = (0.1, 0.05, 0.01)
_STATS = {
    "r_squared": "R-squared",
    "r_squared_within": "R-squared, within",
    "loglik": "Log likelihood",
}


def compare(
    fits: Iterable[Result] | Mapping[str, Result],
    *,
    parameters: Sequence[str] | Mapping[str, str] | None = None,
    below: str = "error",
    digits: int = 3,
    stars: bool = False,
    level: float = 0.95,
) -> Table:
    """A column for each fit. Print it, or call `to_markdown`, `to_latex` or `to_html`.

    A mapping of fits names the columns. `parameters` picks and orders the rows, and a mapping
    renames them. `below` each estimate stands its "error", "interval" or "pvalue". A row gets more
    than `digits` decimals if its errors need them. Intervals are at `level`, and `stars` marks
    p-values below 0.1, 0.05 and 0.01.

    >>> from microcarlo.estimators import OLS
    >>> data = {"y": [1, 3, 4, 8], "x": [0, 1, 2, 3]}
    >>> fits = [OLS("y ~ x", cov=cov).fit(data) for cov in ("classical", "hc3")]
    >>> print(compare(fits, parameters=["x"]).to_markdown().splitlines()[3])
    |  | (0.424) | (0.778) |
    """
    check_choice("below", below, ("error", "interval", "pvalue"))
    if isinstance(digits, bool) or not isinstance(digits, int) or digits < 0:
        raise SpecificationError(f"digits must be a whole number, 0 or more, not {digits!r}.")
    columns = _named(fits)
    tidy = [fit.tidy(level).to_dict("index") for fit in columns.values()]
    estimates = []
    for name, label in _labels(parameters, columns.values()).items():
        rows = [table.get(name) for table in tidy]
        form = _form([row for row in rows if row], digits)
        estimates.append([Entry(label), *(_estimate(row, form, stars) for row in rows)])
        estimates.append([Entry(""), *(Entry(_below(row, form, below)) for row in rows)])

    notes = [
        {
            "error": "Standard errors in parentheses.",
            "interval": f"{100 * level:g}% intervals in brackets.",
            "pvalue": "P-values in parentheses.",
        }[below]
    ]
    notes += ["Stars mark p-values below 0.1, 0.05 and 0.01."] * stars
    remarks = {name: _remarks(fit) for name, fit in columns.items()}
    for note in dict.fromkeys(note for own in remarks.values() for note in own):
        notes += [f"{', '.join(name for name, own in remarks.items() if note in own)}: {note}"]
    return Table(["", *columns], [estimates, _about(list(columns.values()), digits)], notes)


def _named(fits: Any) -> dict[str, Result]:
    if isinstance(fits, Mapping):
        columns = {str(name): fit for name, fit in fits.items()}
    else:
        listed = fits if isinstance(fits, Iterable) else [fits]
        columns = {f"({number})": fit for number, fit in enumerate(listed, 1)}
    if not columns:
        raise SpecificationError("Give at least one fit to compare.")
    for name, fit in columns.items():
        if not isinstance(fit, Result):
            raise SpecificationError(
                f"Column {name} is {type(fit).__name__}, not the Result that fit(data) returns."
            )
    return columns


def _labels(
    parameters: Sequence[str] | Mapping[str, str] | None, fits: Iterable[Result]
) -> dict[str, str]:
    known = {name: name for fit in fits for name in fit.names}
    if parameters is None:
        return known
    names = [parameters] if isinstance(parameters, str) else parameters
    for name in names:
        if name not in known:
            raise SpecificationError(f"No fit has a parameter '{name}'. {suggestion(name, known)}")
    return {name: str(names[name]) if isinstance(names, Mapping) else name for name in names}


def _form(rows: list[Any], digits: int) -> str:
    """Decimals that show two digits of every error, or an exponent if they would be too many."""
    sizes = [row["std_error"] if row["std_error"] > 0 else abs(row["estimate"]) for row in rows]
    needed = 1 - math.floor(math.log10(min(filter(None, sizes), default=1)))
    return f"z.{max(digits, 2)}e" if needed > max(digits, 8) else f"z.{max(digits, needed)}f"


def _estimate(row: Any, form: str, stars: bool) -> Entry:
    if row is None:
        return Entry("")
    count = sum(row["pvalue"] < limit for limit in _STARS) if stars and row["std_error"] > 0 else 0
    return Entry(format(row["estimate"], form), "*" * count)


def _below(row: Any, form: str, below: str) -> str:
    if row is None or not row["std_error"] > 0:
        return ""
    if below == "interval":
        return f"[{row['lower']:{form}}, {row['upper']:{form}}]"
    return f"({row['pvalue']:.3f})" if below == "pvalue" else f"({row['std_error']:{form}})"


def _errors(fit: Result) -> str:
    return "" if fit.covariance is None else fit.cov_type


def _remarks(fit: Result) -> tuple[str, ...]:
    """A column has room for one word about its errors, so the rest goes below."""
    return (*[f"Errors: {_errors(fit)}."] * (" " in _errors(fit)), *fit.notes)


def _about(fits: list[Result], digits: int) -> list[list[Entry]]:
    rows = {
        "Estimator": [fit.estimator for fit in fits],
        "Outcome": [fit.outcome for fit in fits],
        "Errors": [_errors(fit).partition(" ")[0] for fit in fits],
        "Observations": [f"{fit.nobs:,}" for fit in fits],
    }
    for key, label in _STATS.items():
        rows[label] = [f"{fit.stats[key]:.{digits}f}" if key in fit.stats else "" for fit in fits]
    return [list(map(Entry, [label, *texts])) for label, texts in rows.items() if any(texts)]
