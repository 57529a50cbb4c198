"""Find the table in a file of any format."""

from pathlib import Path

import numpy as np
import pyarrow as pa

from .delimited import read_text
from .header import Wanted
from .reading import Reading
from .sheet import Column, Sheet, row_list
from .source import opened
from .typed import read_typed
from .workbook import read_workbook


def read_sheet(path: Path, reading: Reading, wanted: Wanted, *, everything: bool = False) -> Sheet:
    """The columns that `wanted` picks from the file's names, with every row accounted for."""
    sheet = Sheet(path, reading, everything)
    with opened(path) as (kind, file):
        if kind == "text":
            read_text(sheet, file, wanted)
        elif kind == "workbook":
            read_workbook(sheet, file, wanted)
        else:
            read_typed(sheet, kind, file, wanted)
    for name in (*reading.labels, *reading.numbers):
        sheet.find(name)
    for name in map(sheet.find, reading.fill):
        if name in sheet.columns:
            _fill(sheet, name)
    return sheet


def restore_gaps(sheet: Sheet) -> None:
    """Take the blank rows within the table as rows whose values are all missing."""
    order = np.argsort(rows := np.concatenate([sheet.rows, sheet.gaps]).astype(int))
    source = pa.array(order, mask=order >= len(sheet))
    for name, column in sheet.columns.items():
        values = None if column.values is None else column.values.reindex(order)
        sheet.columns[name] = Column(column.text.take(source).fill_null(""), values)
    sheet.rows, sheet.gaps = rows[order], []


def _fill(sheet: Sheet, name: str) -> None:
    column = sheet.columns[name]
    text, values = column.text, column.values
    blank = values.isna().to_numpy() if text is None else text.to_numpy() == ""
    above = np.maximum.accumulate(np.where(blank, 0, np.arange(len(sheet))))
    sheet.columns[name] = Column(
        None if text is None else text.take(above),
        None if values is None else values.iloc[above],
        None if column.shown is None else column.shown.iloc[above],
        column.literal,
    )
    if blank.any():
        sheet.note(
            f"column '{name}' is filled from above in {row_list(sheet.rows[blank].tolist())}."
        )
