"""A file's table before its columns are given a meaning, and the account of how it was read."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import StudyError, StudyWarning, unknown
from .reading import Reading

Row = tuple[int, list[str]]  # its number in the file, and its cells


@dataclass(frozen=True)
class Column:
    """Text, or values that have a type. A workbook's column may have some of each."""

    text: Any = None  # Arrow's strings, trimmed, and empty for a blank cell
    values: Any = None  # a pandas Series
    shown: Any = None  # what Stata shows for the values: their labels, or dates
    literal: bool = False  # the format itself says that this is text


@dataclass
class Sheet:
    """`names` has every column, and `columns` those that were asked for."""

    path: Path
    reading: Reading
    everything: bool = False  # whether to keep the columns that were not asked for
    names: list[str] = field(default_factory=list)
    columns: dict[str, Column] = field(default_factory=dict)
    rows: NDArray[Any] = field(default_factory=lambda: np.arange(0))  # their numbers in the file
    sample: dict[str, list[str]] = field(default_factory=dict)  # every column's first cells
    separator: str = ""  # empty unless it is a text file
    quantities: set[str] = field(default_factory=set)  # the columns that are used as numbers
    gaps: list[int] = field(default_factory=list)  # rows within the table whose cells are blank
    notes: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.rows)

    def find(self, name: str) -> str:
        """A column's name in the file, which may differ in case."""
        if (found := spelling(name, self.names)) is None:
            raise StudyError(f"In '{self.path}': {unknown('column', name, self.names)}")
        return found

    def is_among(self, name: str, names: Iterable[str]) -> bool:
        return name in map(self.find, names)

    def error(self, name: str, position: int, problem: str) -> StudyError:
        return StudyError(
            f"In '{self.path}', row {self.rows[position]}, column '{name}': {problem}"
        )

    def note(self, text: str) -> None:
        if (line := f"In '{self.path}', {text}") not in self.notes:
            self.notes.append(line)

    def warn(self) -> None:
        """Give the account of how the file was read."""
        for line in self.notes:
            warnings.warn(line, StudyWarning, stacklevel=2)

    def skipped(self, rows: Iterable[int], reason: str) -> None:
        if numbers := sorted(rows):
            self.note(f"skipped {row_list(numbers)}: {reason}")


def spelling(name: str, names: Sequence[str]) -> str | None:
    """The name itself, or else the only one that differs from it just in case and spacing."""
    if name in names:
        return name
    alike = [other for other in names if other.casefold() == tidy(name).casefold()]
    return alike[0] if len(alike) == 1 else None


def tidy(name: str) -> str:
    return " ".join(name.replace("\u200b", "").replace("\ufeff", "").split())


def row_list(numbers: Sequence[int]) -> str:
    if len(numbers) == 1:
        return f"row {numbers[0]}"
    if numbers[-1] - numbers[0] == len(numbers) - 1:
        return f"rows {numbers[0]}-{numbers[-1]}"
    shown = ", ".join(map(str, numbers[:5]))
    return f"rows {shown}" if len(numbers) <= 5 else f"{len(numbers)} rows ({shown}, ...)"
