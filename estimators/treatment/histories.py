"""A panel laid out by entity and period, for comparing changes between any two periods."""

from dataclasses import dataclass

import numpy as np

from ..core.data.sample import Sample
from ..core.numerics.groups import Groups
from ..core.types import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Histories:
    """`rows` holds the sample's row for each period and entity, or -1. Periods are in order."""

    sample: Sample
    rows: Ints
    elapsed: Ints

    @classmethod
    def of(cls, sample: Sample) -> "Histories":
        panel = sample.panel
        elapsed = np.unique(panel.period)
        rows = np.full((len(elapsed), panel.entities.count), -1)
        rows[elapsed.searchsorted(panel.period), panel.entities.codes] = np.arange(sample.nobs)
        return cls(sample, rows, elapsed)

    def label(self, period: int) -> str:
        """The period as the data name it."""
        labels = self.sample.panel.time_labels
        assert labels is not None
        label = labels[self.rows[period].max()]
        if isinstance(label, np.datetime64):
            return str(np.datetime_as_string(label, unit="auto"))
        return f"{label:.12g}" if isinstance(label, float) else str(label)

    def spread(self, marks: Bools) -> Bools:
        """A mark on rows, by period and entity. It is false where there is no row."""
        return np.asarray(marks[self.rows] & (self.rows >= 0))

    def seen(self, first: int, second: int) -> Bools:
        """The entities that have a row in both periods."""
        return np.asarray((self.rows[first] >= 0) & (self.rows[second] >= 0))

    def change(self, first: int, second: int, entities: Bools) -> Floats:
        y = self.sample.y
        return np.asarray(y[self.rows[second, entities]] - y[self.rows[first, entities]])

    def clusters(self, entities: Bools) -> Groups | None:
        clusters = self.sample.entity_clusters
        return None if clusters is None else clusters.take(entities)
