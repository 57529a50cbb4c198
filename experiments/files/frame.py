"""A file's columns, each with the type that its use calls for."""

import re
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ..errors import StudyError
from .arrow import encoded
from .dates import as_periods
from .labels import as_labels, as_text
from .numbers import is_missing, looks_numeric
from .quantities import as_numbers
from .reading import Reading
from .sheet import Sheet
from .tables import read_sheet
from .uses import Use, Uses

_TRUTHS = ["true false", "wahr falsch", "vrai faux", "verdadero falso", "vero falso", "waar onwaar"]
_ANSWERS = [
    "yes no",
    "y n",
    "t f",
    "ja nein",
    "ja nee",
    "ja nej",
    "oui non",
    "sí no",
    "si no",
    "sì no",
    "sim não",
]


def read_frame(
    path: Path,
    uses: Any,
    *,
    reading: Reading | None = None,
    others: bool = False,
    own: Iterable[str] = (),
) -> Any:
    """A DataFrame of the columns that `uses` names. Warnings say how they were read.

    `uses` is any nesting of lists and mappings that holds formulas, expressions and estimators'
    settings. `C(name)`, `by=`, `cluster` and `entity` there make labels, and `time` makes periods.
    Columns get the spelling used there, but the caller's `own` names are never taken for a column
    that differs in case. With `others`, the columns that nothing names come too, as text if they
    are not clearly numbers. `attrs["columns"]` lists all that the file has.
    """
    import pandas as pd

    asked = Uses(uses, own)
    sheet = read_sheet(path, reading or Reading(), asked.wanted, everything=others)
    sheet.skipped(sheet.gaps, "blank.")
    named = asked.of(sheet.names)
    sheet.quantities = {name for name, how in named.values() if how <= {"term", "value"}}
    columns = {}
    for word, (name, how) in list(named.items()):
        columns[word] = _typed(sheet, name, how)
        del named[word]
        if all(name != other for other, _ in named.values()):
            del sheet.columns[name]  # the text of a long file is larger than its numbers
            pa.default_memory_pool().release_unused()
    sheet.warn()
    for name in sheet.columns:
        try:
            columns[name] = _typed(sheet, name, {"term"})
        except StudyError:
            columns[name] = sheet.columns[name].text.to_numpy()
    series = {word: pd.Series(v, dtype=v.dtype, copy=False) for word, v in columns.items()}
    frame = pd.DataFrame(series, index=pd.RangeIndex(len(sheet)), copy=False)
    frame.attrs["columns"] = sheet.names
    return frame


def _typed(sheet: Sheet, name: str, uses: set[Use]) -> Any:
    column, reading = sheet.columns[name], sheet.reading
    if sheet.is_among(name, reading.numbers):
        return as_numbers(sheet, name)
    if sheet.is_among(name, reading.labels):
        import pandas as pd

        values = _stored(sheet, name, {"labels"}) if column.text is None else as_text(sheet, name)
        return pd.Categorical(values) if "term" in uses else values
    if column.text is None or (column.values is not None and column.values.dtype.kind == "M"):
        values = _stored(sheet, name, uses)
    elif "text" in uses or (column.literal and uses <= {"labels"}):
        values = as_text(sheet, name)
    elif uses & {"labels", "time"}:
        values = as_labels(sheet, name, quantity=bool(uses & {"term", "value"}))
    else:
        values = _numbers_or_text(sheet, name)
    if values.dtype.kind == "O" and not uses & {"text", "time"}:
        return _answers(sheet, name, values, uses)
    if "time" in uses and isinstance(values, np.ndarray) and "text" not in uses:
        if values.dtype.kind == "O" or (values.dtype.kind in "if" and uses <= {"time", "labels"}):
            return as_periods(sheet, name, values)
    elif values.dtype.kind in "if" and name in sheet.quantities:
        _point_out_codes(sheet, name, values)
    return values


