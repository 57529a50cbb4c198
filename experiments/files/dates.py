"""A column of periods, however Stata, a spreadsheet or a locale wrote them."""

import datetime
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .sheet import Sheet

# How the months' names start in English, German, French, Spanish, Italian, Portuguese and Dutch.
_MONTHS = (
    *("jan|jän|ene|gen", "feb|f[eé]v", "mar|mär|mrz|mrt|maa", "apr|avr|abr", "ma[yig]|mei"),
    *("jun|juin|giu", "jul|juil|lug", "aug|ao[uû]|ago", "sep|set", "o[ckut]t", "nov", "d[eéi][cz]"),
)
_CLOCK = (
    r"(?:[ t]+(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:\.0+)?)? ?(?P<noon>[ap]m)?z?)?"
)
_YEAR, _SHORT, _NAME = (
    r"(?P<year>[12]\d{3})",
    r"(?P<year>[12]\d{3}|\d\d)",
    r"(?P<name>[^\W\d]{3,})\.?",
)
_FORMS = [
    re.compile(form)
    for form in (
        rf"{_YEAR}[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?){_CLOCK}",
        rf"(?P<day>\d\d?)\.?[- ]?{_NAME}[- ]?{_SHORT}{_CLOCK}",
        rf"{_NAME} (?P<day>\d\d?),? {_YEAR}{_CLOCK}",
        rf"(?P<one>\d\d?)(?P<mark>[-/.])(?P<two>\d\d?)[-/.]{_SHORT}{_CLOCK}",
        rf"{_YEAR}(?:[-/]|[- :]?m)(?P<month>\d\d?)",
        rf"(?P<month>\d\d?)[-/]{_YEAR}",
        rf"{_NAME}[-/ ]?{_SHORT}",
        rf"{_YEAR}[- ]?{_NAME}",
        rf"{_YEAR}[-/ :]?(?P<kind>[qhsw])(?P<part>\d\d?)",
        rf"(?P<kind>[qh])(?P<part>\d)[-/ ]{_YEAR}",
        r"(?P<year>(?:19|20)\d\d)(?P<month>\d\d)(?P<day>\d\d)?",
    )
]


def as_periods(sheet: Sheet, name: str, labels: NDArray[Any]) -> NDArray[Any]:
    """Dates as ISO text, which sorts in time. Labels that are not dates come back as they are."""
    import pandas as pd

    codes, distinct = pd.factorize(labels)
    if labels.dtype.kind != "O" and not ((distinct >= 190001) & (distinct % 1 == 0)).all():
        return labels
    texts = [str(label).removesuffix(".0") for label in distinct]
    found = []
    for text in texts:
        match = next(filter(None, (form.fullmatch(text.casefold()) for form in _FORMS)), None)
        if match is None:
            return labels
        found.append(match.groupdict() | {"text": text})
    order = sheet.reading.dates
    dotted = all(parts.get("mark") == "." for parts in found)  # nobody puts the month first there
    readings = {
        one: periods
        for one in ([order] if order else ["dmy"] if dotted else ["dmy", "mdy"])
        if (periods := _periods(found, one)) is not None
    }
    if not readings or texts in readings.values():
        return labels
    periods, *others = readings.values()
    if others and others[0] != periods:
        index = next(i for i, period in enumerate(periods) if period != others[0][i])
        sheet.note(
            f"'{texts[index]}' in row {sheet.rows[np.argmax(codes == index)]}, column '{name}', "
            "may have the day or the month first, so the periods are labels without an order. "
            "Say which, with dates=dmy or dates=mdy."
        )
        return labels
    sheet.note(f"'{texts[0]}' in column '{name}' is read as {periods[0]}, and so on.")
    if isinstance(periods[0], int):
        return np.asarray(np.array([*periods, np.nan])[codes])
    if any(":" in period for period in periods):
        return np.asarray(np.array([*periods, "NaT"], dtype="datetime64[s]")[codes])
    return np.asarray(np.array([*periods, None], dtype=object)[codes])


def _periods(found: Sequence[dict[str, Any]], order: str) -> list[Any] | None:
    try:
        periods = [_period(parts, order) for parts in found]
    except ValueError:
        return None
    return periods if len(set(map(type, periods))) == 1 else None


def _period(parts: dict[str, Any], order: str) -> str | int:
    year = int(parts["year"])
    year += 0 if year > 99 else 2000 if year < 40 else 1900
    if kind := parts.get("kind"):
        part = int(parts["part"])
        if not 1 <= part <= {"q": 4, "h": 2, "s": 2, "w": 53}[kind]:
            raise ValueError(part)
        if kind == "w":  # ISO's weeks have a hyphen and two digits. Stata has 52 in every year.
            if "-" in parts["text"]:
                return datetime.date.fromisocalendar(year, part, 1).isoformat()
            if part == 53:
                raise ValueError(part)
            return 52 * (year - 1960) + part - 1
        if kind != "q":
            return f"{year}-{6 * part - 5:02}"
        sorts = re.fullmatch(r"\d{4}-?[qQ]\d", parts["text"])
        return sorts[0] if sorts else f"{year}q{part}"
    day, month = parts.get("day"), parts.get("month")
    if parts.get("one"):
        day, month = (parts["one"], parts["two"])[:: 1 if order == "dmy" else -1]
    if parts.get("name"):
        month = [bool(re.match(start, parts["name"])) for start in _MONTHS].index(True) + 1
    hour, minute, second = (int(parts.get(unit) or 0) for unit in ("hour", "minute", "second"))
    if parts.get("noon"):
        hour = hour % 12 + 12 * (parts["noon"] == "pm")
    moment = datetime.datetime(year, int(month or 0), int(day or 1), hour, minute, second)
    return moment.isoformat().removesuffix("T00:00:00")[: None if day else 7]
