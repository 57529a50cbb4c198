"""A result as a regression table, in text and in HTML."""

from html import escape
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .result import Result


def as_text(result: "Result") -> str:
    rows = _rows(result)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    table = [
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows
    ]
    return "\n".join([*_heading(result), "", *table, "", *_footer(result)]).rstrip()


def as_html(result: "Result") -> str:
    def line(row: list[str], tag: str) -> str:
        return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in row)}</tr>"

    header, *rows = _rows(result)
    return (
        f"<p>{'<br>'.join(map(escape, _heading(result)))}</p><table><thead>{line(header, 'th')}"
        f"</thead><tbody>{''.join(line(row, 'td') for row in rows)}</tbody></table>"
        f"<p>{'<br>'.join(map(escape, _footer(result)))}</p>"
    )


def _heading(result: "Result") -> list[str]:
    sample = f"{result.nobs} observations"
    if result.dropped:
        sample += f" ({result.dropped} dropped for missing values)"
    if result.cov_type and result.covariance is not None:
        sample += f"; standard errors: {result.cov_type}"
    return [f"{result.estimator}: {result.outcome}" if result.outcome else result.estimator, sample]


def _rows(result: "Result") -> list[list[str]]:
    ratio = "z" if result.df is None else "t"
    rows = [["", "estimate", "std. error", ratio, "p", "95% lower", "95% upper"]]
    formats = (".5g", ".5g", ".2f", ".3f", ".5g", ".5g")
    for name, *numbers in result.tidy().itertuples():
        rows.append([name, *map(format, numbers, formats)])
    return [row[:2] for row in rows] if result.covariance is None else rows


def _footer(result: "Result") -> list[str]:
    return [
        *(f"{name}: {value:.7g}" for name, value in result.stats.items()),
        *(f"{name}: {test}" for name, test in result.tests.items()),
        *(f"{name}: not available. {reason}" for name, reason in result.absent_tests.items()),
        *result.notes,
    ]