def _stored(sheet: Sheet, name: str, uses: set[Use]) -> Any:
    """Values that have a type in the file. Integers are widened, so squares do not overflow."""
    values, shown = sheet.columns[name].values, sheet.columns[name].shown
    if shown is not None:
        if "text" in uses or (shown.dtype.kind == "M" and uses == {"labels"}):
            values = shown
        elif shown.dtype == "category" and uses == {"term"} and values.nunique() > 2:
            sheet.note(
                f"'{name}' has value labels, and is used as its numbers. "
                f"For categories, write C({name})."
            )
    if values.dtype.kind not in "fiub":
        return values.to_numpy() if isinstance(values.dtype, np.dtype) else values.array
    if values.dtype.kind in "iu" and values.abs().max() >= 2**53:
        return values.to_numpy(object, na_value=None).astype(str if not values.hasnans else object)
    numbers = as_numbers(sheet, name)
    if values.dtype.kind == "f" and values.dtype.itemsize == 4:
        return numbers.astype(np.float32)  # a fit judges collinearity at that precision
    return (
        numbers.astype(int) if values.dtype.kind == "i" and np.isfinite(numbers).all() else numbers
    )


def _numbers_or_text(sheet: Sheet, name: str) -> NDArray[Any]:
    """Numbers, if that is what most of the column holds. One slip must not make dummies of it."""
    try:
        numbers = as_numbers(sheet, name)
    except StudyError:
        distinct, codes = encoded(sheet.columns[name].text)
        given = np.array([not is_missing(t) and t not in sheet.reading.missing for t in distinct])
        numeric = np.array([looks_numeric(text) for text in distinct]) & given
        counts = np.bincount(codes)
        if 2 * counts[numeric].sum() >= counts[given].sum() or numeric.sum() > max(
            4, given.sum() / 2
        ):
            raise
        _point_out_digits(
            sheet, name, [t for t, one in zip(distinct, given, strict=True) if one], distinct, codes
        )
        return as_text(sheet, name)
    if sheet.columns[name].literal:
        sheet.note(f"column '{name}' is stored as text, and is read as numbers.")
    return numbers


def _point_out_digits(
    sheet: Sheet, name: str, texts: list[str], distinct: list[str], codes: NDArray[Any]
) -> None:
    """Text such as 5 kg, <10 or a date may well be meant as a quantity."""
    digits = [text for text in texts if re.match(r"[^\w\s]{0,2}\s?\d", text)]
    by_unit = defaultdict(list)  # codes such as 10A and 10B have no one unit
    for text in digits:
        if found := re.fullmatch(r"(\W{0,2})[\d.,' ]+(\D*)", text):
            by_unit[found.groups()].append(text)
    units: list[str] = max(by_unit.values(), key=len, default=[])
    if len(units) > max(12, 0.7 * len(texts)):
        raise sheet.error(
            name,
            int(np.argmax(codes == distinct.index(units[0]))),
            f"'{units[0]:.40}' is not a number. Leave only numbers in the column, "
            f"or say labels={name} if its {len(texts)} values are categories.",
        )
    if digits:
        sheet.note(
            f"column '{name}' holds text, such as '{digits[0]:.40}', "
            f"and so is {len(texts)} categories."
        )


def _answers(sheet: Sheet, name: str, values: Any, uses: set[Use]) -> Any:
    """True and false as 1 and 0, and yes and no too where a number is needed."""
    import pandas as pd

    codes, distinct = pd.factorize(values)
    words = [str(text).casefold() for text in distinct[:20]]
    needed = "value" in uses or len(set(words)) < len(words)
    for pair in map(str.split, _TRUTHS + _ANSWERS * needed):
        if words and set(words) <= set(pair) and (len(pair[0]) > 1 or len(set(words)) == 2):
            twins = f"in column '{name}' are two labels."
            sheet.notes[:] = [note for note in sheet.notes if not note.endswith(twins)]
            if " ".join(pair) in _ANSWERS:
                sheet.note(f"'{pair[0]}' in column '{name}' is read as 1, and '{pair[1]}' as 0.")
            return np.array([*(float(word == pair[0]) for word in words), np.nan])[codes]
    return values


def _point_out_codes(sheet: Sheet, name: str, numbers: NDArray[Any]) -> None:
    """Surveys write a missing value as -99 or 9999, far from every true one."""
    for code in {np.fmin.reduce(numbers, initial=0), np.fmax.reduce(numbers, initial=0)}:
        if re.fullmatch(r"-9+|9{3,}", f"{code:.15g}"):
            rest = numbers[(numbers != code) & ~np.isnan(numbers)]
            if len(rest) > 5 and (rest / code).max() < (0.5 if code != -9 else 1e-9):
                sheet.note(
                    f"{code:.15g} in column '{name}' is used as a number. "
                    f"If it stands for a missing value, say missing={code:.15g}"
                )
