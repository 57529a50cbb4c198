"""Rows that sum up other rows. A word suggests it, and the arithmetic decides."""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from ..errors import StudyError
from .arrow import raw
from .quantities import whatever_numbers
from .sheet import Sheet, row_list

_TOTAL = (
    r"(.* |sub-?)?total(s|e|es|t)?( .*)?|sum|summe?|summa|somme|som|suma|soma|totaal|razem|celkem"
    r"|(ins)?gesamt(summe|ergebnis)?|zwischensumme|(.* )?ergebnis|i alt|"
    r"yhteensä|итого|всего|合计|合計"
)
_STATISTIC = (
    r"all|overall|means?|averages?|avg|median|min(imum)?|max(imum)?|count|n|obs|observations|s\.?d"
    r"|std?\.? ?(dev|deviation)?|standard deviation|mittelwert|durchschnitt|moyenne|media|promedio"
)
_NAMES = ("max", "min", "media")  # also a person's, or an industry's


def summary_words(column: Any) -> Iterator[tuple[str, NDArray[Any]]]:
    """Each word in an Arrow column that may label a summary, and the cells that hold it."""
    if raw(column).max(initial=0) < ord("A"):
        return
    wordy = column.filter(pc.or_(pc.greater_equal(column, "A"), pc.ends_with(column, "otal")))
    if len(wordy):
        texts = wordy.unique()
        pattern = rf"(?i)^({_TOTAL}|{_STATISTIC})[.:]?$"
        words = texts.filter(pc.match_substring_regex(texts, pattern)).to_pylist()
        # Subtotals each have a label of their own, and are judged together.
        totals = [word for word in words if _is_total(word)]
        for group in [totals] * bool(totals) + [[word] for word in words if word not in totals]:
            found = pc.is_in(column, texts.filter(pc.is_in(texts, pc.cast(group, "string"))))
            yield group[0], np.asarray(found)


def _statistics(values: NDArray[Any]) -> list[float]:
    """Any row of a column with few distinct values may hold its median or its maximum."""
    known = values[np.isfinite(values)]
    usual = [known.mean(), known.std(ddof=1)]
    varied = 2 * len(np.unique(known)) > len(known)
    return [*usual, *(np.quantile(known, [0, 0.5, 1]) if varied else ())]


def _is_total(word: str) -> bool:
    return bool(re.fullmatch(rf"(?i)({_TOTAL})[.:]?", word))


