"""Excel workbooks. A cell keeps its type, and merged cells hold for each of their rows."""

import datetime
import io
import re
import unicodedata
import warnings
from decimal import Decimal
from typing import Any, BinaryIO

import numpy as np

from ..errors import StudyError, unknown
from .body import Body
from .dialect import BLANKS
from .header import Wanted, filled, find_header
from .sheet import Column, Sheet, row_list

Cells = list[list[tuple[Any, str]]]  # by row, each cell's value and its text


def read_workbook(sheet: Sheet, file: BinaryIO, wanted: Wanted) -> None:
    cells, merged = _chosen(sheet, file.read())
    rows = [(number, [text for _, text in row]) for number, row in enumerate(cells, start=1)]
    number, names = find_header(sheet, [row for row in rows if filled(row)][:300], wanted)
    body = Body(sheet, names, wanted)
    # A cell beside the table, under no name, is someone's scratch work and shifts nothing.
    beside = [n for n, texts in rows[number:] if any(texts[body.width :])]
    if beside:
        sheet.note(f"cells to the right of the named columns, in {row_list(beside)}, are not read.")
    body.add_rows([(n, texts[: body.width]) for n, texts in rows[number:]])
    body.finish()
    for name, texts in sheet.sample.items():  # a stored number shows nobody's decimal mark
        stored = {
            text
            for row in cells
            for value, text in [row[names.index(name)]]
            if not isinstance(value, str)
        }
        sheet.sample[name] = [text for text in texts if text not in stored or "." not in text]
    for name, column in sheet.columns.items():
        position = names.index(name)
        values = [cells[row - 1][position][0] for row in sheet.rows]
        sheet.columns[name] = Column(column.text, _typed(values))
        if repeated := [row for row in sheet.rows.tolist() if (row, position) in merged]:
            sheet.note(f"merged cells in column '{name}' also hold for {row_list(repeated)}.")


def workbook_cells(sheet: Sheet, file: BinaryIO) -> Cells:
    """Every cell. A number whose format gives its decimal places is a Decimal."""
    return _chosen(sheet, file.read())[0]


def _typed(values: list[Any]) -> Any:
    """A column's dates if it has nothing else, or its numbers, with NaN where it has text."""
    import pandas as pd

    seen = [value for value in values if value is not None]
    if seen and all(isinstance(value, datetime.date) for value in seen):
        return pd.Series(np.array(values, dtype="datetime64[s]"))
    numbers = [
        float(value) if isinstance(value, int | float | Decimal) else np.nan for value in values
    ]
    return pd.Series(numbers, dtype=float)


def _chosen(sheet: Sheet, content: bytes) -> tuple[Cells, set[tuple[int, int]]]:
    """The cells of the sheet that holds the table, and those that a merged cell filled."""
    name = sheet.reading.sheet
    book = _load(content, data_only=False)
    pages = {
        page.title: counts
        for page in book.worksheets
        if page.sheet_state == "visible" or page.title == name
        if (counts := [n for row in page.values if (n := len(row) - row.count(None))])
    }
    if name is not None and name not in pages:
        raise unknown("sheet", name, pages)
    tables = [title for title, counts in pages.items() if len(counts) > 1 and max(counts) > 1]
    titles = [name] if name is not None else tables or list(pages)
    if len(titles) > 1:
        raise StudyError(
            f"'{sheet.path}' has the sheets {', '.join(titles)}. Choose one with sheet=."
        )
    if not titles:
        return [], set()
    page = book[titles[0]]
    rows = list(page.iter_rows())
    has_formulas = any(cell.data_type == "f" for row in rows for cell in row)
    results = _load(content, data_only=True)[titles[0]].iter_rows() if has_formulas else rows
    cells = [[*map(_cell, row, result)] for row, result in zip(rows, results, strict=True)]
    merged = set()
    for area in page.merged_cells.ranges:
        for row in range(area.min_row + 1, min(area.max_row, len(cells)) + 1):
            cells[row - 1][area.min_col - 1] = cells[area.min_row - 1][area.min_col - 1]
            merged.add((row, area.min_col - 1))
    if hidden := sorted(number for number, row in page.row_dimensions.items() if row.hidden):
        sheet.note(f"what is hidden or filtered out, {row_list(hidden)}, is read like the rest.")
    return cells, merged


def _load(content: bytes, *, data_only: bool) -> Any:
    import openpyxl

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions that do not matter here
        return openpyxl.load_workbook(io.BytesIO(content), data_only=data_only)


def _cell(typed: Any, result: Any) -> tuple[Any, str]:
    value = result.value
    if value is None:
        # A program that writes a formula stores no result for it, and that is no missing value.
        unsolved = typed.data_type == "f" and result.data_type == "n"
        return None, str(typed.value) if unsolved else ""
    if type(value) in (int, float):
        zeros = re.fullmatch(r"(?:#,##)?0(?:\.(0+))?(%?)", result.number_format or "")
        if zeros and (zeros[1] or zeros[2]):
            places, shown = len(zeros[1] or ""), round(value * 100, 10) if zeros[2] else value
            if round(shown, places) == shown:
                return Decimal(str(value)), f"{shown:.{places}f}{zeros[2]}"
        return value, str(value)
    if isinstance(value, datetime.datetime):
        return value, value.isoformat(" ").removesuffix(" 00:00:00")
    text = unicodedata.normalize("NFC", str(value)).strip(BLANKS)
    return value if text else None, text
