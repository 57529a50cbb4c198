"""Numbers as people write them, with either decimal mark."""

import re

MISSING = frozenset(["", ".", "na", "n/a", "nan", "null", "<na>", "#n/a", "-", "\u2013", "\u2014"])
_SIGNS = str.maketrans({"\u2212": "-", "\u2013": "-", "\u00a0": " ", "\u202f": " ", "\u2019": "'"})


def _pattern(mark: str, grouping: str) -> re.Pattern[str]:
    whole = rf"(\d+|[1-9]\d{{0,2}}([{grouping} ']\d{{3}})+)"
    return re.compile(rf"[-+]?({whole}([{mark}]\d*)?|[{mark}]\d+)([eE][-+]?\d{{1,3}})?", re.ASCII)


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def is_missing(text: str) -> bool:
    return text.casefold() in MISSING


def plain(text: str, mark: str) -> str | None:
    """The number as Python writes it, if the text is one under this decimal mark."""
    if not text.isascii():
        text = text.translate(_SIGNS)
    if not _PATTERNS[mark].fullmatch(text):
        return text if text.lstrip("+-").casefold() in ("inf", "infinity") else None
    grouping = "," if mark == "." else "."
    return text.replace(grouping, "").replace(" ", "").replace("'", "").replace(",", ".")


def looks_numeric(text: str) -> bool:
    return plain(text, ".") is not None or plain(text, ",") is not None


def mark_shown_by(text: str) -> str | None:
    """The decimal mark, if only one of the two makes the text a number."""
    fitting = [mark for mark in ".," if plain(text, mark) is not None]
    return fitting[0] if len(fitting) == 1 else None