class Summaries:
    """`words` has the rows in which a column holds a word, and `numeric` each column's kind."""

    def __init__(
        self, sheet: Sheet, words: Mapping[tuple[int, str], NDArray[Any]], numeric: Sequence[bool]
    ) -> None:
        self.sheet, self.numeric = sheet, numeric
        self.groups: dict[tuple[int, str], tuple[str, NDArray[Any]]] = {}
        for (column, word), rows in words.items():
            rows = rows[np.isin(rows, sheet.rows) & ~np.isin(rows, list(sheet.reading.keep))]
            if len(rows):
                key = column, "" if _is_total(word) else word
                first, known = self.groups.get(key, (word, rows[:0]))
                self.groups[key] = first, np.union1d(known, sheet.rows.searchsorted(rows))

    def rows(self) -> set[int]:
        """The rows to skip. One that may or may not be an observation is an error."""
        sheet, found = self.sheet, self._foot()
        for (column, other), (word, positions) in self.groups.items():
            positions = positions[~np.isin(positions, found)]
            if other or not len(positions):
                continue
            numbers = sheet.rows[positions].tolist()
            if np.mean(self._add_up(positions, np.union1d(positions, found).astype(int))) > 0.8:
                sheet.skipped(numbers, f"'{word:.40}' is the sum of other rows.")
                found = [*found, *positions]
            elif self.numeric[column] or positions.tolist() in ([0], [len(sheet) - 1]):
                raise self._doubt(word, numbers)
            else:
                self._keep(word, numbers)
        if not found and self._last_is_a_sum():
            sheet.skipped(sheet.rows[-1:], "it is the sum of the rows above.")
            found = [len(sheet) - 1]
        return set(sheet.rows[found].tolist())

    def _foot(self) -> list[int]:
        """The last rows, if each has a word of its own and they describe the rows above."""
        size = len(self.sheet)
        once = {
            int(at[0]): (key[0], word) for key, (word, at) in self.groups.items() if len(at) == 1
        }
        start = size
        while start - 1 in once:
            start -= 1
        if start in (0, size):
            return []
        foot, (column, word) = np.arange(start, size), once[start]
        numbers = self.sheet.rows[foot].tolist()
        agrees = [
            np.any([self._near(values[foot], one) for one in _statistics(values[:start])], axis=0)
            for values in self._columns
            if np.isfinite(values[:start]).sum() > 1 and np.nanstd(values[:start]) > 0
        ]
        described = bool(agrees) and (2 * np.sum(agrees, axis=0) > len(agrees)).any()
        if self.numeric[column] or described or self._add_up(foot, foot).any():
            self.sheet.skipped(numbers, f"'{word:.40}' sums up the rows above.")
            return list(range(start, size))
        if column == 0 and len(word) > 2 and size > 10:
            if word.casefold() not in _NAMES:
                raise self._doubt(word, numbers)
            self._keep(word, numbers)
        return []

    def _keep(self, word: str, numbers: Sequence[int]) -> None:
        self.sheet.note(
            f"'{word:.40}' in {row_list(numbers)} is kept as data. "
            "If it sums up other rows, leave it out with skip=."
        )

    def _doubt(self, word: str, numbers: Sequence[int]) -> StudyError:
        rows = str(numbers[0]) if len(numbers) == 1 else f"[{','.join(map(str, numbers[:20]))}]"
        return StudyError(
            f"In '{self.sheet.path}', '{word:.40}' in {row_list(numbers)} may sum up other rows. "
            f"Leave it out with skip={rows}, or say that it is data with keep={rows}."
        )

    @cached_property
    def _columns(self) -> list[NDArray[Any]]:
        return [whatever_numbers(column.text) for column in self.sheet.columns.values()]

    def _add_up(self, positions: NDArray[Any], summaries: NDArray[Any]) -> NDArray[Any]:
        """Whether each row is the sum of all data, of the block above it, or of that below."""
        edges = np.concatenate([[-1], summaries, [len(self.sheet)]])
        at = edges.searchsorted(positions)
        spans = [(edges[:1], edges[-1:]), (edges[at - 1], positions), (positions, edges[at + 1])]
        votes, voters = np.zeros(len(positions)), np.zeros(len(positions))
        for values in self._columns:
            data = np.where(np.isfinite(values), values, 0.0)
            data[summaries] = 0
            running = np.concatenate([[0], data.cumsum()])
            agrees = np.zeros(len(positions), dtype=bool)
            for low, high in spans:
                total = running[high] - running[low + 1]
                agrees |= (high - low > 2) & self._near(values[positions], total)
            votes += agrees
            voters += np.isfinite(values[positions])
        return np.asarray((votes > 0) & (2 * votes >= voters))

    def _last_is_a_sum(self) -> bool:
        """A row of sums needs no label, or may have one in any language."""
        sheet, sums, beyond = self.sheet, 0, False
        if len(sheet) < 6 or sheet.rows[-1] in sheet.reading.keep:
            return False
        for column in sheet.columns.values():
            if np.isfinite(last := whatever_numbers(column.text[-1:])[0]):
                values = whatever_numbers(column.text[:-1])
                if not self._near(last, np.nansum(values)):
                    return False
                sums += 1
                beyond |= bool(np.count_nonzero(np.nan_to_num(values)) >= 5 and last not in values)
        # One sum could be chance, unless it is larger than anything that it adds up.
        return beyond and (sums > 1 or abs(last) > 2 * np.nanmax(np.abs(values)))

    @staticmethod
    def _near(value: Any, exact: Any) -> Any:
        """Equal but for the rounding of what a spreadsheet shows."""
        return (exact != 0) & (np.abs(value - exact) <= 2e-3 * np.abs(exact))
