"""The products of a panel's instrument matrix, which is mostly zeros, that GMM needs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..core.errors import DataError
from ..core.numerics.groups import Groups
from ..core.types import Floats, Ints
from .equations import Equations
from .instruments import Column, Entry

# Beyond this the weight matrix takes minutes to invert, and the estimate is of no use.
MOST_INSTRUMENTS = 5000
# Up to this many numbers, a few products with the zeros in beat a loop over the equations.
SMALL = 100_000


@dataclass(frozen=True, eq=False)
class Blocks:
    """Row e of `values` holds column `places[e]` of Z in equation `rows[e]`, for every entity."""

    equations: Equations
    weight: str
    clusters: Groups | None
    columns: tuple[Column, ...]
    rows: Ints
    places: Ints
    values: Floats

    @cached_property
    def _blocks(self) -> list[tuple[Ints, Floats]]:
        chosen = (self.rows == row for row in range(len(self.equations.present)))
        return [(self.places[entries], self.values[entries]) for entries in chosen]

    def gram(self) -> Floats:
        """The sum of Z_i'H_i Z_i."""
        half = np.zeros((len(self.columns), len(self.columns)))
        for one, other, covariance in self.equations.error_covariances(self.weight):
            (rows, left), (columns, right) = self._blocks[one], self._blocks[other]
            share = covariance / 2 if one == other else covariance
            half[rows[:, None], columns] += (left * share) @ right.T
        return half + half.T

    def cross(self, values: Floats) -> Floats:
        total = np.zeros((len(self.columns), values.shape[1]))
        parts = values.reshape(*self.equations.present.shape, -1)
        for (columns, block), part in zip(self._blocks, parts, strict=True):
            total[columns] += block @ part
        return total

    def by_unit(self, values: Floats) -> Floats:
        total = self._by_entity(values.reshape(self.equations.present.shape))
        return total if self.clusters is None else self.clusters.sum(total)

    def _by_entity(self, parts: Floats) -> Floats:
        total = np.zeros((len(self.columns), parts.shape[1]))
        for (columns, block), part in zip(self._blocks, parts, strict=True):
            total[columns] += block * part
        return total.T


class Padded(Blocks):
    """The same products from one array of columns by equations by entities."""

    @cached_property
    def _z(self) -> Floats:
        z = np.zeros((len(self.columns), *self.equations.present.shape))
        z[self.places, self.rows] = self.values
        return z

    def gram(self) -> Floats:
        if self.equations.orthogonal and self.equations.has_levels:
            return super().gram()  # H then differs between entities
        h = np.zeros((self._z.shape[1],) * 2)
        for one, other, covariance in self.equations.error_covariances(self.weight):
            h[one, other] = h[other, one] = covariance
        return self.cross((h @ self._z).reshape(len(self._z), -1).T)

    def cross(self, values: Floats) -> Floats:
        return self._z.reshape(len(self._z), -1) @ values

    def _by_entity(self, parts: Floats) -> Floats:
        return np.asarray(np.einsum("lrn,rn->ln", self._z, parts).T)


def assemble(
    equations: Equations, entries: list[Entry], weight: str, clusters: Groups | None
) -> Blocks:
    """Number the columns, leaving out those that are zero in every equation that exists."""
    present = equations.present
    rows = np.array([row for row, _, _ in entries], dtype=np.intp)
    values = np.array([given for _, _, given in entries]).reshape(-1, present.shape[1])
    values *= present[rows]
    used = np.flatnonzero(values.any(axis=1))
    numbers: dict[Column, int] = {}
    places = [numbers.setdefault(entries[entry][1], len(numbers)) for entry in used.tolist()]
    if len(numbers) > MOST_INSTRUMENTS:
        raise DataError(
            f"The periods of '{equations.grid.sample.panel.time}' give {len(numbers)} instruments. "
            "Set collapse=True, or limit the lags."
        )
    kind = Padded if 0 < len(numbers) * present.size <= SMALL else Blocks
    return kind(
        equations,
        weight,
        clusters,
        tuple(numbers),
        rows[used],
        np.array(places, np.intp),
        values[used],
    )
