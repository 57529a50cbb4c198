"""The rows below a header, each of which becomes an observation or is accounted for."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ..errors import StudyError
from .header import Wanted, filled, is_wordy
from .numbers import is_missing, looks_numeric
from .sheet import Column, Row, Sheet
from .totals import Summaries, summary_words

_SAMPLE, _EDGE = 1000, 40  # rows to judge a column by, and rows at each end to look at one by one
_REMARK = re.compile(r"(?i)(sources?|notes?|quelle|fuente|fonte|bron)\b.*[:.]|[#*\u2020]+ ?\w")
_RULE = re.compile(r"[-=:+|_]{3,}|```\w*")


class Body:
    """Takes a table's rows in blocks, and at the end gives the sheet its columns."""

    def __init__(self, sheet: Sheet, header: Sequence[str], wanted: Wanted) -> None:
        self.sheet = sheet
        self.width = max(position for position, name in enumerate(header) if name) + 1
        self.header = list(header[: self.width])
        sheet.names = list(dict.fromkeys(filter(None, header)))
        self.wanted = wanted(sheet.names)
        kept = sheet.names if sheet.everything else self.wanted
        self.chunks: dict[int, list[Any]] = {header.index(name): [] for name in kept}
        if twice := [name for name in self.wanted if header.count(name) > 1]:
            raise StudyError(f"In '{sheet.path}', two columns are called '{twice[0]}'. Rename one.")
        self.numbers: list[NDArray[Any]] = []
        self.sample: list[list[str]] = [[] for _ in self.header]
        self.tail: list[Row] = []
        self.ragged: dict[int, list[str]] = {}
        self.empty: list[int] = []  # lines with nothing on them
        self.blank: list[int] = []  # rows of cells with nothing in them
        self.headers: list[int] = []
        self.words: dict[tuple[int, str], list[NDArray[Any]]] = defaultdict(list)

    def add_rows(self, rows: Sequence[Row]) -> None:
        regular = []
        for number, cells in rows:
            if not any(cells) and len(cells) < self.width:
                self.empty.append(number)
            elif len(cells) < self.width or any(cells[self.width :]):
                self.ragged[number] = cells
            else:
                regular.append((number, cells))
        if regular:
            columns = [pa.array([row[1][i] for row in regular]) for i in range(self.width)]
            self.add_columns(np.array([row[0] for row in regular]), columns)

    def add_columns(self, numbers: NDArray[Any], columns: Sequence[Any]) -> None:
        blank = _where_all(columns, [""] * self.width)
        named = [i for i, name in enumerate(self.header) if name]
        headers = _where_all([columns[i] for i in named], [self.header[i] for i in named])
        self.blank += numbers[blank].tolist()
        self.headers += numbers[headers].tolist()
        if len(blank) or len(headers):
            kept = np.delete(np.arange(len(numbers)), np.concatenate([blank, headers]))
            numbers, columns = numbers[kept], [column.take(kept) for column in columns]
        self.numbers.append(numbers)
        for position, column in enumerate(columns):
            self.sample[position] += column[: _SAMPLE - len(self.sample[position])].to_pylist()
            if position in self.chunks:
                self.chunks[position].append(column)
            for word, found in summary_words(column):
                self.words[position, word].append(numbers[found])
        last = zip(*(column[-_EDGE:].to_pylist() for column in columns), strict=True)
        self.tail += zip(numbers[-_EDGE:].tolist(), map(list, last), strict=True)
        del self.tail[:-_EDGE]

    def finish(self) -> None:
        sheet, reading = self.sheet, self.sheet.reading
        rows = np.concatenate(self.numbers or [np.arange(0)])
        numeric = [_mostly_numbers(cells) for cells in self.sample]
        skipped = set(reading.skip)
        for reason, found in (
            ("units or descriptions below the header.", self._descriptions(rows, numeric)),
            ("remarks, not data.", self._remarks(numeric)),
        ):
            sheet.skipped(found - reading.keep - skipped, reason)
            skipped |= found - reading.keep
        for number, cells in self.ragged.items():
            if number not in skipped:
                raise StudyError(
                    f"In '{sheet.path}', row {number} has {len(cells)} cells and the header has "
                    f"{self.width}. Mend it, or leave it out with skip={number}."
                )
        sheet.skipped(self.headers, "the header again.")
        sheet.rows = rows
        sheet.columns = {
            self.header[i]: Column(pa.chunked_array(chunks, pa.string()))
            for i, chunks in self.chunks.items()
        }
        sheet.sample = {name: self.sample[self.header.index(name)] for name in sheet.names}
        self._drop(skipped)
        if not len(sheet):
            raise StudyError(f"'{sheet.path}' holds no table: no row of data follows its header.")
        words = {key: np.concatenate(found) for key, found in self.words.items()}
        self._drop(Summaries(sheet, words, numeric).rows())
        self._account_for_blanks()

    def _drop(self, numbers: set[int]) -> None:
        sheet = self.sheet
        if numbers and not (kept := ~np.isin(sheet.rows, list(numbers))).all():
            sheet.rows = sheet.rows[kept]
            sheet.columns = {n: Column(c.text.filter(kept)) for n, c in sheet.columns.items()}

    def _account_for_blanks(self) -> None:
        sheet = self.sheet
        blank = [number for number in self.blank if number not in sheet.reading.skip]
        sheet.gaps = [number for number in blank if number < sheet.rows[-1]]
        sheet.skipped((n for n in self.empty if sheet.rows[0] < n < sheet.rows[-1]), "empty.")
        if self.width > 1 and sheet.separator:
            sheet.skipped(blank[len(sheet.gaps) :], "blank cells below the table.")

    def _descriptions(self, rows: NDArray[Any], numeric: Sequence[bool]) -> set[int]:
        """The first rows, if they have no number, and words where the others have numbers."""
        found = set()
        for position, number in enumerate(rows[:3].tolist()):
            cells = [column[position] for column in self.sample]
            odd = [i for i, cell in enumerate(cells) if numeric[i] and not is_missing(cell)]
            dashes = not position and set(cells) <= {"", "-"} and not all(numeric)
            if (
                not (odd or dashes)
                or not is_wordy((number, cells))
                or any(self.sample[i].count(cells[i]) > 1 for i in odd)
            ):
                break
            found.add(number)
        return found

    def _remarks(self, numeric: Sequence[bool]) -> set[int]:
        """Comments and rules anywhere, and footnotes below the last row of data."""
        found = {n for n, cells in self.ragged.items() if cells[0].startswith("#")}
        head = zip(
            np.concatenate(self.numbers[:1] or [np.arange(0)]).tolist(),
            zip(*self.sample, strict=True),
            strict=False,
        )
        rows = (
            {n: list(cells) for n, cells in head if n not in found} | dict(self.tail) | self.ragged
        )
        found |= {n for n, cells in rows.items() if all(map(_RULE.fullmatch, filter(None, cells)))}
        apart = {*self.empty, *self.blank}
        below: set[int] = set()
        for number, cells in sorted([*self.tail, *self.ragged.items()], reverse=True):
            first = next(i for i, cell in enumerate(cells) if cell)
            lone = filled((number, cells)) == 1 and self.width > 1
            short = lone or number in self.ragged
            if number not in found and not (short and _REMARK.match(cells[first])):
                if not short or not is_wordy((number, cells)) or is_missing(cells[first]):
                    break
                # A failed replication may have only its label, so text alone does not decide it.
                if number not in self.ragged and not numeric[first] and number - 1 not in apart:
                    below.add(number)
                    continue
            found |= {number, *below}
        return found


def _where_all(columns: Sequence[Any], texts: Sequence[str]) -> NDArray[Any]:
    """The positions at which every column holds its text."""
    found = pc.indices_nonzero(pc.equal(columns[0], texts[0]))
    for column, text in zip(columns[1:], texts[1:], strict=True):
        if len(found):
            found = found.filter(pc.equal(column.take(found), text))
    return np.asarray(found, dtype=int)


def _mostly_numbers(cells: Sequence[str]) -> bool:
    seen = [cell for cell in cells[:100] if not is_missing(cell)]
    return 2 * sum(map(looks_numeric, seen)) > len(seen)
