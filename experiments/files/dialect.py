"""How a text file parts its cells, and its lines as rows."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from .header import is_header
from .numbers import looks_numeric
from .sheet import Row, Sheet, row_list

BLANKS = " \t\r\n\u00a0\u202f\u200b\ufeff"


@dataclass(frozen=True)
class Dialect:
    """With `aligned`, any run of spaces and tabs is one separator."""

    separator: str
    aligned: bool = False

    def cells(self, line: str) -> list[str]:
        """One line's cells. The last ends in a line break if its quotation mark is still open."""
        if self.aligned:
            line = " ".join(line.split())
        return self.record([f"{line}\n"])[0] if '"' in line else line.split(self.separator)

    def record(self, lines: Iterator[str] | list[str]) -> tuple[list[str], int]:
        """The first row, and the number of lines that it takes."""
        reader = csv.reader(lines, delimiter=self.separator, skipinitialspace=self.separator != " ")
        return next(reader, []), reader.line_num


def find_dialect(lines: Sequence[str], separator: str | None) -> Dialect:
    """The dialect under which most of these lines have as many cells as a header."""
    spaces = [Dialect(" ", aligned=True), Dialect(" ")]
    if separator is not None:
        choices = spaces if separator == " " else [Dialect(separator)]
        return max(choices, key=lambda dialect: _regularity(lines, dialect))
    scores = {dialect: _regularity(lines, dialect) for dialect in map(Dialect, "\t;|,")}
    best = max(scores, key=scores.__getitem__)
    # Names and dates hold spaces too, so spaces part the cells only where nothing else does.
    if 2 * scores[best] < (count := sum(bool(line.strip()) for line in lines)):
        spaced = max(spaces, key=lambda dialect: _regularity(lines, dialect))
        if 2 * _regularity(lines, spaced) > count and any(
            looks_numeric(cell) for line in lines for cell in spaced.cells(line)
        ):
            return spaced
    return best if scores[best] else Dialect(_absent(lines))


def _absent(lines: Sequence[str]) -> str:
    """For one column. A comma in it is then a decimal mark, unless the first line has one too."""
    first = next((line for line in lines if line.strip()), "")
    return next((separator for separator in "\t;|," if separator in first), "\t")


def _regularity(lines: Sequence[str], dialect: Dialect) -> int:
    rows = [row for row in map(dialect.cells, lines) if len(row) > 1]
    if not rows:
        return 0
    width, count = Counter(map(len, rows)).most_common(1)[0]
    headers = [row for row in rows[:50] if is_header([cell.strip() for cell in row])]
    if any(len(row) >= width for row in headers):
        return count
    # R leaves out the cell above its row names, which are never parts of decimal numbers.
    named = len({row[0] for row in rows if len(row) == width}) == count
    return count if named and any(len(row) == width - 1 for row in headers) else 0


def split_rows(
    sheet: Sheet, dialect: Dialect, lines: Sequence[str], first: int, width: int | None = None
) -> Iterator[Row]:
    """Rows with their cells trimmed. A quotation mark that would swallow rows is plain text."""
    if width is None:
        counts = Counter(len(dialect.cells(line)) for line in lines if line.strip())
        width = counts.most_common(1)[0][0] if counts else 0
    position, strays = 0, []
    while position < len(lines):
        line, taken = lines[position], 1
        cells = dialect.cells(line)
        if '"' in line and (cells[-1].endswith("\n") or len(cells) != width):
            escaped = dialect.cells(line.replace('\\"', '""'))  # as R's write.table has it
            unquoted = [cell.strip('"') for cell in line.split(dialect.separator)]
            if len(escaped) == width and not escaped[-1].endswith("\n"):
                cells = escaped
            elif cells[-1].endswith("\n"):
                whole, taken = dialect.record(f"{lines[i]}\n" for i in range(position, len(lines)))
                inside = lines[position + 1 : position + taken]
                unclosed = position + taken == len(lines) and whole[-1].endswith("\n")
                rows = [other.split(dialect.separator) for other in inside]
                if unclosed or _swallows(unquoted, rows, width):
                    cells, taken = unquoted if len(unquoted) == width else cells, 1
                    strays.append(first + position)
                else:
                    cells = whole
        yield first + position, [cell.strip(BLANKS) for cell in cells]
        position += taken
    if strays:
        sheet.note(f"a quotation mark in {row_list(strays)} is not closed, and is read as text.")


def _swallows(first: Sequence[str], others: Sequence[Sequence[str]], width: int) -> bool:
    """Whether the lines within quotation marks are rows of the table, and not one remark.

    The line that ends a remark holds the rest of its row, so it counts only if it has numbers
    just where the first line has.
    """

    def numbers(cells: Sequence[str]) -> list[bool]:
        return [looks_numeric(cell.strip(f'{BLANKS}"')) for cell in cells]

    rows = [cells for cells in others if len(cells) == width > 1 and any(numbers(cells))]
    return any(cells is not others[-1] or numbers(cells) == numbers(first) for cells in rows)


def declared(line: str) -> str | None:
    """The separator in Excel's line sep=;."""
    found = re.fullmatch(r'"?sep=(.)"?\s*', line)
    return found[1] if found else None
