"""A truth that belongs to the draw, whether the design returns it or sets it on itself."""

import inspect
import math
import time
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from ..store.records import COLUMNS, ESTIMATE, Record
from ..study.truth import as_numbers, stated_truth
from ..study.work import Fit

SLOW_SECONDS, SLOW_READS = 1e-3, 3


class Truths:
    """Follows one copy of a design. Only a user's design is `watched` for a changing `truth`."""

    def __init__(self, fit: Fit, watched: bool) -> None:
        self.design, self.stated, self.watched = fit.design, fit.truth, watched
        self.changes, self.slow_reads = False, 0
        self.is_attribute = type(inspect.getattr_static(self.design, "truth", None)) is dict

    def split(self, drawn: Any) -> tuple[Any, dict[str, float] | None]:
        """The data, and their truth unless it is the one that the design stated."""
        if type(drawn) is tuple and len(drawn) == 2 and _is_truth(drawn[1]):
            return drawn[0], as_numbers(drawn[1])
        if not self.watched or (
            self.is_attribute and type(now := self.design.truth) is dict and now == self.stated
        ):
            return drawn, None
        return drawn, self._changed()

    def _changed(self) -> dict[str, float] | None:
        began = time.perf_counter()
        now = stated_truth(self.design, has_drawn=True)
        if self.changes:
            return now
        if now == self.stated or repr(now) == repr(self.stated):  # NaN equals itself here
            # A truth that takes a long computation, and has stood still, is not asked again.
            self.slow_reads = (self.slow_reads + 1) * (time.perf_counter() - began > SLOW_SECONDS)
            self.watched = self.slow_reads < SLOW_READS
            return None
        # One that differs again with no draw between is simulated, and is not the draw's.
        self.changes = self.watched = repr(stated_truth(self.design)) == repr(now)
        return now if self.changes else None


def with_truth(records: list[Record], fit: Fit, drawn: dict[str, float]) -> list[Record]:
    truth = fit.targets.truth((fit.truth or {}) | drawn | fit.given)
    return [
        (*record, *[None] * (len(COLUMNS) - 1 - len(record)), truth.get(record[3], math.nan))
        if record[2] == ESTIMATE
        else record
        for record in records
    ]


def _is_truth(value: Any) -> bool:
    return isinstance(value, Mapping) and all(
        one is None or isinstance(one, Real | np.bool_) or getattr(one, "shape", None) == ()
        for one in value.values()
    )
