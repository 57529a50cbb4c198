"""Read a formula that is a plain sum, without formulaic, which imports pandas and loads slowly."""

import keyword
import re

_NAME = r"[A-Za-z_][A-Za-z_0-9]*"
_TERM = re.compile(rf"{_NAME}(\({_NAME}(, [1-9][0-9]?)?\))?")


def plain_sum(text: str, *, intercept: bool) -> list[str] | None:
    """The terms of such as `0 + x + lag(y, 2)`, with "1" for the intercept. Otherwise None."""
    terms = [term.strip(" ") for term in text.split("+")]
    if intercept and terms[0] in ("0", "1"):
        intercept = terms.pop(0) == "1"
    is_plain = all(map(_TERM.fullmatch, terms)) and len(set(terms)) == len(terms)
    if not is_plain or any(map(keyword.iskeyword, re.findall(_NAME, text))):
        return None
    return ["1"] * intercept + terms
