"""A column as numbers. Whatever is not one is an error with its place."""

import math
from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from .arrow import encoded, plain_numbers, without
from .marks import decimal_mark
from .numbers import NO_NUMBER, is_missing, looks_numeric, mark_shown_by, plain, undressed
from .sheet import Sheet

_USUAL = {"", ".", "NA", "NaN", "nan"}  # missing values that need no remark


def as_numbers(sheet: Sheet, name: str) -> NDArray[Any]:
    """Floats, with NaN for missing values."""
    column = sheet.columns[name]
    if column.text is None:
        numbers = _of_values(sheet, name)
    elif column.values is None or column.values.dtype.kind != "f":
        numbers = _of_text(sheet, name, column.text)
    else:  # a workbook, in which only some cells are text
        known = column.values.to_numpy()
        text = pc.if_else(np.isnan(known), column.text, "")
        numbers = np.where(np.isnan(known), _of_text(sheet, name, text, known), known)
    codes = [
        float(code)
        for text in sheet.reading.missing
        if (code := plain(text, mark_shown_by(text) or "."))
    ]
    return np.where(np.isin(numbers, codes), np.nan, numbers) if codes else numbers


def require(sheet: Sheet, name: str, holds: Callable[[Any], Any], wanted: str) -> None:
    numbers = as_numbers(sheet, name)
    wrong = np.flatnonzero(~np.isnan(numbers) & ~holds(numbers))
    if len(wrong):
        raise sheet.error(name, int(wrong[0]), f"{numbers[wrong[0]]:g} must be {wanted}.")


def whatever_numbers(text: Any) -> NDArray[Any]:
    """The numbers in an Arrow column, as well as can be guessed, and NaN for all else."""
    for mark in ".,":
        if (numbers := plain_numbers(text, mark, NO_NUMBER)) is not None:
            return numbers
    distinct, codes = encoded(text)
    commas = Counter(map(mark_shown_by, distinct[:200]))
    mark = "," if commas[","] > commas["."] else "."
    found = [plain(undressed(one)[0], mark) for one in distinct]
    return np.array([float(one or "nan") for one in found]).take(codes)


def _of_values(sheet: Sheet, name: str) -> NDArray[Any]:
    values = sheet.columns[name].values
    if values.dtype.kind in "fiub":
        return np.asarray(values.to_numpy(float, na_value=np.nan))
    text = pa.array(values.astype(str).to_numpy(object), pa.string(), mask=values.isna().to_numpy())
    return _of_text(sheet, name, pa.chunked_array([text]).fill_null(""))


def _of_text(sheet: Sheet, name: str, text: Any, known: Any = ()) -> NDArray[Any]:
    """`known` has the column's numbers that are not text."""
    missing = [*NO_NUMBER, *sheet.reading.missing]
    mark = decimal_mark(sheet, name, text)
    numbers = plain_numbers(text, mark, missing)
    if numbers is None:
        numbers = _one_by_one(sheet, name, without(text, missing), mark, known)
    if np.isnan(numbers).any():
        absent = text.filter(np.isnan(numbers))
        if odd := [
            t for t in absent.unique().to_pylist() if t not in {*_USUAL, *sheet.reading.missing}
        ]:
            count = pc.sum(pc.is_in(absent, pa.array(odd))).as_py()
            spellings = ", ".join(f"'{one}'" for one in odd[:5])
            sheet.note(
                f"{spellings} in column '{name}' is read as missing ({count} of {len(text)} rows)."
            )
    return numbers


def _one_by_one(sheet: Sheet, name: str, cells: Any, mark: str, known: Any) -> NDArray[Any]:
    distinct, codes = encoded(cells)

    def refuse(index: int, problem: str) -> Exception:
        return sheet.error(
            name, int(np.argmax(codes == index)), f"'{distinct[index]:.40}' {problem}"
        )

    numbers = np.full(len(distinct), math.nan)
    units: dict[str, int] = {}
    bracketed = []
    for index, text in enumerate(distinct):
        if is_missing(text):
            continue
        digits, unit, negative = undressed(text)
        if (number := plain(digits, mark)) is None:
            raise refuse(index, _why_not(text, name, mark))
        numbers[index] = float(f"{number}e-2" if unit == "%" else number)
        bracketed += [index] * negative
        if numbers[index]:
            units.setdefault(unit, index)
    if len(units) > 1 and ("%" in units or len(units.keys() - {""}) > 1):
        first, second, *_ = units.values()
        raise refuse(second, f"and '{distinct[first]:.40}' differ in their unit. Write them alike.")
    if bracketed:
        # Standard errors and footnotes stand in brackets too.
        given = np.concatenate([numbers, known])
        if (given < 0).any() or len(bracketed) == np.isfinite(given).sum():
            raise refuse(bracketed[0], "may or may not be negative. Write it as a plain number.")
        numbers[bracketed] *= -1
    for index in (*(index for unit, index in units.items() if unit), *bracketed[:1]):
        sheet.note(
            f"'{distinct[index]}' in column '{name}' is read as {numbers[index]:.12g}, and so on."
        )
    return np.asarray(numbers[codes])


def _why_not(text: str, name: str, mark: str) -> str:
    if looks_numeric(text):
        return (
            f"is not a number with the decimal mark '{mark}'. Mend it, or say which with decimal=."
        )
    if text.startswith("="):
        return "is a formula without a result. Open the workbook in a spreadsheet, and save it."
    return (
        f"is not a number. Mend it, or say missing='{text:.40}' if it is a missing value, "
        f"or labels={name} if the column holds categories."
    )
