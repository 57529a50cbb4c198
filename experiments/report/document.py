"""A report as headings, paragraphs and tables, before it is set in any one format."""

from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

DOUBT = "?"  # the mark of an inconclusive cell, which every format sets more quietly than others


class Entry(NamedTuple):
    """A table cell. `mark` follows the text, and `hint` is shown where a format can."""

    text: str
    mark: str = ""
    hint: str = ""


class Span(NamedTuple):
    text: str
    width: int = 1


@dataclass
class Table:
    """The first `stubs` columns are labels. A rule is drawn above each row in `breaks`.

    `keys` has each row's labels in full, since a label that repeats is left blank. `scenarios`
    gives each row's scenario, where a row has just one.
    """

    header: list[list[Span]]
    rows: list[list[Entry]]
    stubs: int
    caption: str = ""
    breaks: set[int] = field(default_factory=set)
    keys: list[tuple[str, ...]] = field(default_factory=list)
    scenarios: list[str] = field(default_factory=list)

    @property
    def width(self) -> int:
        return sum(span.width for span in self.header[0])


class Heading(NamedTuple):
    text: str
    level: int


class Paragraph(NamedTuple):
    text: str


class Bullets(NamedTuple):
    """A `kind` of "model" has equations with subscripts, as in y[i,t], and "code" expressions."""

    items: list[str]
    kind: str = ""


Block: TypeAlias = Heading | Paragraph | Bullets | Table


def simple_table(header: list[str], rows: list[list[str]], stubs: int, caption: str = "") -> Table:
    return Table([[*map(Span, header)]], [[*map(Entry, row)] for row in rows], stubs, caption)


class Picture(NamedTuple):
    """`study` is None for a figure of the whole run, and `scenario` empty for one of them all."""

    name: str
    caption: str
    png: bytes
    study: int | None
    scenario: str
