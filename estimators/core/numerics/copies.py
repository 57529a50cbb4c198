"""Rows that each stand for several independent observations, as with frequency weights."""

from dataclasses import dataclass

import numpy as np

from ..types import Floats
from .groups import Groups


@dataclass(frozen=True, eq=False, kw_only=True)
class Copies(Groups):
    """The independent units of such rows, to be given where a covariance takes clusters."""

    counts: Floats

    @classmethod
    def counted(cls, counts: Floats) -> "Copies":
        rows = np.arange(len(counts))
        return cls(rows, rows, counts=counts)

    @property
    def count(self) -> int:
        return round(float(self.counts.sum()))

    def sum(self, values: Floats) -> Floats:
        """From each row's total over its copies, rows with the copies' own cross-products."""
        return np.asarray((values.T / np.sqrt(self.counts)).T)
