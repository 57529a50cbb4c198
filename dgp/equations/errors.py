"""Mistakes in a design, and the wording that their messages share."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

FAILURES = (ValueError, TypeError, LookupError, ArithmeticError, RecursionError)


class EquationError(ValueError):
    """A mistake that names its place. A study stops at it, and does not count it as a failure."""

    user_mistake = True


def placed(error: Exception, place: str) -> EquationError:
    if isinstance(error, EquationError):
        return error
    reason = "it is nested too deeply" if isinstance(error, RecursionError) else str(error)
    return EquationError(f"In {place}: {reason.rstrip('. ')}{'' if reason[-1:] == '?' else '.'}")


@contextmanager
def at(place: str) -> Iterator[None]:
    """Name the equation, level or truth in whatever goes wrong inside."""
    try:
        yield
    except FAILURES as error:
        raise placed(error, place) from None


def nearest(name: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    spellings = {word.lower().lstrip("_"): word for word in known}
    close = difflib.get_close_matches(name.lower().lstrip("_"), spellings, n=1, cutoff=cutoff)
    return spellings[close[0]] if close else None


def unknown(kind: str, name: object, known: Iterable[str]) -> ValueError:
    """An error for a misspelt name, which offers the nearest one or lists them."""
    known = list(dict.fromkeys(known))
    hint = ""
    if close := nearest(str(name), known):
        hint = f" Did you mean '{close}'?"
    elif known:
        hint = f" Choose from {', '.join(known[:40])}{' and others' * (len(known) > 40)}."
    return ValueError(f"unknown {kind} '{name}'.{hint}")
