"""The two samples of a selection model: everyone, and the rows in which the outcome is seen."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..core.data.formula import parse_formula
from ..core.data.frame import missing
from ..core.data.sample import Sample
from ..core.errors import DataError, SpecificationError
from ..core.estimator import Estimator
from ..core.types import Data, Ints
from .predictions import Selected


@dataclass(frozen=True, eq=False)
class Samples:
    """`everyone` is the selection equation's sample, and `selected` the outcome equation's."""

    everyone: Sample
    selected: Sample
    notes: tuple[str, ...]

    @cached_property
    def places(self) -> Ints:
        """Where each selected row stands in `everyone`."""
        return self.everyone.rows.searchsorted(self.selected.rows)

    def details(self, *notes: str, **stats: float) -> dict[str, Any]:
        """The fields of a result that describe the samples."""
        return {
            "outcome": self.selected.outcome,
            "stats": {"selected": self.everyone.count(self.places), **stats},
            "notes": (*self.notes, *notes),
            "predictor": Selected.among(self.selected, self.everyone),
        }


@dataclass(frozen=True)
class SelectionModel(Estimator):
    """`selection` is a second formula, whose outcome is positive in the rows that are selected.

    The first formula is read only in those rows.
    """

    _: KW_ONLY
    selection: str | None = None

    requires = ("selection",)

    def _check(self) -> None:
        assert self.selection is not None
        if parse_formula(self.selection).outcome.text == parse_formula(self.formula).outcome.text:
            raise SpecificationError("The two formulas have one outcome. That model is the Tobit.")

    def _samples(self, data: Data, instruments: Sequence[str] = ()) -> Samples:
        assert self.selection is not None
        frame = self._frame(data)
        everyone = self._select(frame, self.selection)
        self._check_selection(everyone)
        chosen = np.zeros(frame.size, dtype=bool)
        chosen[everyone.rows[everyone.y > 0]] = True
        outcome = parse_formula(self.formula).outcome
        if any(missing(frame[name][chosen]).all() for _, name in outcome.variables):
            raise DataError(
                f"'{outcome.text}' is missing in every selected row. '{everyone.outcome}' must be "
                "positive where the outcome is seen."
            )
        extra = {"instruments": instruments} if instruments else None
        selected = self._sample(frame, where=chosen, extra=extra)

        # As in Stata and R, a selected row that lacks a term leaves both equations.
        chosen[selected.rows] = False
        if not chosen.any():
            return Samples(everyone, selected, ())
        complete = self._select(frame, self.selection, where=~chosen)
        lost = everyone.nobs - complete.nobs
        note = (
            f"{lost} selected rows lack a term of the outcome equation and were dropped from both "
            "equations. If they are many, that distorts the selection equation."
        )
        return Samples(replace(complete, dropped=everyone.dropped + lost), selected, (note,))

    def _check_selection(self, everyone: Sample) -> None:
        everyone.require_binary()
