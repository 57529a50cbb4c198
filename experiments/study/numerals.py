"""Numbers as people type them, the same in a study file and on the command line."""

import math
import re
from collections.abc import Sequence
from decimal import Decimal

from ..errors import StudyError

MAX_SCENARIOS = 10_000
_DIGITS = r"(?:[0-9]{1,3}(?:_[0-9]{3})+|[0-9]+)"  # 100_5 is a label, and 100_000 a number
_WHOLE = re.compile(rf"[-+]?{_DIGITS}")
_DECIMAL = re.compile(rf"[-+]?(?:{_DIGITS}(?:\.[0-9_]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_SPECIAL = re.compile(r"([-+]?)\.(inf|nan)", re.IGNORECASE)


def number(text: str) -> int | float | None:
    """The number that the text spells, in base ten whatever zeros it starts with."""
    text = re.sub("^[\N{MINUS SIGN}\N{EN DASH}]", "-", text.strip())
    try:
        if _WHOLE.fullmatch(text):
            return int(text)
        if _DECIMAL.fullmatch(text):
            return float(text)
        if re.fullmatch(r"[-+]?0[xb][0-9a-fA-F_]+", text):
            return int(text, 0)
    except ValueError:
        return None
    return float(special[1] + special[2]) if (special := _SPECIAL.fullmatch(text)) else None


def check_commas(items: Sequence[str]) -> None:
    """Refuse a list in which a comma seems to lie inside a number, as in 500, 1,000.

    Each item has the spaces that followed its comma.
    """
    spaced = any(item[:1].isspace() for item in items[1:])
    for before, after in zip((item.strip() for item in items), items[1:], strict=False):
        after = after.rstrip()
        if re.fullmatch(r"-?[1-9]\d{0,2}", before) and re.fullmatch(r"\d{3}(\.\d*)?", after):
            doubtful = spaced or after[0] == "0"
        else:
            doubtful = spaced and before in ("0", "-0") and after.isdecimal()
        if doubtful:
            one = f"{before}{'.' if before in ('0', '-0') else ''}{after}"
            raise StudyError(
                f"'{before},{after}' could be one number or two. "
                f"Write {one}, or put a space after every comma."
            )


def values_in_range(text: str) -> list[int | float] | None:
    """Hydra's `range(start, stop, step)`, which leaves out `stop`, in decimal arithmetic."""
    if not (found := re.fullmatch(r"range\s*\((.*)\)", text.strip())):
        return None
    arguments = found[1].split(",")
    given = {}
    for place, argument in zip(("start", "stop", "step"), arguments, strict=False):
        name, _, typed = argument.rpartition("=")
        value = number(typed)
        if value is None or not math.isfinite(value):
            return None
        given[name.strip() or (place if len(arguments) > 1 else "stop")] = whole(typed) or value
    if len(given) < len(arguments) or not {"stop"} <= set(given) <= {"start", "stop", "step"}:
        raise StudyError(
            f"Cannot read '{text}'. Write range(start, stop) or range(start, stop, step)."
        )
    start, stop, step = (
        Decimal(str(x)) for x in ({"start": 0, "stop": 0, "step": 1} | given).values()
    )
    if not step:
        raise StudyError(f"The step of '{text}' is zero.")
    count = math.ceil((stop - start) / step)
    if not 0 < count <= MAX_SCENARIOS:
        raise StudyError(
            f"'{text}' has {max(count, 0):,} values. It needs from 1 to {MAX_SCENARIOS:,}."
        )
    kind = int if all(isinstance(value, int) for value in given.values()) else float
    return [kind(start + i * step) for i in range(count)]


def whole(text: str) -> int | None:
    """1e3, which on the command line is a whole number."""
    return int(Decimal(text)) if re.fullmatch(r"\s*\d+[eE]\+?\d{1,2}\s*", text) else None
