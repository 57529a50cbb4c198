"""Give each number of a printed table its labels, from its row, its column and its captions."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from ...errors import StudyError
from ...files.entries import Entry, entries
from ...files.grid import read_grid
from ...files.labels import one_way
from ...files.numbers import is_missing
from ...files.sheet import Sheet, row_list
from .columns import Column, Columns, ranked
from .locator import MEASURE
from .sections import Section, sections
from .words import BRACKETS, OUT, SCALE, Labels, Words


@dataclass
class Printed:
    """One number. `keys` are in the file's own words where it has a column for them.

    `above` has the last value of each setting that is blank here. With `bracketed`, the labels are
    those of the number that this one stands beside or below.
    """

    row: int
    column: str
    entry: Entry
    keys: Labels
    labels: Labels
    above: Labels
    bracketed: bool
    plain: bool  # the table has one cell a row, or a column for each measure


@dataclass
class _Stub:
    """What a row's own labels say."""

    keys: Labels = field(default_factory=dict)
    labels: Labels = field(default_factory=dict)
    options: dict[int, list[Labels]] = field(default_factory=dict)
    above: Labels = field(default_factory=dict)


def printed_numbers(sheet: Sheet, words: Words) -> list[Printed]:
    found: list[Printed] = []
    filled: list[int] = []
    for section in sections(sheet, read_grid(sheet, words.split), words):
        found += _Reader(sheet, section, words, filled).numbers()
    if filled and any(one.plain for one in found):  # on a page, that is what a blank means
        sheet.note(f"a blank label repeats the one above, in {row_list(sorted(set(filled)))}.")
    return found


