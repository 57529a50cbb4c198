"""Text files, read a block of lines at a time, so that columns not asked for take no memory."""

import io
import itertools
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, BinaryIO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from ..errors import StudyError
from .arrow import raw
from .body import Body
from .dialect import BLANKS, Dialect, declared, find_dialect, split_rows
from .header import Wanted, filled, find_header
from .numbers import looks_numeric
from .sheet import Row, Sheet
from .text import decode, is_wide

BLOCK = 1 << 20
_HEAD = 300  # lines in which to look for the dialect and the header


def read_text(sheet: Sheet, file: BinaryIO, wanted: Wanted) -> None:
    blocks = _blocks(file, sheet.reading.encoding)
    start = b""
    while start.count(b"\n") <= _HEAD and (block := next(blocks, b"")):
        start += block
    lines = [line.decode() for line in start.split(b"\n", _HEAD)[:-1]]
    dialect, rows = _rows(sheet, lines)
    number, names = find_header(sheet, rows, wanted)
    below = [row for row in rows if row[0] > number and filled(row)]
    if _has_row_names(sheet, names, below, lines):
        names = ["", *names]
    first = next(row[0] for row in rows if row[0] > number)
    body = Body(sheet, names, wanted)
    width = max(Counter(len(cells) for _, cells in below).most_common(1)[0][0], body.width)
    # R puts text in quotation marks, and so tells the missing NA from Namibia's "NA".
    quoting = all(f'"{name}"' in lines[number - 1] for name in names if name)
    for block in itertools.chain([start.split(b"\n", first - 1)[-1]], blocks):
        count = block.count(b"\n")
        if (columns := _regular(block, count, dialect, width, quoting)) is not None and not any(
            pc.any(pc.not_equal(extra, "")).as_py() for extra in columns[body.width :]
        ):
            body.add_columns(np.arange(first, first + count), columns[: body.width])
        else:
            lines = block.decode().split("\n")[:-1]
            found = split_rows(sheet, dialect, lines, first, width)
            body.add_rows(
                [_bare_na(row, lines[row[0] - first]) if quoting else row for row in found]
            )
        first += count
    body.finish()


def text_lines(file: BinaryIO, encoding: str | None) -> list[str]:
    """Every line of a small file."""
    return b"".join(_blocks(file, encoding)).decode().split("\n")[:-1]


def _rows(sheet: Sheet, lines: list[str]) -> tuple[Dialect, list[Row]]:
    separator = sheet.reading.separator
    if lines and declared(lines[0]):
        separator, lines = separator or declared(lines[0]), ["", *lines[1:]]
    start = (sheet.reading.header or 1) - 1
    dialect = find_dialect(lines[start : start + _HEAD], separator)
    sheet.separator = dialect.separator
    account = Sheet(sheet.path, sheet.reading)  # these lines are read again, and remarked on then
    return dialect, list(split_rows(account, dialect, lines, 1))


def _blocks(file: BinaryIO, encoding: str | None) -> Iterator[bytes]:
    """Whole lines as UTF-8, each ending in a line feed."""
    start = file.read(BLOCK)
    file.seek(0)
    if encoding is not None or is_wide(start) or b"\n" not in start:
        text = file.read().decode(encoding) if encoding else decode(file.read())
        file = io.BytesIO(text.replace("\r\n", "\n").replace("\r", "\n").encode())
    while block := file.read(BLOCK) + file.readline():
        if b'"' in block and block.count(b'"') % 2:  # a cell may go on in the next lines
            for line in itertools.islice(file, 1000):
                block += line
                if line.count(b'"') % 2:
                    break
        if not block.isascii() or b"\0" in block or block.endswith(b"\x1a"):
            block = decode(block).encode()
        for ending in (b"\r\n", b"\r\n", b"\r"):  # Windows may have added its \r twice
            if b"\r" in block:
                block = block.replace(ending, b"\n")
        yield block if block.endswith(b"\n") else block + b"\n"


def _regular(block: bytes, count: int, dialect: Dialect, width: int, quoting: bool) -> Any:
    """The columns, if each line is one row of the right width. Otherwise None."""
    if dialect.aligned and (b"  " in block or b"\t" in block):
        block = b"\n".join(b" ".join(line.split()) for line in block.split(b"\n"))
    if b'"' in block and f'{dialect.separator} "'.encode() in block:
        return None
    names = [str(position) for position in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(block),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=len(block)),
            pyarrow.csv.ParseOptions(delimiter=dialect.separator, newlines_in_values=True),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()),
                check_utf8=False,
                null_values=["NA"],
                strings_can_be_null=quoting,
                quoted_strings_can_be_null=False,
            ),
        )
    except pa.ArrowInvalid:
        return None
    if table.num_rows != count:
        return None
    columns = [
        column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()
        for column in table.columns
    ]
    columns = [column.fill_null(".") if column.null_count else column for column in columns]
    if columns[-1][-1].as_py().endswith("\n"):  # a quotation mark is still open
        return None
    # As signed bytes, whatever may be a blank lies at or below the space.
    return [
        pc.utf8_trim(column, BLANKS) if raw(column).view(np.int8).min(initial=99) <= 32 else column
        for column in columns
    ]


def _bare_na(row: Row, line: str) -> Row:
    return row if '"NA"' in line else (row[0], ["." if cell == "NA" else cell for cell in row[1]])


def _has_row_names(
    sheet: Sheet, names: Sequence[str], rows: Sequence[Row], lines: Sequence[str]
) -> bool:
    """Whether the header lacks a cell above R's row names."""
    longer = [row for row in rows if len(row[1]) == len(names) + 1]
    if 2 * len(longer) <= len(rows) or not any(cells[-1] for _, cells in longer):
        return False
    firsts = [cells[0] for _, cells in longer]
    quoted = all(lines[number - 1].startswith('"') for number, _ in longer)
    counted = all(map(str.isdecimal, firsts)) or not any(map(looks_numeric, firsts))
    if len(set(firsts)) == len(firsts) and (quoted or (counted and sheet.separator in " \t")):
        sheet.note(
            "the header has one cell fewer than the rows, whose first is read as a row name."
        )
        return True
    if len(longer) == len(rows) and all(cells[-1] for _, cells in longer):
        raise StudyError(
            f"In '{sheet.path}', every row has one more cell than the header. Name them all."
        )
    return False
