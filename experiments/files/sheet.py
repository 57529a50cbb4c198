"""A table's columns as labels or as numbers. Whatever is unclear is an error with its place."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import StudyError, unknown
from .numbers import is_missing, looks_numeric, mark_shown_by, plain


@dataclass
class Sheet:
    """`rows` has each row's number in the file. `separator` is empty unless it is a text file."""

    path: Path
    cells: Mapping[str, Any]
    rows: Sequence[int]
    decimal: str | None
    separator: str

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def columns(self) -> list[str]:
        return list(self.cells)

    def find(self, name: str) -> str:
        """A column's name in the file, which may differ in case."""
        alike = [column for column in self.cells if column.casefold() == name.strip().casefold()]
        if name not in self.cells and len(alike) != 1:
            raise StudyError(f"In '{self.path}': {unknown('column', name, self.cells)}")
        return name if name in self.cells else alike[0]

    def decimals(self, name: str) -> list[Decimal | None]:
        """Numbers with the decimal places that they were written with.

        A format that stores no trailing zeros gets the most places that any number has.
        """
        found = [None if text is None else Decimal(text) for text in self._plain(name)]
        self.require(name, np.isfinite, "finite")
        cells = self.cells[name]
        places = min((int(n.as_tuple().exponent) for n in found if n is not None), default=0)
        return [
            number
            if number is None or isinstance(cell, str | Decimal)
            else Decimal(f"{number:.{max(-places, 0)}f}")
            for number, cell in zip(found, cells, strict=True)
        ]

    def numbers(self, name: str) -> NDArray[Any]:
        """Floats, with NaN for missing values."""
        cells = self.cells[name]
        if getattr(getattr(cells, "dtype", None), "kind", "O") in "fiub":
            return np.asarray(cells.to_numpy(float, na_value=np.nan))
        return np.array([np.nan if text is None else float(text) for text in self._plain(name)])

    def labels(self, name: str) -> list[str]:
        """Text, with numbers written one way however the file wrote them."""
        texts = self._texts(name)
        if not all(looks_numeric(text) or is_missing(text) for text in set(texts)):
            tidy = {text: self._tidy(text) for text in set(texts)}
            return [tidy[text] for text in texts]
        return ["" if text is None else _shortest(text) for text in self._plain(name)]

    def identifiers(self, name: str) -> list[str]:
        """Labels, none of which stands for two spellings: 1.1 and 1.10 may be meant to differ."""
        labels, texts, first = self.labels(name), self._texts(name), dict[str, str]()
        for position, (tidy, text) in enumerate(zip(labels, texts, strict=True)):
            if tidy and first.setdefault(tidy, text) != text:
                problem = (
                    f"'{text}' and '{first[tidy]}' are one number. Write them alike, or rename one."
                )
                raise self.error(name, position, problem)
        return labels

    def values(self, name: str) -> NDArray[Any]:
        """Numbers if the column is mostly numbers, and otherwise text, with None for missing."""
        kind = getattr(getattr(self.cells[name], "dtype", None), "kind", "O")
        if kind in "iM":
            return np.asarray(self.cells[name])
        if kind in "fub":
            return self.numbers(name)
        texts = self._texts(name)
        seen = [text for text in texts if not is_missing(text)]
        if seen and {text.casefold() for text in seen} <= {"true", "false"}:
            return np.array(
                [np.nan if is_missing(t) else float(t.casefold() == "true") for t in texts]
            )
        too_long = all(map(str.isdigit, seen)) and any(
            int(text) > 2**53 for text in seen if text.isascii()
        )
        if (
            2 * sum(map(looks_numeric, seen)) >= len(seen) and not too_long
        ):  # floats would merge ids
            return self.numbers(name)
        return np.array([None if is_missing(text) else text for text in texts], dtype=object)

    def require(self, name: str, holds: Callable[[Any], Any], wanted: str) -> None:
        numbers = self.numbers(name)
        wrong = np.flatnonzero(~np.isnan(numbers) & ~holds(numbers))
        if len(wrong):
            raise self.error(name, int(wrong[0]), f"{numbers[wrong[0]]:g} must be {wanted}.")

    def error(self, name: str, position: int, problem: str) -> StudyError:
        return StudyError(
            f"In '{self.path}', row {self.rows[position]}, column '{name}': {problem}"
        )

    def _texts(self, name: str) -> list[str]:
        cells = self.cells[name]
        if hasattr(cells, "isna"):  # str() gives the shortest digits of a single-precision number
            absent = cells.isna().to_numpy()
            return [
                "" if gap else str(c).strip()
                for c, gap in zip(cells.to_numpy(), absent, strict=True)
            ]
        return ["" if cell is None else str(cell).strip().strip("\u200b") for cell in cells]

    def _tidy(self, text: str) -> str:
        number = plain(text, mark_shown_by(text) or self._mark or ".")
        return text if number is None else _shortest(number)

    def _plain(self, name: str) -> Iterator[str | None]:
        cells = zip(self.cells[name], self._texts(name), strict=True)
        for position, (cell, text) in enumerate(cells):
            mark = self._mark if isinstance(cell, str) else "."
            if is_missing(text):
                yield None
            elif (number := plain(text, mark or ".")) is None:
                other = f" with the decimal mark '{mark}'" if looks_numeric(text) else ""
                raise self.error(name, position, f"'{text:.40}' is not a number{other}.")
            elif (
                mark is None
                and number != plain(text, ",")
                and ("," in text or self.separator == ";")
            ):
                raise self.error(
                    name,
                    position,
                    f"'{text}' may have a decimal mark or a thousands separator. "
                    "Say which mark the file uses, with decimal=. or decimal=,",
                )
            else:
                yield number

    @cached_property
    def _mark(self) -> str | None:
        """The decimal mark that most of the file's numbers show, if any shows one."""
        if self.decimal:
            return self.decimal
        shown = {".": 0, ",": 0}
        for cells in self.cells.values():
            texts = [
                cell.strip()
                for cell in cells
                if isinstance(cell, str) and ("." in cell or "," in cell)
            ]
            for text in texts[:2000]:
                if mark := mark_shown_by(text):
                    shown[mark] += 1
        return max(shown, key=shown.__getitem__) if any(shown.values()) else None


def _shortest(number: str) -> str:
    if number.isdigit() and len(number) > 15:
        return number
    value = float(number)
    return str(int(value) if value.is_integer() and abs(value) < 1e15 else value)
