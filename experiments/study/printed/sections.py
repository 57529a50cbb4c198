"""Part a printed table's rows into headings, captions and rows of numbers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from ...errors import StudyError
from ...files.entries import entries
from ...files.labels import one_way
from ...files.sheet import Row, Sheet
from .words import SCALED, Labels, Words


@dataclass
class Section:
    """Rows of numbers under one set of headings, each with what the captions above it say."""

    headings: list[Row] = field(default_factory=list)
    body: list[Row] = field(default_factory=list)
    captions: dict[int, Labels] = field(default_factory=dict)
    across: str | None = None  # the setting whose values are headings, if a caption names it
    ignored: list[Row] = field(default_factory=list)  # rows of headings with no word understood


def sections(sheet: Sheet, rows: Sequence[Row], words: Words) -> list[Section]:
    found, said = [Section()], Labels()
    narrow = all(len(_filled(row)) == 1 for row in rows)
    last = max((row[0] for row in rows if any(map(entries, row[1]))), default=0)
    for row in rows:
        section, number, text = found[-1], row[0], " ".join(_filled(row))
        numbers = any(map(entries, row[1]))
        if number > last:
            if not all(entries(cell) is not None or words.meanings(cell) for cell in row[1]):
                _skip(sheet, row, words, "remarks below the table.")
        elif not numbers and _is_caption(row, section, words, narrow):
            if (name := words.key(text)) and not words.labels(text):
                section.across = name
            else:
                said = said | _caption(sheet, row, words, within=bool(found[0].body))
        elif _is_heading(row, section, words):
            if section.body:
                found.append(section := Section(across=section.across))
            section.headings.append(row)
        else:
            section.body.append(row)
            section.captions[number] = said
    for section, above in zip(found, [None, *found], strict=False):
        _settle_headings(sheet, section, above, words)
    if not found[0].body:
        raise StudyError(f"'{sheet.path}' holds no table: it needs a header and at least one row.")
    return [section for section in found if section.body]


def is_numbering(row: Row) -> bool:
    """Whether the row just numbers the columns, as (1) (2) (3)."""
    numbers = [re.fullmatch(r"[(\[](\d+)[)\]]", cell) for cell in row[1] if entries(cell)]
    found = [int(number[1]) for number in numbers if number]
    return len(found) == len(numbers) > 1 and found == list(range(found[0], found[-1] + 1))


def _filled(row: Row) -> list[str]:
    return [cell for cell in row[1] if cell]


def _is_caption(row: Row, section: Section, words: Words, narrow: bool) -> bool:
    cells = _filled(row)
    if len(cells) == 1:
        # The name of the first column may stand on a line of its own, as pandas writes an index.
        corner = bool(row[1][0] and section.headings and not section.body and words.key(cells[0]))
        return not corner and not (narrow and words.labels(cells[0]))
    return bool(re.match(r"(?i)(panel|table) \w", cells[0]))


def _caption(sheet: Sheet, row: Row, words: Words, *, within: bool) -> Labels:
    text = " ".join(_filled(row))
    if found := words.labels(text):
        return found[0]
    settings = words.equalities(text)
    if within and not settings:
        raise StudyError(f"In '{sheet.path}', row {row[0]}: {words.refusal(text)}")
    _skip(sheet, row, words, "")
    if settings:
        given = ", ".join(f"{name} = {value}" for name, value in settings.items())
        sheet.note(f"of row {row[0]}, only {given} is read.")
    else:
        sheet.skipped([row[0]], "a title.")
    return settings


def _skip(sheet: Sheet, row: Row, words: Words, reason: str) -> None:
    """A title or a note may say that the numbers are scaled, and not which."""
    scaled = SCALED.search(" ".join(row[1]))
    if scaled and "scale" not in words.locator.study.settings["published"]:
        raise StudyError(
            f"In '{sheet.path}', row {row[0]} says '{scaled[0]}'. Give the factor in "
            "'published.scale', as in scale: 100 or scale: {bias: 100}."
        )
    sheet.skipped([row[0]] if reason else [], reason)


def _is_heading(row: Row, section: Section, words: Words) -> bool:
    numbers = {j: cell for j, cell in enumerate(row[1]) if entries(cell)}
    if not numbers:  # but for a row whose numbers are all absent
        return not section.body or any(
            cell and entries(cell) is None
            for j, cell in enumerate(row[1])
            if j >= len(section.body[-1][1]) or entries(section.body[-1][1][j])
        )
    if any(row[1] == other[1] for other in section.headings) or is_numbering(row):
        return True
    if section.body:
        return False
    if not any(_is_understood(other, words) for other in section.headings):
        return (
            not section.headings
            or _is_understood(row, words, keys_only=True)
            or _are_settings(numbers, section, words)
        )
    if all(
        words.is_renamed(cell) or (cell[-1] == "%" and words.labels(cell))
        for cell in numbers.values()
    ):
        return True
    return _is_understood(row, words, keys_only=True) or _are_settings(numbers, section, words)


def _are_settings(numbers: dict[int, str], section: Section, words: Words) -> bool:
    """Whether a row's numbers are the values of a setting that runs across the table."""
    if len(values := set(map(one_way, numbers.values()))) < 2:
        return False
    for _, cells in section.headings:
        names = [re.split(r"\s*[\\/]", cell)[0] for cell in cells]  # as in n \ T
        for j in (j for j, name in enumerate(names) if j in numbers and words.key(name)):
            if not words.labels(names[j]):  # a column of labels, unless its name spans the others
                return j == min(numbers) and not any(cells[j + 1 :])
    whole = all(map(str.isdigit, values))
    for name in words.locator.values:
        hits = sum(bool(words.locator.having(name, value)) for value in values)
        if hits == len(values) or (whole and hits):
            return True
    return False


def _is_understood(row: Row, words: Words, *, keys_only: bool = False) -> bool:
    texts = [part for cell in _filled(row) for part in (cell, *cell.split("\\"))]
    if keys_only:
        return any(words.key(text) and not words.labels(text) for text in texts)
    return any(words.key(text) or any(words.labels(text)) for text in texts)


def _settle_headings(sheet: Sheet, section: Section, above: Section | None, words: Words) -> None:
    rows = [r for r in section.headings if not is_numbering(r) or _is_understood(r, words)]
    strange = [
        row
        for row in rows
        if not _is_understood(row, words) and not all(map(entries, _filled(row)))
    ]
    if len(strange) < len(rows):
        section.ignored, rows = strange, [row for row in rows if row not in strange]
        for row in strange:
            _skip(sheet, row, words, "no heading there is a name in the study.")
    # A later panel may give only its upper headings again.
    kept = above.headings[len(rows) :] if above else []
    section.headings = [*rows, *kept] or section.headings
