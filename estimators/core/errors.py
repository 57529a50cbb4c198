"""What a fit raises or warns of, and the wording that the messages share."""

import difflib
import inspect
import warnings
from collections.abc import Iterable, Sequence

# Cached properties and context managers put a standard module between two frames of ours.
_INSIDE = ("microcarlo", "functools", "contextlib")


class EstimationError(ValueError):
    """A fit failed. The message names the cause and, where there is one, the variable."""


class SpecificationError(EstimationError):
    """The formula or a setting is wrong, whatever the sample: an unknown column, say."""

    # The runner reads this flag: a mistake that no other draw can mend stops a study at once.
    user_mistake = True


class DataError(EstimationError):
    """The data do not suit the method: too few rows, duplicates, a wrongly coded outcome."""


class IdentificationError(EstimationError):
    """The sample does not determine the parameters: collinearity, separation, no variation."""


class ConvergenceError(EstimationError):
    """The search ended without a maximum. `diverging` names parameters that ran off."""

    def __init__(self, message: str, diverging: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.diverging = tuple(diverging)


class EstimationWarning(UserWarning):
    """The fit succeeded, but there is reason to doubt it."""


def warn(message: str) -> None:
    """Issue an `EstimationWarning`, from the first line outside the package that led to it."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").partition(".")[0] in _INSIDE:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, EstimationWarning, stacklevel=level)


def quoted(names: Iterable[object], limit: int = 6) -> str:
    """List names for a message: 'a', 'b' and 'c'."""
    words = [f"'{name}'" for name in names]
    if len(words) > limit:
        words = [*words[:limit], f"{len(words) - limit} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def suggestion(name: object, known: Iterable[object]) -> str:
    """A sentence that offers the nearest known name or, if none is near, lists them."""
    spellings = {str(word).lower(): word for word in known}
    close = difflib.get_close_matches(str(name).lower(), spellings, n=1)
    if close:
        return f"Did you mean '{spellings[close[0]]}'?"
    return f"Choose from {quoted(spellings.values(), limit=12)}."


def check_choice(setting: str, value: object, choices: Sequence[object]) -> None:
    """Refuse a setting that is not one of its choices."""
    if value not in choices:
        raise SpecificationError(f"Unknown {setting} '{value}'. {suggestion(value, choices)}")
