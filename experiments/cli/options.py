"""A command's own `key=value` settings, apart from those that it passes on."""

from collections.abc import Iterable, Sequence
from typing import Any

from ..errors import StudyError, unknown
from ..study.overrides import Override, parse_overrides


def split_options(
    words: Iterable[str], *, text: Sequence[str] = (), values: Sequence[str] = ()
) -> tuple[dict[str, Any], list[Override]]:
    """Settings in `text` are taken as typed. Those in `values` become numbers, or lists."""
    options: dict[str, Any] = {}
    others = []
    for word in words:
        key, equals, typed = word.partition("=")
        if equals and key in text:
            options[key] = typed
            continue
        (override,) = parse_overrides([word])
        if override.key in values:
            options[override.key] = override.value
        else:
            others.append(override)
    return options, others


def refuse_others(others: Sequence[Override], known: Iterable[str]) -> None:
    if others:
        raise unknown("setting", others[0].key, known)


def require(options: dict[str, Any], name: str, example: str) -> Any:
    if name not in options:
        raise StudyError(f"The setting '{name}' is required, as in {name}={example}.")
    return options[name]
