"""One number as people write it: with either decimal mark, grouped, or beside % or a currency."""

import re
import string

_DASHES = ["-", "--", "\u2013", "\u2014"]
# These are no label either. Capitals matter, since Na is an element and Nan a province.
NO_LABEL = frozenset(
    [".", "NA", "na", "N/A", "n/a", "NaN", "nan", "NAN", "NULL", "null", "Null", "<NA>", *_DASHES]
    + ["#N/A", "#NV", "#N/D", "#NULL!", "#DIV/0!", "#VALUE!", "#NUM!", "#REF!", "#NAME?"]
    + [f".{letter}" for letter in string.ascii_lowercase]  # Stata's extended missing values
)
NO_NUMBER = NO_LABEL | {"", "..", "...", "\u2026", ":", "n.a.", "-nan", "\\N", "None", "missing"}
_FOLDED = frozenset(text.casefold() for text in NO_NUMBER)

SIGNS = str.maketrans(
    dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014\ufe63", "-")
    | dict.fromkeys("\u00a0\u202f\u2009", " ")
    | {"\u2019": "'", "\u00b7": "."}
    | {chr(0xFEE0 + ord(narrow)): narrow for narrow in "0123456789.,+-%"}
)
_CURRENCY = r"(?:US|R|A|C)?\$|[€£¥₹₩]|EUR|USD|GBP|CHF|kr\.?|zł|Kč"
_DRESSED = re.compile(
    rf"(?P<open>\()?(?P<sign>[-+]?)(?:(?P<before>{_CURRENCY}) *)?(?P<inner>\()?"
    rf"(?P<digits>[-+]?[\d.,][\d.,' ]*?) *(?P<after>%|{_CURRENCY})?(?P<close>\)|-)?"
)


def _pattern(mark: str, grouping: str) -> re.Pattern[str]:
    lakhs = r"|[1-9]\d?(,\d\d)+,\d{3}" if mark == "." else ""
    whole = rf"(\d+|[1-9]\d{{0,2}}([{grouping} ']\d{{3}})+{lakhs})"
    return re.compile(rf"[-+]?({whole}([{mark}]\d*)?|[{mark}]\d+)([eE][-+]?\d{{1,3}})?", re.ASCII)


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def is_missing(text: str) -> bool:
    """Whether this stands for a missing value in a column of numbers."""
    return text.casefold() in _FOLDED


def plain(text: str, mark: str) -> str | None:
    """The number as Python writes it, if the text is one under this decimal mark."""
    if not text.isascii():
        text = text.translate(SIGNS)
    if not _PATTERNS[mark].fullmatch(text):
        return text if text.lstrip("+-").casefold() in ("inf", "infinity") else None
    grouping = "," if mark == "." else "."
    return text.replace(grouping, "").replace(" ", "").replace("'", "").replace(",", ".")


def undressed(text: str) -> tuple[str, str, bool]:
    """The digits, their unit, and whether brackets or a sign after them make them negative."""
    found = _DRESSED.fullmatch(text if text.isascii() else text.translate(SIGNS))
    if not found or bool(found["open"] or found["inner"]) != (found["close"] == ")"):
        return text, "", False
    digits, negative = found["sign"] + found["digits"], bool(found["close"])
    if (negative and digits[0] in "-+") or (found["before"] and found["after"]):
        return text, "", False
    return digits, found["before"] or found["after"] or "", negative


def _marks(text: str) -> list[str]:
    digits = undressed(text)[0]
    return [mark for mark in ".," if plain(digits, mark) is not None]


def looks_numeric(text: str) -> bool:
    return bool(_marks(text))


def mark_shown_by(text: str) -> str | None:
    """The decimal mark, if only one of the two makes the text a number."""
    fitting = _marks(text)
    return fitting[0] if len(fitting) == 1 else None


def shortest(number: float) -> str:
    """One spelling for each number."""
    return str(int(number) if number.is_integer() and abs(number) <= 2**53 else number)
