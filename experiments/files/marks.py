"""Whether 1,234 is about one or about a thousand."""

import re
from collections import Counter
from collections.abc import Iterable
from typing import Any

import pyarrow.compute as pc

from .arrow import raw, without
from .numbers import NO_NUMBER, mark_shown_by
from .sheet import Sheet

_EITHER = r"^[^\d.,]*[1-9]\d{0,2}[.,]\d{3}[^\d.,]*$"
_CUSTOMARY = {",": ".", ";": ","}  # the decimal mark that goes with a separator


def decimal_mark(sheet: Sheet, name: str, cells: Any) -> str:
    """The mark of an Arrow column: its own numbers show it, or else the file's other numbers."""
    if sheet.reading.decimal:
        return sheet.reading.decimal
    own, unclear = _own(cells)
    if not unclear:
        return own or "."
    text = unclear[0]
    written, customary = "." if "." in text else ",", _CUSTOMARY.get(sheet.separator)
    shown = {other: _shown(some) for other, some in sheet.sample.items() if other != name}
    used = {mark for other, mark in shown.items() if mark and other in sheet.quantities}
    measured = {mark for other, mark in shown.items() if mark and _measures(sheet.sample[other])}
    if own:
        # Against the rest of the file, a slip such as 12,34 must not decide for its column.
        mark = own if own == customary or (used or measured) <= {own} or own == "." else None
    elif len(used) == 1:
        (mark,) = used
    else:
        mark = _by_custom(written, customary, measured, set(filter(None, shown.values())))
    if mark is None:
        raise sheet.error(
            name,
            pc.index(cells, text).as_py(),
            f"'{text}' may have a decimal mark or a thousands separator. "
            "Say which mark the file uses, with decimal=. or decimal=,",
        )
    if not own and mark != written:
        sheet.note(
            f"'{text}' in column '{name}' has a thousands separator, to judge by the other "
            f"columns. If it is a decimal mark, say decimal={written}"
        )
    return mark


def _by_custom(
    written: str, customary: str | None, measured: set[str], shown: set[str]
) -> str | None:
    """Columns that are not in use may hold codes such as 12.2, so they never overrule custom."""
    evidence = measured or shown
    if customary in evidence and (len(evidence) == 1 or customary == written):
        return customary
    if evidence == {written} and (customary is None or written == "."):
        return written
    if customary is None and len(measured) == 1:
        return next(iter(measured))
    return "." if written == "." and customary != "," and "," not in measured else None


def _own(cells: Any) -> tuple[str | None, list[str]]:
    """The mark that the column shows, and its unclear cells if they are nearly all that it has."""
    unclear: list[str] = []
    for chunk in cells.chunks:
        if not ((raw(chunk) | 2) == ord(".")).any():  # a comma and a point differ in that bit
            continue
        some = without(chunk, NO_NUMBER)
        marked = some.filter(pc.or_(pc.match_substring(some, "."), pc.match_substring(some, ",")))
        either = pc.match_substring_regex(marked, _EITHER)
        unclear = unclear or marked.filter(either)[:200].to_pylist()
        clear = marked.filter(pc.invert(either))
        if mark := _shown(clear[:200].to_pylist()):
            return mark, unclear if 20 * len(clear) < len(marked) else []
    return None, unclear


def _shown(texts: Iterable[str]) -> str | None:
    marks = Counter(mark_shown_by(text) for text in texts if "." in text or "," in text)
    del marks[None]
    return marks.most_common(1)[0][0] if marks else None


def _measures(texts: list[str]) -> bool:
    """Codes repeat, and are neither negative nor below one."""
    return 2 * len(set(texts)) > len(texts) or any(re.match(r"-\d|-?0?[.,]\d", t) for t in texts)
