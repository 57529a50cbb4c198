"""Command-line settings: Hydra's `key=value` grammar, with plain text where that would balk."""

import itertools
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from typing import Any

from ..errors import StudyError
from .sweep import MAX_SCENARIOS

# These name a file or an address, so their commas and digits mean nothing.
_LITERAL = {"out", "published", "published.file", "published.decimal", "address"}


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
    if key.startswith("~"):
        return Override(key[1:], ())
    key = re.sub(r"^\+*(/?estimator@)?", "", key.strip())
    if not equals or not key:
        raise StudyError(f"Cannot read '{word}'. A setting is written key=value, as in reps=500.")
    if key in _LITERAL:
        return Override(key, (None if text == "null" else text,))
    return Override(key, tuple(value for part in _split(text) for value in _values(part)))


def _split(text: str) -> list[str]:
    """Split at the commas that lie outside brackets and quotes."""
    parts, depth = [""], 0
    for token in re.findall(r"""'[^']*'|"[^"]*"|`[^`]*`|.""", text, re.DOTALL):
        depth += (token in "([{") - (token in ")]}")
        if token == "," and not depth:
            parts.append("")
        else:
            parts[-1] += token
    return [part.strip() for part in parts]


def _values(text: str) -> list[Any]:
    from hydra.errors import HydraException

    if re.fullmatch(r"\d+[eE]\+?\d{1,2}", text):  # Hydra would make a float of 1e3
        return [int(float(text))]
    try:
        override = _parser().parse_override(f"key={text}")
    except (HydraException, RecursionError):
        if re.fullmatch(r"\[[^\[]*\]", text):  # a list of formula terms
            return [[value for part in _split(text[1:-1]) for value in _values(part)]]
        return [text]  # a formula, a distribution, a word with an accent
    if not override.is_sweep_override():
        return [override.value()]
    if not (override.is_choice_sweep() or override.is_range_sweep()):
        raise StudyError(f"Cannot sweep over '{text}'. List the values, or use range(1,5).")
    values = itertools.islice(override.sweep_iterator(), MAX_SCENARIOS + 1)
    return [getattr(value, "text", value) for value in values]


@cache
def _parser() -> Any:
    from hydra.core.override_parser.overrides_parser import OverridesParser

    return OverridesParser.create()
