"""The settings that settle what a file leaves unclear."""

import codecs
import re
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from ..errors import StudyError, unknown

_SEPARATORS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


@dataclass(frozen=True)
class Reading:
    """How to read a file. Rows are numbered as an editor or a spreadsheet shows them."""

    sheet: str | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    dates: str | None = None  # dmy or mdy
    header: int | None = None
    skip: frozenset[int] = frozenset()  # rows that are no observations
    keep: frozenset[int] = frozenset()  # rows that are, whatever they look like
    missing: tuple[str, ...] = ()  # further spellings of a missing value
    fill: tuple[str, ...] = ()  # columns in which a blank repeats the cell above
    labels: tuple[str, ...] = ()  # columns to take exactly as typed
    numbers: tuple[str, ...] = ()

    @classmethod
    def of(cls, settings: Mapping[str, Any]) -> "Reading":
        """From a study's values, or from text as it was typed on the command line."""
        given: dict[str, Any] = {}
        for key, value in settings.items():
            if key not in READING:
                raise unknown("setting of a data file", key, READING)
            if value is None:
                continue
            if key in ("skip", "keep"):
                given[key] = frozenset(row for item in listed(value) for row in _rows(key, item))
            elif key in ("missing", "fill", "labels", "numbers"):
                given[key] = listed(value)
            elif key == "header":
                given[key] = _rows(key, str(value))[-1]
            else:
                given[key] = _SEPARATORS.get(value, value) if key == "separator" else str(value)
        return cls(**given)

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise StudyError(f"'decimal' must be . or , and not '{self.decimal}'.")
        if self.dates not in (None, "dmy", "mdy"):
            raise StudyError(f"'dates' must be dmy or mdy, not '{self.dates}'.")
        if self.separator is not None and len(str(self.separator).encode()) != 1:
            raise StudyError(
                f"'separator' must be one character, tab or space, not '{self.separator}'."
            )
        try:
            codecs.lookup(self.encoding or "utf-8")
        except LookupError:
            raise StudyError(f"Unknown encoding '{self.encoding}'. One is cp1250.") from None


READING = tuple(field.name for field in fields(Reading))


def listed(value: Any) -> tuple[str, ...]:
    """The items of a list, or of text such as [a,b]."""
    items = value if isinstance(value, list | tuple) else str(value).strip("[]").split(",")
    return tuple(filter(None, (str(item).strip(" '\"") for item in items)))


def _rows(key: str, text: str) -> range:
    found = re.fullmatch(r"([1-9]\d{0,8})(?:-([1-9]\d{0,6}))?", text)
    if not found or int(found[2] or found[1]) < int(found[1]):
        raise StudyError(f"'{key}' takes row numbers, such as 7 or 7-9, not '{text}'.")
    return range(int(found[1]), int(found[2] or found[1]) + 1)
