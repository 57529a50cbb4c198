"""A column as labels: of clusters, entities, categories or scenarios."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import StudyError
from .arrow import encoded
from .numbers import NO_LABEL, is_missing, looks_numeric, mark_shown_by, plain, shortest, undressed
from .quantities import as_numbers
from .sheet import Sheet

_STATES = (
    "AK AL AR AZ CA CO CT DC DE FL GA HI IA ID IL IN KS KY LA MA MD ME MI MN MO MS MT NC ND NE NH "
    "NJ NM NV NY OH OK OR PA PR RI SC SD TN TX UT VA VT WA WI WV WY"
)


def as_text(sheet: Sheet, name: str) -> NDArray[Any]:
    """A column of text as it was typed, with None for missing values."""
    distinct, codes = encoded(sheet.columns[name].text)
    absent = _absent(sheet, name, distinct)
    labels = np.array([None if text in absent else text for text in distinct], dtype=object)
    if not sheet.is_among(name, sheet.reading.labels):
        _check(sheet, name, distinct, codes)
    return np.asarray(labels[codes])


def as_labels(sheet: Sheet, name: str, *, quantity: bool) -> NDArray[Any]:
    """Numbers, so that 2 comes before 10, unless that would make one label of two.

    With `quantity`, the column is used as numbers too.
    """
    column = sheet.columns[name]
    account = list(sheet.notes)
    try:
        numbers = as_numbers(sheet, name)
    except StudyError:
        sheet.notes[:] = account
        return as_text(sheet, name)
    distinct, codes = encoded(column.text)
    _check(sheet, name, distinct, codes)
    values = np.empty(len(distinct))
    values[codes] = numbers
    dressed = any(undressed(text)[1] for text in distinct[:100])
    if (np.abs(values) >= 2**53).any() or (dressed and not quantity):  # too long, or such as 10%
        sheet.notes[:] = account
        return as_text(sheet, name)
    if twins := _twins(distinct, values):
        sheet.notes[:] = account
        sheet.note(
            f"'{distinct[twins[0]]}' and '{distinct[twins[1]]}' in column '{name}' are two labels. "
            f"If they are one number, say numbers={name}."
        )
        return as_text(sheet, name)
    return numbers


def as_keys(sheet: Sheet, name: str) -> list[str]:
    """Labels with numbers written one way, however the file wrote them. A missing one is empty."""
    column, reading = sheet.columns[name], sheet.reading
    if column.text is None:  # str() gives the shortest digits of a single-precision number
        codes, kinds = column.values.factorize()
        texts = [str(kind).removesuffix(" 00:00:00") for kind in kinds.to_numpy()]
        if column.values.dtype.kind == "f":
            texts = [shortest(float(text)) for text in texts]
        return [texts[code] if code >= 0 else "" for code in codes]
    if sheet.is_among(name, reading.labels):
        return list(column.text.to_pylist())
    distinct, codes = encoded(column.text)
    if all(looks_numeric(text) or is_missing(text) for text in distinct):
        values = np.empty(len(distinct))
        values[codes] = as_numbers(sheet, name)
        keys = [
            text if abs(value) >= 2**53 else "" if np.isnan(value) else shortest(value)
            for text, value in zip(distinct, values.tolist(), strict=True)
        ]
    else:
        keys = [one_way(text) for text in distinct]
        _point_out_near_twins(sheet, name, distinct, codes)
    first: dict[str, str] = {}
    for index, (key, text) in enumerate(zip(keys, distinct, strict=True)):
        if key and (other := first.setdefault(key, text)).removesuffix(".0") != text.removesuffix(
            ".0"
        ):
            if column.literal:
                return list(column.text.to_pylist())
            if not sheet.is_among(name, reading.numbers):
                raise sheet.error(
                    name,
                    int(np.argmax(codes == index)),
                    f"'{text}' and '{other}' are one number. Say numbers={name} if they mean the "
                    f"same, or labels={name} if not.",
                )
    return [keys[code] for code in codes]


@lru_cache(4096)
def one_way(text: str, mark: str = ".") -> str:
    """A label as it is, or a number in its shortest spelling."""
    number = plain(text, mark_shown_by(text) or mark)
    return text if number is None or abs(float(number)) >= 2**53 else shortest(float(number))


def _twins(distinct: Sequence[str], values: NDArray[Any]) -> tuple[int, int] | None:
    """Two spellings of one number. 7 and 7.0 are not, since programs differ in that alone."""
    order = np.argsort(values, kind="stable")
    for at in np.flatnonzero(np.diff(values[order]) == 0):
        pair = int(order[at]), int(order[at + 1])
        if len({re.sub(r"[.,]0+$", "", distinct[index]) for index in pair}) > 1:
            return pair
    return None


def _absent(sheet: Sheet, name: str, distinct: Sequence[str]) -> set[str]:
    """The spellings that stand for a missing label in this column."""
    absent = {"", *sheet.reading.missing}
    doubtful = set(NO_LABEL.intersection(distinct) - absent)
    if not doubtful or sheet.is_among(name, sheet.reading.labels):
        return absent
    others = [text for text in distinct if text not in absent and text not in doubtful]
    if sheet.columns[name].literal:
        kept = set(doubtful)
    else:
        kept = {"-", "--"} & doubtful if "+" in others else set()
        kept |= {"NA"} & doubtful if _is_code(sheet, others) else set()
    for text in sorted(kept):
        sheet.note(f"'{text}' in column '{name}' is a label. If it is missing, say missing={text}")
    for text in sorted(doubtful - kept - {"."})[:3]:
        sheet.note(f"'{text}' in column '{name}' is missing. If it is a label, say labels={name}.")
    return absent | doubtful - kept


def _is_code(sheet: Sheet, others: Sequence[str]) -> bool:
    """Whether NA is Namibia or North America: it is among such codes, and never among numbers."""
    if not others or not all(re.fullmatch("[A-Z]{2}", text) for text in others):
        return False
    marks_gaps = any(
        "NA" in cells and any(map(looks_numeric, cells)) for cells in sheet.sample.values()
    )
    return not marks_gaps and not set(others) <= set(_STATES.split())


def _check(sheet: Sheet, name: str, distinct: Sequence[str], codes: NDArray[Any]) -> None:
    """Refuse or point out labels that a spreadsheet or a typist has changed."""
    for index, text in enumerate(distinct[:1000]):
        if re.fullmatch(r"\d[.,]\d{1,5}E\+(1[1-9]|2\d)", text):
            problem = (
                f"'{text}' is a long identifier that a spreadsheet has rounded, so that several "
                f"may have become one. Save the column as text, or say labels={name} to use it."
            )
            raise sheet.error(name, int(np.argmax(codes == index)), problem)
    if "" in distinct[1:] and sheet.columns[name].literal is False:
        given = codes != distinct.index("")
        starts = codes[given]
        alone = np.mean(~given[1:][given[:-1]])
        if (
            len(starts) > 1
            and alone > 0.8
            and 2 * len(starts) <= len(codes)
            and np.diff(starts).all()
        ):
            problem = (
                "the cell is blank, and the column seems to name each block of rows just once. "
                f"Say fill={name} to repeat the cell above, or labels={name} if these are missing."
            )
            raise sheet.error(name, int(np.argmin(given)), problem)
    _point_out_near_twins(sheet, name, distinct, codes)


def _point_out_near_twins(
    sheet: Sheet, name: str, distinct: Sequence[str], codes: NDArray[Any]
) -> None:
    """Labels that differ only in case, spacing, width or a full stop."""
    first: dict[str, str] = {}
    for index, text in enumerate(distinct if len(distinct) <= 10_000 else ()):
        key = " ".join(unicodedata.normalize("NFKC", text).casefold().split()).rstrip(".")
        if (other := first.setdefault(key, text)) != text and not is_missing(text):
            rows = (
                sheet.rows[np.argmax(codes == distinct.index(other))],
                sheet.rows[np.argmax(codes == index)],
            )
            sheet.note(
                f"'{other}' (row {rows[0]}) and '{text}' (row {rows[1]}) in column '{name}' "
                "are two labels."
            )
            return
