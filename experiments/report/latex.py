"""A report as LaTeX, to be included in a document that loads booktabs."""

import re
import unicodedata
from collections.abc import Iterable

from .document import DOUBT, Block, Bullets, Entry, Heading, Paragraph, Span, Table
from .plain import one_line

_ESCAPES = {char: f"\\{char}" for char in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "\u2212": "$-$",
    "\u2264": r"$\le$",
    "\u2265": r"$\ge$",
}
_CAPITALS = {"Gamma", "Delta", "Theta", "Lambda", "Xi", "Pi", "Sigma", "Phi", "Psi", "Omega"}
ROWS_A_PAGE = 42


def as_latex(blocks: Iterable[Block]) -> str:
    return "% Needs \\usepackage{booktabs}\n\n" + "\n\n".join(map(_block, blocks)) + "\n"


def _escape(text: str) -> str:
    return "".join(_ESCAPES.get(char) or _greek(char) for char in one_line(text))


def _greek(char: str) -> str:
    """pdfLaTeX reads accented letters as they are, but not Greek ones."""
    found = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(char, ""))
    if not found:
        return char
    name = found[2].lower().replace("lamda", "lambda")
    name = name.capitalize() if found[1] == "CAPITAL" else name
    return f"$\\{name}$" if name in _CAPITALS or (name.islower() and name != "omicron") else name


def _block(block: Block) -> str:
    match block:
        case Heading(text, level):
            return f"\\{'sub' * (level - 1)}section*{{{_escape(text)}}}"
        case Paragraph(text):
            return _escape(text)
        case Bullets(items):
            lines = (f"\\item {_escape(item)}" for item in items)
            return "\n".join([r"\begin{itemize}", *lines, r"\end{itemize}"])
        case Table():
            return _table(block)


def _entry(entry: Entry) -> str:
    text = re.sub(r"^-(?=\d)", "$-$", _escape(entry.text))
    if entry.mark == DOUBT:
        return f"\\textit{{{text}}}\\rlap{{?}}"
    return f"{text}\\rlap{{$^{{{entry.mark}}}$}}" if entry.mark else text


def _header(line: list[Span]) -> str:
    cells, rules, start = [], "", 1
    for text, span in line:
        cells.append(
            _escape(text) if span == 1 else f"\\multicolumn{{{span}}}{{c}}{{{_escape(text)}}}"
        )
        rules += f" \\cmidrule(lr){{{start}-{start + span - 1}}}" if span > 1 and text else ""
        start += span
    return " & ".join(cells) + r" \\" + rules


def _table(table: Table) -> str:
    """A long table is cut into pieces with their own headers, since a tabular cannot break."""
    size = r"\small" if table.width <= 8 else r"\scriptsize\setlength{\tabcolsep}{3pt}"
    columns = "l" * table.stubs + "r" * (table.width - table.stubs)
    lines = []
    for first in range(0, len(table.rows), ROWS_A_PAGE):
        lines.append(r"\begin{center}" + size)
        lines += [_escape(table.caption) + r"\par\nopagebreak\smallskip"] * bool(table.caption)
        lines += [
            f"\\begin{{tabular}}{{{columns}}}",
            r"\toprule",
            *map(_header, table.header),
            r"\midrule",
        ]
        for position, row in enumerate(table.rows[first : first + ROWS_A_PAGE], first):
            lines += [r"\addlinespace"] * (position in table.breaks)
            lines.append(" & ".join(map(_entry, row)) + r" \\")
        lines += [r"\bottomrule", r"\end{tabular}", r"\end{center}"]
    return "\n".join(lines)
