"""A result as a regression table, in text and in HTML."""

from collections.abc import Mapping, Sequence
from html import escape
from math import isnan
from typing import Any, Protocol


class Shown(Protocol):
    """What a table needs of a result."""

    @property
    def estimator(self) -> str: ...
    @property
    def outcome(self) -> str | None: ...
    @property
    def nobs(self) -> int: ...
    @property
    def dropped(self) -> int: ...
    @property
    def cov_type(self) -> str: ...
    @property
    def covariance(self) -> object: ...
    @property
    def df(self) -> float | None: ...
    @property
    def stats(self) -> Mapping[str, float]: ...
    @property
    def tests(self) -> Mapping[str, object]: ...
    @property
    def absent_tests(self) -> Mapping[str, str]: ...
    @property
    def notes(self) -> Sequence[str]: ...
    def tidy(self) -> Any: ...


def as_text(result: Shown) -> str:
    rows = _rows(result)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    table = [
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows
    ]
    return "\n".join([*_heading(result), "", *table, "", *_footer(result)]).rstrip()


def as_html(result: Shown) -> str:
    def line(row: list[str], tag: str) -> str:
        return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in row)}</tr>"

    header, *rows = _rows(result)
    return (
        f"<p>{'<br>'.join(map(escape, _heading(result)))}</p><table><thead>{line(header, 'th')}"
        f"</thead><tbody>{''.join(line(row, 'td') for row in rows)}</tbody></table>"
        f"<p>{'<br>'.join(map(escape, _footer(result)))}</p>"
    )


def _heading(result: Shown) -> list[str]:
    sample = f"{result.nobs} observations"
    if result.dropped:
        sample += f" ({result.dropped} dropped for missing values)"
    if result.cov_type and result.covariance is not None:
        sample += f"; standard errors: {result.cov_type}"
    return [f"{result.estimator}: {result.outcome}" if result.outcome else result.estimator, sample]


def _rows(result: Shown) -> list[list[str]]:
    ratio = "z" if result.df is None else "t"
    rows = [["", "estimate", "std. error", ratio, "p", "95% lower", "95% upper"]]
    formats, table = (".5g", ".5g", ".2f", ".3f", ".5g", ".5g", ".1f"), result.tidy()
    rows[0] += ["df"] * ("df" in table)
    for name, *numbers in table.itertuples():
        rows.append(
            [
                name,
                *("" if isnan(x) else format(x, f) for x, f in zip(numbers, formats, strict=False)),
            ]
        )
    return [row[:2] for row in rows] if result.covariance is None else rows


def _footer(result: Shown) -> list[str]:
    return [
        *(f"{name}: {value:.7g}" for name, value in result.stats.items()),
        *(f"{name}: {test}" for name, test in result.tests.items()),
        *(f"{name}: not available. {reason}" for name, reason in result.absent_tests.items()),
        *result.notes,
    ]
