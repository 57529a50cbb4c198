"""The rows of summary.csv, and the count of failures and warnings."""

import re
from collections.abc import Iterator, Mapping
from functools import lru_cache

import numpy as np

from ..store.plan import Settings
from ..store.vocabulary import SUMMARY_COLUMNS
from .draws import Draws
from .measures import all_measures
from .outcomes import Outcome


def summarise(outcomes: Mapping[str, Outcome], reps: int) -> Iterator[Settings]:
    """Every measure that a scenario's draws allow. `failed` counts the replications it lacks."""
    none = np.empty(0, dtype=int)
    for estimator, outcome in outcomes.items():
        for parameter, draws in (
            outcome.draws or {"": Draws(none, none, none, none, reps)}
        ).items():
            for name, found in all_measures(draws):
                used = len(draws.reps) if name == "failure_rate" else found.used
                values = estimator, parameter, name, found.value, found.mcse, reps, reps - used
                yield dict(zip(SUMMARY_COLUMNS, values, strict=True))


def count_messages(outcomes: Mapping[str, Outcome]) -> Iterator[Settings]:
    """Failures and warnings by kind. Messages that differ only in their numbers count as one."""
    for estimator, outcome in outcomes.items():
        kinds: dict[tuple[str, str], Settings] = {}
        for rep, kind, text in sorted(outcome.messages):
            first = {"estimator": estimator, "kind": kind, "message": text, "first_rep": rep}
            kinds.setdefault((kind, gist(text)), first | {"count": 0})["count"] += 1
        yield from kinds.values()


@lru_cache(maxsize=1024)
def gist(message: str) -> str:
    return re.sub(r"(?<![\w.])-?\d[\d.]*(e[-+]?\d+)?", "#", message)
