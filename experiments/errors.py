"""What a study raises, and the wording that the messages share."""

import difflib
from collections.abc import Iterable


class StudyError(ValueError):
    """A mistake in a study, a file or a command. The message says what to change."""


class StoreError(StudyError):
    """A folder cannot be read or written as a run."""


class ReplicationError(RuntimeError):
    """A design or an estimator failed on every early replication. The traceback follows."""


class StudyWarning(UserWarning):
    """Replications failed or warned, or stored ones had to be computed again."""


def unknown(kind: str, name: object, known: Iterable[object], prefix: str = "") -> StudyError:
    """An error for a misspelt name, which offers the nearest one or lists them."""
    spellings = {str(word).lower(): f"{prefix}{word}" for word in known}
    hint = ""
    if close := difflib.get_close_matches(str(name).lower(), spellings, n=1):
        hint = f" Did you mean '{spellings[close[0]]}'?"
    elif spellings:
        hint = f" Choose from {', '.join(list(spellings.values())[:12])}"
        hint += ", ..." if len(spellings) > 12 else "."
    return StudyError(f"Unknown {kind} '{prefix}{name}'.{hint}")
