"""A few sums by which two fits can tell whether they used the same rows, in whatever order."""

import zlib
from typing import NamedTuple

import numpy as np

from ..data.sample import Sample
from ..types import Floats


class Fingerprint(NamedTuple):
    """`sums` has a column for the outcome and each regressor: its products with 1, y and itself.

    `places` is a checksum of the rows' positions among the `given` rows of the data.
    """

    names: tuple[str, ...]
    sums: Floats
    given: int
    places: int

    @classmethod
    def of(cls, sample: Sample) -> "Fingerprint":
        frame, places = sample.frame, 0
        if sample.nobs < frame.size_given:
            used = np.zeros(frame.size_given, dtype=bool)
            used[sample.rows if frame.order is None else frame.order[sample.rows]] = True
            places = zlib.crc32(used.tobytes())
        values = np.empty((len(sample.names) + 2, sample.nobs))
        values[0], values[1], values[2:] = 1, sample.y, sample.x.T
        products = values @ values.T
        sums = np.array([products[0], products[1], products.diagonal()])[:, 1:]
        return cls((sample.outcome, *sample.names), sums, frame.size_given, places)

    def difference(self, other: "Fingerprint", rows: int) -> str | None:
        """What shows that two samples of so many rows are not the same, if anything does."""
        names = [name for name in self.names if name in other.names]
        ours, theirs = (one.sums[:, [one.names.index(n) for n in names]] for one in (self, other))
        bounds = np.sqrt(np.outer([rows, ours[2, 0], 1], ours[2]))
        bounds[2] = ours[2]
        # Sums of whole numbers can agree by chance, which those of other numbers do not.
        if self.given == other.given and self.places != other.places and not (ours % 1).any():
            return "they leave out different rows"
        differs = (np.abs(ours - theirs) > 1e-11 * bounds).any(axis=0)
        return f"their values of '{names[differs.argmax()]}' differ" if differs.any() else None
