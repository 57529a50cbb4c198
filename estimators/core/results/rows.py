"""What two fits need in order to tell whether they used the same rows, in whatever order."""

from typing import NamedTuple

import numpy as np

from ..data.sample import Sample
from ..types import Floats, Ints


class Fingerprint(NamedTuple):
    """A sample's outcome and regressors, and their places among the `given` rows of the data."""

    names: tuple[str, ...]
    y: Floats
    x: Floats
    given: int
    kept: Ints | None
    order: Ints | None

    @classmethod
    def of(cls, sample: Sample) -> "Fingerprint":
        names, frame = (sample.outcome, *sample.names), sample.frame
        return cls(names, sample.y.copy(), sample.x, frame.size_given, sample.kept, frame.order)

    def difference(self, other: "Fingerprint") -> str | None:
        """What shows that two samples of one size are not the same, if anything does."""
        names = [name for name in self.names if name in other.names]
        ours, theirs = self.sums(names), other.sums(names)
        # Sums of whole numbers can agree by chance, which those of other numbers do not.
        telling = self.given != other.given or (ours % 1).any()
        if not telling and not np.array_equal(self.places, other.places):
            return "they leave out different rows"
        bounds = np.sqrt(np.outer([len(self.y), ours[2, 0], 1], ours[2]))
        bounds[2] = ours[2]
        differs = (np.abs(ours - theirs) > 1e-11 * bounds).any(axis=0)
        return f"their values of '{names[differs.argmax()]}' differ" if differs.any() else None

    def sums(self, names: list[str]) -> Floats:
        """The products of each of these columns with 1, with y and with itself."""
        columns = np.column_stack([self.y, self.x])[:, [self.names.index(name) for name in names]]
        return np.array([columns.sum(axis=0), self.y @ columns, (columns**2).sum(axis=0)])

    @property
    def places(self) -> Ints:
        rows = np.arange(len(self.y)) if self.kept is None else self.kept
        return np.sort(rows if self.order is None else self.order[rows])
