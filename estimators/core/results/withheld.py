"""Standard errors that are withheld, and the notes that say why."""

from collections.abc import Sequence

import numpy as np

from ..errors import quoted
from ..types import Floats

NO_ERROR = "A standard error that it needs is withheld; see the notes."
NONE_ASKED = "There are no standard errors, since cov='none'."
_OPENING = "No standard error for"


def is_sandwich(cov_type: str) -> bool:
    """Whether the errors come from the spread of scores or draws, and not from the model."""
    return cov_type not in ("", "classical", "hessian", "opg", "information")


def explained(names: Sequence[str], variances: Floats, cov_type: str) -> list[str]:
    """A note for the variances marked as `WITHHELD`, and one for those that are truly negative."""
    zero = "the rows that decide the estimate are fitted exactly"
    if cov_type.startswith(("cluster", "bootstrap")) and "over rows" not in cov_type:
        zero = "it rests on too few clusters, such as one in each group that is compared"
    negative = variances < -1e-150
    reasons = {
        f"is zero by construction, because {zero}": (variances < 0) & ~negative,
        "is negative, as clustering in two ways can make it": negative,
    }
    return [
        f"{_OPENING} {quoted(np.array(names)[where])}: the variance {reason}."
        for reason, where in reasons.items()
        if where.any()
    ]


def unexplained(notes: Sequence[str]) -> tuple[str, ...]:
    """The notes without those that say why errors are absent."""
    return tuple(note for note in notes if not note.startswith((_OPENING, NONE_ASKED)))
