"""A report as Markdown."""

import re
from collections.abc import Iterable

from .document import DOUBT, Block, Bullets, Entry, Heading, Paragraph, Table
from .plain import one_line

# An underscore inside a word is text already, and escaping it would clutter every name.
_SPECIAL = re.compile(r"[\\`*\[\]<>|$~&]|(?<![^\W_])_|_(?![^\W_])|^[#+]|^-(?= )")


def as_markdown(blocks: Iterable[Block]) -> str:
    return "\n\n".join(map(_block, blocks)) + "\n"


def _escape(text: str) -> str:
    entities = {"<": "&lt;", ">": "&gt;", "&": "&amp;"}
    return _SPECIAL.sub(lambda found: entities.get(found[0], f"\\{found[0]}"), one_line(text))


def _block(block: Block) -> str:
    match block:
        case Heading(text, level):
            return f"{'#' * level} {_escape(text)}"
        case Paragraph(text):
            return _escape(text)
        case Bullets(items):
            return "\n".join(f"- {_escape(item)}" for item in items)
        case Table():
            return _table(block)


def _entry(entry: Entry) -> str:
    text = _escape(entry.text + entry.mark)
    emphasis = "*" if entry.mark == DOUBT else "**" * bool(entry.mark)
    return f"{emphasis}{text}{emphasis}"


def _table(table: Table) -> str:
    # Markdown has one header row and no spans, so a spanning label heads its first column.
    levels = [
        [t for text, span in line for t in (text, *[""] * (span - 1))] for line in table.header
    ]
    header = ["<br>".join(map(_escape, column)) for column in zip(*levels, strict=True)]
    header = [text if text.replace("<br>", "") else "" for text in header]
    rule = [":--" if i < table.stubs else "--:" for i in range(table.width)]
    lines = [header, rule, *([*map(_entry, row)] for row in table.rows)]
    caption = f"{_escape(table.caption)}\n\n" if table.caption else ""
    return caption + "\n".join(f"| {' | '.join(line)} |" for line in lines)
