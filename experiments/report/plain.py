"""A report as plain text, for the terminal."""

import re
import textwrap
from collections.abc import Iterable

from rich.cells import cell_len

from .document import Block, Bullets, Heading, Paragraph, Table

WIDTH, GAP = 100, 2


def as_text(blocks: Iterable[Block]) -> str:
    return "\n\n".join(map(_block, blocks))


def one_line(text: str) -> str:
    """Without line breaks, and without control characters that a terminal would obey."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]+", " ", text).strip()


def _block(block: Block) -> str:
    match block:
        case Heading(text, level):
            return f"{one_line(text)}\n{('=' if level == 1 else '-') * cell_len(one_line(text))}"
        case Paragraph(text):
            return _fill(text)
        case Bullets(items):
            return "\n".join(_fill(item, "- ") for item in items)
        case Table():
            return _table(block)


def _fill(text: str, bullet: str = "") -> str:
    hanging = " " * len(bullet)
    wrapper = textwrap.TextWrapper(
        WIDTH, bullet, hanging, break_long_words=False, break_on_hyphens=False
    )
    return wrapper.fill(one_line(text))


def _table(table: Table) -> str:
    marked = [any(row[i].mark for row in table.rows) for i in range(table.width)]
    rows = [
        [
            one_line(entry.text) + entry.mark.ljust(room)
            for entry, room in zip(row, marked, strict=True)
        ]
        for row in table.rows
    ]
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    for line in reversed(table.header):
        start = 0
        for text, span in line:
            lacking = cell_len(one_line(text)) - _extent(widths[start : start + span])
            widths[start + span - 1] += max(lacking, 0)
            start += span

    lines = [one_line(table.caption)] * bool(table.caption)
    for line in table.header:
        start, cells = 0, []
        for text, span in line:
            room, text = _extent(widths[start : start + span]), one_line(text)
            ruled = span > 1 and 0 < cell_len(text) <= room - 2
            cells.append(
                f" {text} ".center(room, "-") if ruled else _pad(text, room, start < table.stubs)
            )
            start += span
        lines.append((" " * GAP).join(cells))
    lines.append("-" * _extent(widths))
    for position, row in enumerate(rows):
        lines += [""] * (position in table.breaks)
        lines.append(
            (" " * GAP).join(_pad(text, widths[i], i < table.stubs) for i, text in enumerate(row))
        )
    return "\n".join(line.rstrip() for line in lines)


def _extent(widths: list[int]) -> int:
    return sum(widths) + GAP * (len(widths) - 1)


def _pad(text: str, width: int, left: bool) -> str:
    space = " " * (width - cell_len(text))
    return text + space if left else space + text
