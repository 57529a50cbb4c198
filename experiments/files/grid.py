"""A small table cell by cell, as it was typed, or pasted from a PDF or from LaTeX."""

import itertools
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any, BinaryIO

from ..errors import StudyError
from .delimited import text_lines
from .dialect import Dialect, declared, split_rows
from .entries import entries
from .numbers import mark_shown_by
from .sheet import Row, Sheet, tidy
from .source import opened
from .typed import read_typed
from .workbook import workbook_cells

Split = Callable[[str], list[str]]  # parts a line's words into labels and numbers
_RULES = re.compile(
    r"\\(begin|end)\{.*|\\(hline|\w+rule|cline|addlinespace|centering|label)(\(\w*\))?(\{.*?\}|\[.*?\])?"
)


def read_grid(sheet: Sheet, split: Split) -> list[Row]:
    """The rows that hold anything. Where spaces part the cells, only rows of numbers are full.

    The decimal mark that most numbers show becomes the sheet's.
    """
    with opened(sheet.path) as (kind, file):
        if kind == "text":
            rows = _of_text(sheet, file, split)
        elif kind == "workbook":
            rows = _padded(workbook_cells(sheet, file))
        else:
            rows = _of_columns(sheet, kind, file)
    numbers = (entry for _, cells in rows for cell in cells for entry in entries(cell) or ())
    marks = Counter(mark_shown_by(entry.digits) for entry in numbers)
    if sheet.reading.decimal is None and marks[","] != marks["."]:
        sheet.reading = replace(sheet.reading, decimal=max(".,", key=marks.__getitem__))
    first = sheet.reading.header or 0
    return [
        (number, [tidy(cell) for cell in cells])
        for number, cells in rows
        if number >= first and number not in sheet.reading.skip
        if any(cells) and not re.fullmatch(r"[-=:+|_ ]*[-=_]{3}[-=:+|_ ]*|```\w*", "".join(cells))
    ]


def _of_columns(sheet: Sheet, kind: str, file: BinaryIO) -> list[Row]:
    read_typed(sheet, kind, file, list)
    columns: list[list[tuple[Any, str]]] = []
    for column in sheet.columns.values():
        if column.text is not None:
            columns.append([(None, text) for text in column.text.to_pylist()])
            continue
        # str() gives the shortest digits of a single-precision number.
        texts = zip(map(str, column.values.to_numpy()), column.values.isna(), strict=True)
        loose = column.values.dtype.kind == "f"
        columns.append(
            [(None, "") if gap else (float(t) if loose else None, t) for t, gap in texts]
        )
    rows = _padded([list(row) for row in zip(*columns, strict=True)])
    return [(0, sheet.names), *zip(sheet.rows.tolist(), (row for _, row in rows), strict=True)]


def _padded(cells: Sequence[Sequence[tuple[Any, str]]]) -> list[Row]:
    """A number that is stored without its trailing zeros gets the most places in its column."""
    loose = {
        (i, j): Decimal(f"{value:.15g}")
        for i, row in enumerate(cells)
        for j, (value, _) in enumerate(row)
        if type(value) in (int, float) and abs(value) < float("inf")
    }
    places: dict[int, int] = {}
    for (_, j), number in loose.items():
        places[j] = max(places.get(j, 0), -int(number.as_tuple().exponent))
    return [
        (
            i + 1,
            [
                f"{loose[i, j]:.{places[j]}f}" if (i, j) in loose else c[1]
                for j, c in enumerate(row)
            ],
        )
        for i, row in enumerate(cells)
    ]


def _of_text(sheet: Sheet, file: BinaryIO, split: Split) -> list[Row]:
    lines, given = text_lines(file, sheet.reading.encoding), sheet.reading.separator
    if lines and declared(lines[0]):
        given, lines = given or declared(lines[0]), ["", *lines[1:]]
    wordy = "".join(line for line in lines if re.search(r"[^\W\d]", line))

    def count(separator: str) -> int:
        rows = _cut(Sheet(sheet.path, sheet.reading), lines, separator, str.split)
        return sum(len(entries(cell) or ()) for _, cells in rows for cell in cells)

    # The separator is the one that lays bare the most numbers.
    sheet.separator = given or max([*(s for s in "\t;|,&" if s in wordy)] or [" "], key=count)
    if not given and count(" ") > 2 * count(sheet.separator):
        sheet.separator = " "
    rows = _cut(sheet, lines, sheet.separator, split)
    return _lined_up(sheet, rows, lines) if sheet.separator == " " else rows


def _cut(sheet: Sheet, lines: Sequence[str], separator: str, split: Split) -> list[Row]:
    if separator == " ":
        return [(number, split(line)) for number, line in enumerate(lines, 1)]
    if separator == "&":
        return [(number, _latex_cells(line)) for number, line in enumerate(lines, 1)]
    return list(split_rows(sheet, Dialect(separator), lines, 1))


def _latex_cells(line: str) -> list[str]:
    line = _RULES.sub("", re.sub(r"(?<!\\)%.*|\\\\(\[.*?\])?", "", line))
    cells = []
    for cell in re.split(r"(?<!\\)&", line):
        span = re.search(r"\\multicolumn\{(\d+)\}", cell)
        cell = re.sub(r"\\multi(column|row)\{.*?\}\{.*?\}|\\phantom\{.*?\}", "", cell)
        cell = re.sub(r"\\(text\w*|math\w+|(wide)?hat|emph|bf|it|caption)\b|[${}]", "", cell)
        cell = re.sub(r"\\[,;! ]|~|\\q?quad", " ", cell.replace("\\times", "\u00d7"))
        cells += [cell.replace("\\", "").strip(), *[""] * (int(span[1]) - 1 if span else 0)]
    return cells


def _lined_up(sheet: Sheet, rows: Sequence[Row], lines: Sequence[str]) -> list[Row]:
    """Short rows of numbers, with blanks where their cells are absent.

    Text in columns shows which those are. In text from a PDF they are the first, as a label that
    is not repeated is.
    """
    numeric = {n: cells for n, cells in rows if len(cells) > 1 and entries(cells[-1]) is not None}
    width = max(map(len, numeric.values()), default=0)
    spans = {n: _spans(lines[n - 1].expandtabs(), cells) for n, cells in numeric.items()}
    full = [spans[n] for n, cells in numeric.items() if len(cells) == width]
    edges = [(min(s[j][0] for s in full), max(s[j][1] for s in full)) for j in range(width)]
    in_columns = 2 * sum("  " in lines[n - 1].strip() for n in numeric) > len(numeric)
    in_columns &= all(left[1] <= right[0] for left, right in itertools.pairwise(edges))
    placed = {}
    for number, cells in numeric.items():
        columns = list(range(width - len(cells), width))
        if in_columns and len(cells) < width:
            columns = [
                min(range(width), key=lambda j: max(edges[j][0] - end, start - edges[j][1]))
                for start, end in spans[number]
            ]
        if len(set(columns)) < len(cells):
            raise StudyError(
                f"In '{sheet.path}', row {number} does not line up with the others. "
                "Part the cells with commas."
            )
        found = dict(zip(columns, cells, strict=True))
        placed[number] = [found.get(column, "") for column in range(width)]
    return [(number, placed.get(number, cells)) for number, cells in rows]


def _spans(line: str, cells: Sequence[str]) -> list[tuple[int, int]]:
    words = iter(re.finditer(r"\S+", line))
    groups = [[next(words) for _ in cell.split()] for cell in cells]
    return [(group[0].start(), group[-1].end()) for group in groups]
