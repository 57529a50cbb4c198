"""Models with last period's outcome among the regressors, which need unbroken histories."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ..errors import DataError, SpecificationError
from ..types import Bools, Floats
from .formula import parse_formula
from .sample import Sample


@lru_cache(maxsize=256)
def first_lag(formula: str) -> re.Pattern[str]:
    """Matches the first lag of the formula's outcome, however it is spelt."""
    outcome = re.escape(parse_formula(formula).outcome.text)
    return re.compile(rf"\blag\(`?{outcome}`?(, (periods=)?1)?\)")


def require_first_lag(formula: str) -> None:
    """Refuse a formula whose regressors lack that lag, or read the outcome in any other way."""
    parsed, lag = parse_formula(formula), first_lag(formula)
    outcome, terms = parsed.outcome.text, parsed.regressors.names
    columns = "|".join(re.escape(name) for _, name in parsed.outcome.variables)
    rest = " ".join(lag.sub("", term) for term in terms)
    if not any(map(lag.search, terms)) or re.search(rf"(?<![\w.])({columns})(?![\w(.])", rest):
        raise SpecificationError(
            f"The formula needs lag({outcome}), and can use '{outcome}' in no other way."
        )


def after_a_gap(sample: Sample, *, since_entry: bool = False) -> Bools:
    """The rows beyond each entity's first unbroken run of complete rows.

    With `since_entry`, the run must begin at the entity's first row in the data, complete or not.
    """
    panel, whole = sample.panel, sample.frame.panel
    first = panel.starts[panel.entities.codes]
    origin = whole.starts[whole.entities.codes[sample.rows]] if since_entry else sample.rows[first]
    return np.asarray(panel.period - whole.period[origin] != np.arange(sample.nobs) - first)


def without(sample: Sample, rows: Bools, read: Callable[..., Sample]) -> Sample:
    """The sample less these rows. `read(frame, where=...)` selects it, and codes it, again."""
    if not rows.any():
        return sample
    where = np.zeros(sample.frame.size, dtype=bool)
    where[sample.rows[~rows]] = True
    return replace(read(sample.frame, where=where), dropped=sample.dropped)


def gap_notes(rows: Bools) -> tuple[str, ...]:
    """What a result says of the rows that `after_a_gap` found."""
    count = np.count_nonzero(rows)
    return (f"{count} rows that follow a gap or a missing value were left out.",) if count else ()


def initial_values(sample: Sample) -> Floats:
    """Each entity's outcome in the period before its first row, where the formula has the lag."""
    frame = sample.frame
    previous = frame.panel.lag(sample.formula.outcome.evaluate(frame))
    first = previous[sample.rows[sample.panel.starts]]
    if not np.isfinite(first).all():
        raise DataError(f"An initial value of '{sample.outcome}' is missing or infinite.")
    return first
