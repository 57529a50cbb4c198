"""Find the row that names a table's columns."""

from collections.abc import Callable, Sequence
from itertools import takewhile

from ..errors import StudyError
from .numbers import looks_numeric
from .sheet import Row, Sheet, tidy

Wanted = Callable[[Sequence[str]], Sequence[str]]  # of a file's columns, those to read


def find_header(sheet: Sheet, rows: Sequence[Row], wanted: Wanted) -> Row:
    """The header among a file's first rows. What stands above it is noted as skipped."""
    reading = sheet.reading
    rows = [row for row in rows if filled(row) and row[0] not in reading.skip]
    if len(rows) < 2:
        raise StudyError(f"'{sheet.path}' holds no table: it needs a header and at least one row.")
    if reading.header is None:
        top = _likeliest(rows, wanted)
    else:
        top = next((i for i, row in enumerate(rows) if row[0] == reading.header), -1)
    number, cells = rows[top]
    names = [tidy(cell) for cell in cells]
    if top in (-1, len(rows) - 1) or not (reading.header or is_header(cells) or wanted(names)):
        raise StudyError(
            f"'{sheet.path}' needs a header that names the columns, but row "
            f"{reading.header or number} is not one. If another row is, say which with header=."
        )
    sheet.skipped((row[0] for row in rows[:top]), f"above the header, which is row {number}.")
    return number, names


def filled(row: Row) -> int:
    return sum(map(bool, row[1]))


def is_header(cells: Sequence[str]) -> bool:
    names = [cell for cell in cells if cell]
    return sum(map(looks_numeric, names)) * 2 < len(names)


def is_wordy(row: Row) -> bool:
    return not any(map(looks_numeric, row[1]))


def _likeliest(rows: Sequence[Row], wanted: Wanted) -> int:
    # A title has fewer cells than the table. The header may lack one, above R's row names.
    usual = sorted(map(filled, rows))[len(rows) * 3 // 4]
    top = next(i for i, row in enumerate(rows) if filled(row) >= max(usual - 1, min(usual, 2)))
    while top + 2 < len(rows) and _is_title(rows[top], rows[top + 1]):
        top += 1
    # Descriptions may stand above the names or below them, and the names are what is asked for.
    below = takewhile(lambda i: is_header(rows[i][1]), range(top + 1, len(rows) - 1))
    candidates = [top, *below, *range(top)]
    return max(candidates, key=lambda i: len(set(wanted([*map(tidy, rows[i][1])]))))


def _is_title(row: Row, below: Row) -> bool:
    return filled(row) < filled(below) and is_wordy(below) and bool(row[1][0])
