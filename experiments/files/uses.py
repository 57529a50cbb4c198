"""What formulas, expressions and settings ask of the columns that they name."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, Literal

from .sheet import spelling

# A term stands alone right of a formula's ~, where text becomes dummies. A value is any other
# use of a number. Text is compared with a word in quotation marks.
Use = Literal["term", "value", "labels", "text", "time"]

_LABEL_SETTINGS = {"cluster", "entity", "alternative", "by", "strata", "absorb"}
_WORD_SETTINGS = {"_target_", "cov"}
_TOKEN = re.compile(
    r"""`(?P<ticked>[^`]*)`|\bQ\(\s*['"](?P<quoted>.*?)['"]\s*\)|'[^']*'|"[^"]*\""""
    r"|(?<![\w.])(?P<name>[^\W\d][\w.]*)(?P<called>\()?"
)
_COMPARED = r"\s*(?:[=!<>]=|[<>]|(?:not\s+)?in\s*[\[(]|\.isin\(\s*[\[(]|,\s*\[)\s*"


class Uses:
    """`settings` is any nesting of lists and mappings, whose texts may name columns."""

    def __init__(self, settings: Any, own: Iterable[str] = ()) -> None:
        self.found: dict[str, set[Use]] = {}
        for key, text in _texts(settings, ""):
            self._add(key, text)
        for name in own:
            self.found.pop(name, None)

    def of(self, names: Sequence[str]) -> dict[str, tuple[str, set[Use]]]:
        """For each spelling that names one of these columns, the column and its uses."""
        columns: dict[str, tuple[str, set[Use]]] = {}
        for word, uses in self.found.items():
            if name := spelling(unicodedata.normalize("NFC", word), names):
                columns[word] = name, uses
        return columns

    def wanted(self, names: Sequence[str]) -> list[str]:
        return list(dict.fromkeys(name for name, _ in self.of(names).values()))

    def _add(self, key: str, text: str) -> None:
        role: Use = "time" if key == "time" else "labels" if key in _LABEL_SETTINGS else "value"
        self.found.setdefault(text, set()).add(role)  # a setting may be a name with spaces in it
        for token in _TOKEN.finditer(text):
            word = token["ticked"] or token["quoted"] or token["name"]
            if not word:
                continue
            end = token.end()
            if token["called"]:  # a function, or a column's method
                word = word.rpartition(".")[0].removesuffix(".str")
                end = token.start() + len(word)
            if word:
                use = _use(text[: token.start()], text[end:]) if role == "value" else role
                self.found.setdefault(word, set()).add(use)


def _use(before: str, after: str) -> Use:
    word = re.match(rf"""{_COMPARED}['"](\d{{4}}-\d\d)?""", after) or re.search(
        r"""(?:['"](\d{4}-\d\d)[^'"]*)?['"]\s*(?:[=!<>]=|[<>])\s*$""", before
    )
    if word or after.startswith(".str."):
        return "time" if word and word[1] else "text"
    if re.search(r"\b(C|factor)\(\s*$", before) and re.match(r"\s*[,)]", after):
        return "labels"
    if re.search(r"\bby\s*=\s*(\[[^\]]*)?$", before):
        return "labels"
    calls = re.sub(r"`[^`]*`", "", before)
    while (flatter := re.sub(r"\([^()]*\)", " ", calls)) != calls:
        calls = flatter
    return "term" if "~" in calls and not re.search(r"\w\(|\{[^}]*$", calls) else "value"


def _texts(value: Any, key: str) -> Iterator[tuple[str, str]]:
    if isinstance(value, Mapping):
        for inner, one in value.items():
            yield from _texts(one, str(inner))
    elif isinstance(value, list | tuple):
        for one in value:
            yield from _texts(one, key)
    elif isinstance(value, str) and key not in _WORD_SETTINGS:
        yield key, value
