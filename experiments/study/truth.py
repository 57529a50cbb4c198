"""What is true of a design before any draw: its own `truth`, and the study's."""

import math
from collections.abc import Mapping
from typing import Any

from ..errors import StudyError
from .functions import at_settings
from .identity import describe


def stated_truth(design: Any, *, has_drawn: bool = False) -> dict[str, float] | None:
    """The design's `truth` as it is now, or None if it has none, at least until it has drawn."""
    is_due = has_drawn and isinstance(getattr(type(design), "truth", None), property)
    truth = design.truth if is_due else getattr(design, "truth", None)
    return None if truth is None else as_numbers(truth() if callable(truth) else truth)


def as_numbers(truth: Mapping[Any, Any]) -> dict[str, float]:
    return {str(name): math.nan if value is None else float(value) for name, value in truth.items()}


def own_truth(design: Any) -> dict[str, float] | None:
    try:
        return stated_truth(design)
    except Exception as error:
        raise StudyError(
            f"{type(design).__name__}.truth must map parameter names to numbers ({error})."
        ) from error


def given_truth(truth: Any, design: Any) -> dict[str, float]:
    """The study's `truth`: a mapping or a function of the settings, or a mapping of functions."""

    def value(entry: Any) -> Any:
        return at_settings(entry, design, list(describe(design))) if callable(entry) else entry

    try:
        return as_numbers({name: value(entry) for name, entry in value(truth).items()})
    except Exception as error:
        raise StudyError(
            "'truth' must map parameter names to numbers, or be a function of the design's "
            f"settings that does ({type(error).__name__}: {error})."
        ) from error


def may_draw_truth(design: Any) -> bool:
    """Whether only a draw can say which parameters it has."""
    if getattr(type(design), "described_by_settings", False):
        return len(design.settings.get("truth", ())) > len(design.truth)
    return stated_truth(design) is None
