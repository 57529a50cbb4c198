"""The numbers in one cell of a printed table, such as -0.012** (0.105)."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from .numbers import SIGNS, is_missing, looks_numeric

_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_MARKS = r"(?:[*\u2217\u2020\u2021\u00a7\u1d43-\u1d4d\u1d9c]|\^[a-z*]+)*"
_ENTRY = re.compile(
    r"\s*(?P<open>[(\[{])?\s*(?P<bound>[<>])?\s*(?P<sign>--?|\+)?\s*"
    r"(?P<digits>(?:[1-9]\d{0,2}(?:[ ']\d{3})+(?![.,]\d+[.,]))?[\d.,]*)(?P<power>[eE][-+]?\d+)?"
    rf"\s*(?P<percent>%)?{_MARKS}\s*(?P<close>[)\]}}])?{_MARKS}"
)


@dataclass(frozen=True)
class Entry:
    """`digits` still have the table's decimal mark. A `bound`, such as <0.001, is no value."""

    digits: str
    bracket: str
    percent: bool
    bound: bool


def with_powers(text: str) -> str:
    """Raised digits after a ten, written with ^."""
    return re.sub("10([⁰¹²³⁴-⁹⁻]+)", lambda found: f"10^{found[1].translate(_RAISED)}", text)


@lru_cache(16_384)
def entries(text: str) -> Sequence[Entry] | None:
    """None if the cell holds anything else, and empty if it is blank or a dash."""
    if is_missing(text.strip("()[] ")) or not text.translate(SIGNS).strip("- "):
        return []
    text = re.sub(r"\s*[x\u00d7*]\s*10\^", "e", with_powers(text)).translate(SIGNS).strip()
    text = re.sub(r"(?:\u00b1|\+/-)\s*(\S+)$", r"(\1)", text)
    found: list[Entry] = []
    position = 0
    while position < len(text):
        part = _ENTRY.match(text, position)
        assert part is not None  # every piece of the pattern is optional
        digits = part["digits"] + (part["power"] or "")
        paired = f"{part['open'] or ''}{part['close'] or ''}" in ("", "()", "[]", "{}")
        if not looks_numeric(digits) or not paired or (found and not part["open"]):
            return None
        sign = "-" if (part["sign"] or "+") != "+" else ""
        found.append(
            Entry(sign + digits, part["open"] or "", bool(part["percent"]), bool(part["bound"]))
        )
        position = part.end()
    return found
