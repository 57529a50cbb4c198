"""Command-line settings: Hydra's `key=value` grammar, with plain text where that would balk."""

import itertools
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from typing import Any

from ..errors import StudyError
from .numerals import MAX_SCENARIOS, check_commas, number, values_in_range, whole

# These name a file or an address, so their commas and digits mean nothing.
_LITERAL = re.compile(r"out|address|published(\.file|\.decimal)?|hydra\.\w+\.dir")
_LABEL = re.compile(r"(.*\.)?(base|sheet|title|reference|parameter)")  # where 01 is not 1
_WORD_OR_PATH = re.compile(r"(?!(?i:inf|nan)$)\.{0,2}[A-Za-z/][A-Za-z0-9_./-]*")
_CONSTANTS = {"true": True, "false": False, "null": None}
_WINDOWS_PATH = re.compile(r"(\\|[A-Za-z]:|\.\.?)\\.*")


@dataclass(frozen=True)
class Glob:
    """Hydra's `glob(...)`, which only a study's groups can turn into values."""

    include: tuple[str, ...]
    exclude: tuple[str, ...]


@dataclass(frozen=True)
class Override:
    """More than one value is a sweep. None at all removes the setting."""

    key: str
    values: tuple[Any, ...]

    @property
    def value(self) -> Any:
        """Where nothing can be swept, commas make a list."""
        return list(self.values) if len(self.values) > 1 else next(iter(self.values), None)


def parse_overrides(words: Iterable[str]) -> list[Override]:
    return [_parse(word) for word in words]


def _parse(word: str) -> Override:
    key, equals, text = word.partition("=")
    key = re.sub(r"^[+~]*(/?estimator@(?=estimators\.)|/?dgp@(?=dgp$))?", "", key.strip())
    key = re.sub(r"\[(\d+)\]", r".\1", key)
    if word.startswith("~"):
        return Override(key, ())
    if not equals or not key:
        raise StudyError(f"Cannot read '{word}'. A setting is written key=value, as in reps=500.")
    if _LITERAL.fullmatch(key):
        return Override(key, (None if text == "null" else text,))
    if _LABEL.fullmatch(key) and re.fullmatch(r"0\d+", text):
        return Override(key, (text,))
    return Override(key, tuple(_listed(text)))


def _listed(text: str) -> list[Any]:
    """The values between the commas that lie outside brackets and quotes."""
    parts, depth = [""], 0
    for token in re.findall(r"""'[^']*'|"[^"]*"|`[^`]*`|.""", text, re.DOTALL):
        depth += (token in "([{") - (token in ")]}")
        if token == "," and not depth:
            parts.append("")
        else:
            parts[-1] += token
    check_commas(parts)
    return [value for part in parts for value in _values(part.strip())]


def _values(text: str) -> list[Any]:
    """Numbers are read as in a study file, and the rest by Hydra."""
    if (value := number(text)) is not None:
        return [value if whole(text) is None else whole(text)]
    if _WINDOWS_PATH.fullmatch(text) or re.fullmatch(r"\d+(_\d+)+", text):
        return [text]
    if _WORD_OR_PATH.fullmatch(text):  # spares the import of Hydra
        return [_CONSTANTS.get(text.lower(), text)]
    if (values := values_in_range(text)) is not None:
        return values
    if re.fullmatch(r"\[[^\[]*\S[^\[]*\]", text):
        return [_listed(text[1:-1])]
    return _by_hydra(text)


def _by_hydra(text: str) -> list[Any]:
    from hydra.errors import HydraException

    try:
        override = _parser().parse_override(f"key={text}")
    except (HydraException, RecursionError):
        return [text]  # a formula, a distribution, a word with an accent
    if not override.is_sweep_override():
        return [override.value()]
    if text.startswith("glob"):
        return [Glob(tuple(override.value().include), tuple(override.value().exclude))]
    if not (override.is_choice_sweep() or override.is_range_sweep()):
        raise StudyError(f"Cannot sweep over '{text}'. List the values, or use range(1,5).")
    if override.is_range_sweep() and (inner := re.search(r"range\s*\([^()]*\)", text)):
        exact = ",".join(map(str, values_in_range(inner[0]) or ()))  # as in sort(range(...))
        if exact:
            return _by_hydra(text.replace(inner[0], f"choice({exact})"))
    values = itertools.islice(override.sweep_iterator(), MAX_SCENARIOS + 1)
    return [getattr(value, "text", value) for value in values]


@cache
def _parser() -> Any:
    from hydra.core.override_parser.overrides_parser import OverridesParser

    return OverridesParser.create()
