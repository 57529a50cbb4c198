"""What each column of a printed table holds: a key, labels of any kind, or numbers."""

import itertools
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from ...errors import StudyError, unknown
from ...files.entries import entries
from ...files.labels import one_way
from ...files.sheet import Row, Sheet
from .locator import OWN, VALUE
from .sections import Section, is_numbering
from .words import NAME, OUT, Labels, Words


@dataclass
class Column:
    """A column of labels has a `key`, which is empty if its labels speak for themselves.

    One of numbers has none, and for each heading above it what that may mean.
    """

    position: int
    title: str
    key: str | None = None
    headings: list[list[Labels]] = field(default_factory=list)


def ranked(words: Words, texts: Iterable[str]) -> dict[str, list[Labels]]:
    """The meanings of labels that stand together, first those of the commonest kind."""
    options = {text: words.labels(text) for text in texts if text}
    votes = Counter(key for found in options.values() for key in {k for one in found for k in one})
    return {
        text: sorted(found, key=lambda one: -min((votes[key] for key in one), default=0))
        for text, found in options.items()
    }


class Columns:
    """The columns of one section."""

    def __init__(self, sheet: Sheet, section: Section, words: Words) -> None:
        self.sheet, self.words, self.locator = sheet, words, words.locator
        self.across = section.across
        width = max(len(cells) for _, cells in section.body)
        self.cells = [[(c + [""] * width)[j] for _, c in section.body] for j in range(width)]
        self.rows = self._spread(section.headings) if sheet.separator == " " else section.headings
        self._check_widths(section.body)
        self.plain = len(self.rows) + len(section.ignored) == 1 and any(
            self.locator.rename(cell) in (*VALUE, *self.locator.measures)
            for cell in self.rows[0][1]
        )
        self.labels: list[Column] = []
        self.numbers: list[Column] = []
        for j in range(width):
            names = [*filter(None, map(words.key, self._above(j)))]
            if any(self.cells[j]) or (self.plain and names):
                self._sort(j)
            elif self._above(j):  # a gap, above which a heading may start, or a row's name stand
                self.numbers.append(Column(j, ""))
                self.across = names[-1] if names else self.across
        for column in [column for column in self.labels if not column.key]:
            self._name(column)
        self._head()

    def _above(self, j: int) -> list[str]:
        return [cells[j] for _, cells in self.rows if j < len(cells) and cells[j]]

    def _is_numeric(self, j: int) -> bool:
        found = [entries(cell) for cell in self.cells[j]]
        return sum(map(bool, found)) >= found.count(None)

    def _check_widths(self, body: Sequence[Row]) -> None:
        named = max((j + 1 for _, cells in self.rows for j, c in enumerate(cells) if c), default=0)
        width = max([named, *(len(cells) for _, cells in self.rows)])
        for number, cells in body:
            if (len(cells) < named and sum(map(bool, cells)) > 1) or any(cells[width:]):
                raise StudyError(
                    f"In '{self.sheet.path}', row {number} has {len(cells)} cells and the header "
                    f"has {width}. Mend it, or leave it out with skip: {number}."
                )

    def _spread(self, rows: Sequence[Row]) -> list[Row]:
        """Headings that only spaces part, each above the first column that it spans."""
        words, width = self.words, len(self.cells)
        numeric = len([*itertools.takewhile(self._is_numeric, reversed(range(width)))])

        def is_name(cell: str) -> bool:
            return bool(words.key(cell)) and not any("measure" in m for m in words.labels(cell))

        names = [[*itertools.takewhile(is_name, cells)] for _, cells in rows]
        count = min(
            max(len([*filter(None, r[1])]) - len(n) for r, n in zip(rows, names, strict=True)),
            numeric,
        )
        placed = []
        for (number, cells), keys in zip(rows, names, strict=True):
            rest = [cell for cell in cells[len(keys) :] if cell]
            if len(cells) == width:
                placed.append((number, cells))
                continue
            keys, rest = keys + rest[: -count or None], rest[-count:] if count else []
            if len(keys) > width - count or (rest and count % len(rest)):
                raise StudyError(
                    f"In '{self.sheet.path}', it is not clear which columns the headings in row "
                    f"{number} stand above. Part the cells with commas."
                )
            stubs = [j for j in range(width - count) if self._is_numeric(j)]
            spots = stubs if len(stubs) == len(keys) else range(len(keys))
            found = dict(zip(spots, keys, strict=True))
            found |= {width - count + i * count // len(rest): cell for i, cell in enumerate(rest)}
            placed.append((number, [found.get(j, "") for j in range(width)]))
        return placed

    def _sort(self, j: int) -> None:
        words = self.words
        above = [text for text in self._above(j) if text not in ("#", "No.")]
        title = above[-1] if above else ""
        corner = re.fullmatch(r"(.+?)\s*[\\/]\s*(.+)", title)
        if corner and words.key(corner[1]) and words.key(corner[2]):
            above, title, self.across = [], corner[1], words.key(corner[2])
        name = next((text for text in (title, *above) if self._names_a_key(text, j)), None)
        if name is not None and (entries(title) or self._is_row_title(name, j)):
            self.across, name = words.key(name), None
        elif name is not None:
            self.across = next(
                (words.key(t) for t in above if t != name and words.key(t)), self.across
            )
        if name is not None:
            self.labels.append(Column(j, name, words.key(name)))
        elif any(
            OUT in meaning for text in above for meaning in words.labels(text)
        ) and not self._is_numeric(j):
            return
        elif self.locator.rename(title) in VALUE or (
            any(words.labels(title)) and self._is_headed(j)
        ):
            self.numbers.append(Column(j, title))
        elif not self._is_numeric(j) or not (above or self.numbers) or (self.plain and not above):
            self.labels.append(Column(j, title, ""))
        else:
            self.numbers.append(Column(j, title))

    def _is_headed(self, j: int) -> bool:
        """Whether a column under a known heading has numbers, and not just labels."""
        return not all(
            self.words.labels(cell) for cell in self.cells[j] if cell
        ) or self._is_numeric(j)

    def _names_a_key(self, text: str, j: int) -> bool:
        """A setting may share its name with a measure or a parameter, whose numbers stand here."""
        key, others = self.words.key(text), [m for m in self.words.labels(text) if m]
        if key is None or not others or key in OWN:
            return key is not None
        if self.plain:
            is_measure = self.locator.rename(text) in self.locator.measures
            valued = any(self.locator.rename(cell) in VALUE for cell in self.rows[0][1])
            return valued or not is_measure or key in self.locator.values
        cells = [one_way(cell) for cell in self.cells[j] if cell]
        fits = sum(bool(self.locator.having(key, cell)) for cell in cells)
        few = 2 * len(set(cells)) <= len(self.cells[j]) or key in self.locator.values
        fresh = not self.numbers and all(key != column.key for column in self.labels)
        return (
            fresh
            and len(set(self._above(j))) == 1
            and (2 * fits > len(cells) or (few and fits > 0))
        )

    def _is_row_title(self, name: str, j: int) -> bool:
        """Whether a setting's name belongs to the numbers beside it, not to the labels below."""
        beside = any(name in cells and any(map(entries, cells)) for _, cells in self.rows)
        key = self.words.key(name) or ""
        own = any(self.locator.having(key, cell) for cell in self.cells[j])
        return beside and key in self.locator.short and not own and not self._is_numeric(j)

    def _name(self, column: Column) -> None:
        """A column of labels whose heading names no key."""
        cells = [cell for cell in self.cells[column.position] if cell]
        understood = sum(bool(self.words.labels(cell)) for cell in cells)
        if column.title and not self.words.meanings(column.title):
            error = unknown(
                "column", column.title, [*self.locator.short, *OWN, *self.locator.measures]
            )
            if not understood or ("Did you mean" in str(error) and self.plain):
                raise StudyError(
                    f"In '{self.sheet.path}': {error} 'published.names' can translate it, "
                    "or leave it out with null."
                )
        elif self._is_numeric(column.position) and not understood:
            counter = [one_way(cell) for cell in cells] in (
                [str(i + start) for i in range(len(cells))] for start in (0, 1)
            )
            column.key = None if counter and len(self.labels) > 1 else self._setting_of(cells)
            if column.key is None and not (counter or self.plain):
                raise StudyError(
                    f"In '{self.sheet.path}', column {column.position + 1} needs a heading."
                )
        elif not understood and self.plain and any(other.key for other in self.labels):
            column.key = None
            self.sheet.note(f"column {column.position + 1} has no heading, and is not read.")
        if column.key is None:
            self.labels.remove(column)

    def _setting_of(self, cells: Sequence[str]) -> str | None:
        """The one swept setting, of those without a column, that has most of these values."""
        taken = {self.locator.setting(column.key) for column in self.labels if column.key}
        hits = {
            name: sum(bool(self.locator.having(name, one_way(cell))) for cell in set(cells))
            for name in self.locator.values
            if self.locator.setting(name) not in taken
        }
        best = [name for name, count in hits.items() if count == max(hits.values()) > 0]
        return best[0] if len(best) == 1 else None

    def _head(self) -> None:
        """Give each column of numbers the headings that span it."""
        valued = [c for c in self.numbers if self.locator.rename(c.title) in VALUE]
        starts: set[int] = set()
        for row in self.rows:
            texts = self._spanning(row, starts)
            if is_numbering(row):
                texts = [text if self.words.is_renamed(text) else "" for text in texts]
            options = ranked(self.words, texts)
            numbers = [text for text in texts if entries(text) and not options[text]]
            if numbers and (name := self.across or self._setting_of(numbers)):
                options |= {
                    text: [{name: one_way(text, self.sheet.reading.decimal or ".")}]
                    for text in numbers
                }
            for column, text in zip(self.numbers, texts, strict=True):
                is_name = any(NAME in meaning for meaning in self.words.meanings(text))
                if text and column not in valued and (options[text] or not is_name):
                    column.headings.append(options[text] or [{"": text, "row": str(row[0])}])
        self.numbers = [column for column in self.numbers if any(self.cells[column.position])]
        strange = [one for c in self.numbers for (one, *_) in c.headings if "" in one]
        if not self.numbers or (strange and len(self.rows) == 1 == len(self.numbers) > len(valued)):
            titles = ", ".join(filter(None, self.rows[-1][1]))
            raise StudyError(
                f"'{self.sheet.path}' needs a column 'value' beside a column 'measure', or columns "
                f"named after measures or estimators. It has {titles}. 'published.names' can "
                "translate a heading."
            )
        for column in self.numbers:
            options_ = [one for (one, *_) in column.headings]
            if not any(OUT in one for one in options_):
                for one in (one for one in options_ if "" in one):
                    problem = self.words.refusal(one[""])
                    raise StudyError(f"In '{self.sheet.path}', row {one['row']}: {problem}")

    def _spanning(self, row: Row, starts: set[int]) -> list[str]:
        """A heading holds until the next one, or stands anywhere above an equal share."""
        cells, count = row[1], len(self.numbers)
        texts = [cells[c.position] if c.position < len(cells) else "" for c in self.numbers]
        given = [(i, text) for i, text in enumerate(texts) if text]
        if given and row is not self.rows[-1] and not count % len(given):
            share = count // len(given)
            short = len(cells) <= self.numbers[-1].position and given[-1][0] == len(given) - 1
            if short or all(i // share == block for block, (i, _) in enumerate(given)):
                texts = [""] * count
                texts[::share] = [text for _, text in given]
        own = {i for i, text in enumerate(texts) if text and (not i or text != texts[i - 1])}
        for i in range(1, count):
            if not texts[i] and i not in starts:
                texts[i] = texts[i - 1]
        starts |= own
        return texts