class _Reader:
    def __init__(self, sheet: Sheet, section: Section, words: Words, filled: list[int]) -> None:
        self.sheet, self.section, self.words, self.filled = sheet, section, words, filled
        self.columns = Columns(sheet, section, words)
        self.options = {
            column.position: ranked(words, self.columns.cells[column.position])
            for column in self.columns.labels
            if not column.key
        }

    def numbers(self) -> Iterator[Printed]:
        columns, earlier = self.columns, Labels()
        beside = {column.position: self._labelling(column) for column in columns.numbers}
        stubs = dict.fromkeys(beside.values(), _Stub())
        plain = columns.plain and not self.options and len(columns.numbers) > 0
        for position, (number, _) in enumerate(self.section.body):
            row = [cells[position] for cells in columns.cells]
            caption = self.section.captions[number]
            found = [self._entries(number, column, row) for column in columns.numbers]
            labelled = any(row[column.position] for column in columns.labels)
            flat = [entry for cell in found for entry in cell]
            below = position > 0 and not labelled and all(entry.bracket for entry in flat)
            if not below:
                stubs = {own: self._stub(number, row, own, last) for own, last in stubs.items()}
            for column, cell in zip(columns.numbers, found, strict=True):
                stub = stubs[beside[column.position]]
                own = self._combined(number, column, stub)
                labels = caption | own | stub.labels
                if OUT in labels:
                    continue
                shown = {k: v for k, v in (caption | own).items() if k not in (SCALE, BRACKETS)}
                keys = {k: v for k, v in caption.items() if k in shown} | stub.keys
                keys |= {k: v for k, v in shown.items() if k not in stub.keys}
                if plain and len(columns.numbers) == 1 and "measure" in own:
                    del keys["measure"]
                for index, entry in enumerate(cell):
                    second = bool(index or (entry.bracket and (below or labels == earlier)))
                    yield Printed(
                        number, column.title, entry, keys, labels, stub.above, second, plain
                    )
                earlier = labels

    def _labelling(self, column: Column) -> tuple[int, ...]:
        """The columns that label this one. Tables side by side each have their own."""
        nearest: dict[str | int, int] = {}
        for other in self.columns.labels:
            kind = other.key or other.position
            if kind not in nearest or other.position < column.position:
                nearest[kind] = other.position
        return tuple(nearest.values())

    def _entries(self, number: int, column: Column, row: Sequence[str]) -> Sequence[Entry]:
        text = row[column.position]
        if (found := entries(text)) is not None or text in self.sheet.reading.missing:
            return [] if text in self.sheet.reading.missing else found or []
        own = [self.words.labels(row[other.position]) for other in self.columns.labels]
        if any(OUT in options[0] for options in (*column.headings, *own) if options):
            return []
        raise StudyError(
            f"In '{self.sheet.path}', row {number}, "
            f"column '{column.title or column.position + 1}': "
            f"'{text:.40}' is not a number. Mend it, or list it under 'published.missing'."
        )

    def _stub(self, number: int, row: Sequence[str], own: Sequence[int], last: _Stub) -> _Stub:
        """A blank repeats the label above it, up to the first label of the row."""
        stub, locator = _Stub(), self.words.locator
        leading = (
            any(row[column.position] for column in self.columns.labels) or not self.columns.plain
        )
        for column in (column for column in self.columns.labels if column.position in own):
            text, key = row[column.position], column.key
            ditto = text.strip("\"'\u201d\u3003") == "" and bool(text)
            text = (
                ""
                if ditto or (key != "note" and is_missing(text) and not self._has(key, text))
                else text
            )
            leading &= not text
            if not key:
                self._phrase(number, column.position, text, stub, last)
                continue
            earlier = last.keys.get(key) or last.above.get(key, "")
            if not text and earlier and key not in ("note", "reps"):
                optional = locator.setting(key) is not None and bool(locator.having(key, None))
                if ditto or (
                    not row[column.position]
                    and ((leading and not optional) or key in ("estimator", *MEASURE))
                ):
                    text = earlier
                    self.filled.append(number)
                elif locator.setting(key) and not row[column.position]:
                    stub.above[key] = earlier
            stub.keys[key] = (
                text if key == "note" else one_way(text, self.sheet.reading.decimal or ".")
            )
            stub.labels |= {key: stub.keys[key]} | self._translated(key, stub.keys[key])
        stub.keys.pop("note", None)
        return stub

    def _has(self, key: str | None, text: str) -> bool:
        """Whether a word such as None is a value of this key, and so is not missing."""
        return bool(text) and any((key or "estimator") in one for one in self.words.labels(text))

    def _translated(self, key: str, text: str) -> Labels:
        """The study's word for a label in a named column, unless the study's rules speak of it."""
        words, wanted = self.words, "measure" if key in MEASURE else key
        own = {wanted: text} if text or wanted == key else {}
        if not text or key in ("note", "table", "reps"):
            return own
        exact = (
            text in (*words.locator.estimators, *words.locator.parameters) and key not in MEASURE
        )
        if not words.is_renamed(text) and (exact or key in words.locator.explained):
            return own
        fitting = [one for one in words.labels(text) if wanted in one or OUT in one]
        return own | next(iter(fitting or words.labels(text) * words.is_renamed(text)), {})

    def _phrase(self, number: int, position: int, text: str, stub: _Stub, last: _Stub) -> None:
        """A label that says less than the one above it, as an indented one does, keeps the rest."""
        earlier = last.options.get(position, [{}])
        if not text:
            stub.options[position] = earlier
        elif options := self.options[position][text]:
            kept = {k: v for k, v in earlier[0].items() if k not in (SCALE, BRACKETS, OUT)}
            stub.options[position] = [
                (kept if one.keys() < kept.keys() else {}) | one for one in options
            ]
        else:
            raise StudyError(f"In '{self.sheet.path}', row {number}: {self.words.refusal(text)}")

    def _combined(self, number: int, column: Column, stub: _Stub) -> Labels:
        """The likeliest meanings of a cell's labels under which no two of them say one thing."""
        given = [{key: value for key, value in stub.labels.items() if value}]
        groups = [*stub.options.values(), *column.headings]
        clash = ""
        for choice in itertools.product(*groups):
            merged: Labels = {}
            clashes = []
            for labels in (*choice, *given):
                clashes += [k for k, v in labels.items() if merged.get(k, v) != v and k != OUT]
                merged |= labels
            if not clashes or OUT in merged:
                return {key: value for labels in choice for key, value in labels.items()}
            clash = clash or clashes[0]
        raise StudyError(
            f"In '{self.sheet.path}', row {number}, column '{column.title}': the cell has two "
            f"labels for its {clash}. Say what each means in 'published.names'."
        )
