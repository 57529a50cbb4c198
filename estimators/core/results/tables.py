"""A table of text in four notations. Whatever a cell holds stays text in each."""

import html
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

_WORDS = {
    "\\": "backslash",
    "~": "asciitilde",
    "^": "asciicircum",
    "<": "less",
    ">": "greater",
    "|": "bar",
}


class Entry(NamedTuple):
    """A cell, and any stars that follow it."""

    text: str
    stars: str = ""


@dataclass(frozen=True, repr=False)
class Table:
    """A header, sections of rows with a rule between them, and notes."""

    header: list[str]
    sections: list[list[list[Entry]]]
    notes: list[str]

    def to_text(self) -> str:
        room = max(len(entry.stars) for rows in self.sections for row in rows for entry in row)
        sections = self._set(str, lambda stars: stars.ljust(room))
        lines = [row for rows in sections for row in rows]
        first, *widths = (max(map(len, column)) for column in zip(*lines, strict=True))
        rule, text = "-" * (first + sum(widths) + 2 * len(widths)), []
        for rows in sections:
            text += ["  ".join([a.ljust(first), *map(str.rjust, b, widths)]) for a, *b in rows]
            text += [rule]
        return "\n".join(line.rstrip() for line in [*text, *self.notes])

    def to_markdown(self) -> str:
        (header,), *sections = self._set(_markdown, _markdown)
        rows = [header, [":--", *["--:"] * (len(header) - 1)], *(r for s in sections for r in s)]
        table = "\n".join(f"| {' | '.join(row)} |" for row in rows)
        return "\n\n".join([table, *map(_markdown, self.notes)]) + "\n"

    def to_latex(self) -> str:
        """A tabular and its notes, for a document that loads booktabs."""
        sections = self._set(_latex, lambda stars: stars and f"\\rlap{{$^{{{stars}}}$}}")
        body = ("".join(f"{' & '.join(row)} \\\\\n" for row in rows) for rows in sections)
        return (
            f"\\begin{{tabular}}{{l{'c' * (len(self.header) - 1)}}}\n\\toprule\n"
            + "\\midrule\n".join(body)
            + "\\bottomrule\n\\end{tabular}\n"
            + "".join(f"\n{{\\footnotesize {_latex(note)}\\par}}\n" for note in self.notes)
        )

    def to_html(self) -> str:
        (header,), *sections = self._set(html.escape, lambda stars: stars and f"<sup>{stars}</sup>")
        rule = 'style="border-bottom: 1px solid"'
        bodies = ("".join(_html_row(row, "td") for row in rows) for rows in sections)
        return (
            '<table style="border-collapse: collapse; border-top: 1px solid">\n'
            + f"<thead {rule}>{_html_row(header, 'th')}</thead>\n"
            + "".join(f"<tbody {rule}>\n{body}</tbody>\n" for body in bodies)
            + f"</table>\n<p>{'<br>'.join(map(html.escape, self.notes))}</p>\n"
        )

    def __repr__(self) -> str:
        return self.to_text()

    def _repr_html_(self) -> str:
        return self.to_html()

    def _set(
        self, escape: Callable[[str], str], mark: Callable[[str], str]
    ) -> list[list[list[str]]]:
        """The header as a section of its own, and then the others."""
        return [
            [[escape(" ".join(text.split())) + mark(stars) for text, stars in row] for row in rows]
            for rows in [[list(map(Entry, self.header))], *self.sections]
        ]


def _html_row(row: list[str], tag: str) -> str:
    """The style is inline, so that the table looks the same pasted into any page."""
    style = "padding: 0.1em 0.7em; text-align: center"
    cells = "".join(f'<{tag} style="{style}">{cell}</{tag}>' for cell in row[1:])
    return f'<tr><th style="text-align: left; font-weight: normal">{row[0]}</th>{cells}</tr>\n'


def _markdown(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|$&~#]", r"\\\g<0>", text)


def _latex(text: str) -> str:
    return re.sub(r"(?<![\w.])-(?=\d)", "$-$", "".join(map(_latex_letter, text)))


def _latex_letter(char: str) -> str:
    if char in _WORDS:
        return f"\\text{_WORDS[char]}{{}}"
    if char in "&%$#_{}[]*":  # after \\, a bracket or a star would be read as its option
        return f"{{{char}}}" if char in "[]*" else f"\\{char}"
    # pdfLaTeX has no Greek text, and commands only for the letters that do not look Latin.
    if char in "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ":
        name = unicodedata.name(char).split()[-1].replace("LAMDA", "LAMBDA")
        return f"$\\{name.lower() if char.islower() else name.title()}$"
    return char
