"""Find the table in a file: its format, its separator, its header and its rows."""

import csv
import io
import re
import warnings
from collections import Counter
from collections.abc import Iterable, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any

from ..errors import StudyError, unknown
from .numbers import looks_numeric
from .sheet import Sheet
from .text import decode

Row = tuple[int, Sequence[Any]]  # its number in the file, and its cells


def read_sheet(path: Path, *, decimal: str | None = None, sheet: str | None = None) -> Sheet:
    """`decimal` settles whether 1,234 has a decimal comma. `sheet` picks one in a workbook."""
    if decimal not in (None, ".", ","):
        raise StudyError(f"'decimal' must be . or , and not '{decimal}'.")
    try:
        content = path.read_bytes()
    except FileNotFoundError:
        raise unknown("file", path, (p for p in path.parent.glob("*.*") if p.is_file())) from None
    except OSError as error:
        raise StudyError(f"Cannot read '{path}': {error.strerror}.") from None
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise StudyError(f"'{path}' is an old or protected workbook. Save it as .xlsx or CSV.")
    try:
        if content.startswith(b"PK\x03\x04"):
            return _table(path, _workbook_rows(content, sheet), decimal, "")
        if content.startswith((b"PAR1", b"<stata_dta>")) or path.suffix in (".dta", ".parquet"):
            return _typed(path, content, decimal)
        separator, rows = _text_rows(decode(content))
    except StudyError:
        raise
    except Exception as error:  # each library has its own errors for a damaged file
        raise StudyError(f"Cannot read '{path}': {error}") from error
    return _table(path, rows, decimal, separator)


def _typed(path: Path, content: bytes, decimal: str | None) -> Sheet:
    import pandas as pd

    if content.startswith(b"PAR1") or path.suffix == ".parquet":
        frame = pd.read_parquet(io.BytesIO(content))
        frame = frame.reset_index(
            [name for name in frame.index.names if name and name not in frame]
        )
    else:  # a labelled Stata variable is still its numbers, as it is in Stata
        frame = pd.read_stata(io.BytesIO(content), convert_categoricals=False)
    columns = {_name(name): frame[name] for name in frame}
    return Sheet(path, columns, range(1, len(frame) + 1), decimal, "")


def _workbook_rows(content: bytes, name: str | None) -> list[Row]:
    import openpyxl

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions that do not matter here
        book = openpyxl.load_workbook(io.BytesIO(content), data_only=True)
    sheets = {
        sheet.title: rows
        for sheet in book.worksheets
        if sheet.sheet_state == "visible" or sheet.title == name
        if (rows := _filled(enumerate(([*map(_shown, r)] for r in sheet.iter_rows()), start=1)))
    }
    if name is not None:
        if name not in sheets:
            raise unknown("sheet", name, sheets)
        return sheets[name]
    tables = {k: v for k, v in sheets.items() if len(v) > 1 and max(map(_width, v)) > 1} or sheets
    if len(tables) > 1:
        raise StudyError(
            f"The workbook has the sheets {', '.join(tables)}. Choose one with sheet=."
        )
    return next(iter(tables.values()), [])


def _shown(cell: Any) -> Any:
    """A number keeps the trailing zeros that its format shows, since they give its precision."""
    value, zeros = cell.value, re.fullmatch(r"0\.(0+)", cell.number_format or "")
    if zeros and type(value) in (int, float) and round(value, len(zeros[1])) == value:
        return Decimal(f"{value:.{len(zeros[1])}f}")
    return value


def _text_rows(text: str) -> tuple[str, list[Row]]:
    declared = re.match(r'"?sep=(.)"?\s*$', text.partition("\n")[0])
    lines = io.StringIO(text, newline="").readlines()
    if declared:
        lines[0] = "\n"
    separator = declared[1] if declared else max("\t;|,", key=lambda s: _regularity(lines[:200], s))
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    rows = _filled((reader.line_num, row) for row in reader)
    if rows and any("\n" in cell for cell in rows[-1][1]) and text.count('"') % 2:
        raise csv.Error("a quotation mark is never closed")
    return separator, rows


def _regularity(lines: Sequence[str], separator: str) -> int:
    """How many rows share the commonest number of cells, if the first of them is a header."""
    rows = [
        row for row in csv.reader(lines, delimiter=separator, skipinitialspace=True) if len(row) > 1
    ]
    if not rows:
        return 0 if separator != "," else 1
    width, count = Counter(map(len, rows)).most_common(1)[0]
    return 2 * count if any(len(row) >= width and _is_header(row) for row in rows[:20]) else 0


def _filled(rows: Iterable[Row]) -> list[Row]:
    return [row for row in rows if _width(row)]


def _width(row: Row) -> int:
    return sum(cell is not None and bool(str(cell).strip()) for cell in row[1])


def _is_header(cells: Sequence[Any]) -> bool:
    names = [name for name in map(_name, cells) if name]
    return sum(map(looks_numeric, names)) * 2 < len(names)


def _name(cell: Any) -> str:
    return "" if cell is None else " ".join(str(cell).replace("\u200b", "").split())


def _table(path: Path, rows: list[Row], decimal: str | None, separator: str) -> Sheet:
    if len(rows) < 2:
        raise StudyError(f"'{path}' holds no table: it needs a header and at least one row.")
    # A title has fewer cells than the table. The header may lack one, above R's row names.
    usual = sorted(map(_width, rows[:200]))[len(rows[:200]) * 3 // 4]
    top = next(i for i, row in enumerate(rows) if _width(row) >= max(usual - 1, min(usual, 2)))
    while top + 2 < len(rows) and _is_title(rows[top], rows[top + 1]):
        top += 1
    (line, header), body = rows[top], rows[top + 1 :]
    if not _is_header(header) or not body:
        raise StudyError(
            f"'{path}' needs a header that names the columns, but row {line} is not one."
        )
    names = [_name(cell) for cell in header]
    body = [row for row in body if row[1] != header]  # pasted blocks each bring their header
    if (
        separator
        and len(names) > 1
        and all(len(c) == len(names) + 1 and c[-1].strip() for _, c in body)
    ):
        raise StudyError(
            f"In '{path}', every row has one more cell than the header. Name them all."
        )

    last = max(position for position, name in enumerate(names) if name) + 1
    for number, cells in body:
        if (separator and len(cells) < last) or any(map(_name, cells[last:])):
            raise StudyError(
                f"In '{path}', row {number} has {len(cells)} cells and the header has {last}."
            )
    folded = Counter(name for name in names if name)
    if twice := [name for name, count in folded.items() if count > 1]:
        raise StudyError(f"In '{path}', two columns are called '{twice[0]}'.")
    columns = {name: [cells[i] for _, cells in body] for i, name in enumerate(names) if name}
    return Sheet(path, columns, [number for number, _ in body], decimal, separator)


def _is_title(row: Row, below: Row) -> bool:
    wordy = not any(looks_numeric(_name(cell)) for cell in below[1])
    return _width(row) < _width(below) and wordy and bool(_name(row[1][0]))
