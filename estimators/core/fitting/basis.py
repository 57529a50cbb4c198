"""Regressors restated so that their origins cost no precision.

A likelihood's Hessian squares the regressors' condition number, which for a year and its square
leaves no digits. So a column that earlier ones all but explain is replaced by what is its own: a
year is centred, and its square becomes a centred square. Units need no change here, since every
system is solved at unit diagonal. An estimator works on `columns` throughout, and hands the
basis over with its estimates:

    basis = Basis.of(sample.x, sample.names)
    maximum = maximise(likelihood_of(basis.columns), start, basis.names)
    return self._likelihood_result(sample, maximum, sample.clusters, bases=[basis])

Only earlier columns are taken out. The last coefficients are thus zero in the basis just when
they are in the columns given, and a test of them needs no restating.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import block_diag

from ..numerics.algebra import cholesky, require_full_rank, solve_factored
from ..types import Floats
from .least_squares import beside, checked_root, count_columns, norms, triangle

# A column stays as it is if more than this share of its sum of squares is its own.
WELL_SPREAD = 1e-5


@dataclass(frozen=True, eq=False)
class Basis:
    """`columns` is `given @ change`. If `change` is None they are the same."""

    names: tuple[str, ...]
    given: Floats
    columns: Floats
    change: Floats | None = None
    gram: tuple[Floats, Floats] | None = None  # the `cholesky` of the columns' products, if known

    @classmethod
    def of(
        cls,
        x: Floats,
        names: Sequence[str],
        what: str = "regressors",
        *,
        lengths: Floats | None = None,
    ) -> "Basis":
        """Refuse too few rows, and columns that least squares would call collinear.

        If x has been demeaned or differenced, give the `lengths` that its columns had before.
        """
        k = count_columns(x, what)
        if (gram := cholesky(x.T @ x, WELL_SPREAD)) is not None:
            return cls(tuple(names), x, x, None, gram)
        factor = triangle(x)
        root = checked_root(factor, lengths, names, what)
        crowded = factor.diagonal() ** 2 <= WELL_SPREAD * norms(factor) ** 2
        change = np.where(crowded, root / root.diagonal(), np.eye(k))
        return cls(tuple(names), x, _times(x, change), change)

    def of_rows(self, x: Floats) -> Floats:
        """Other rows of the same regressors, in this basis."""
        return x if self.change is None else _times(x, self.change)

    def coordinates(self, params: Floats) -> Floats:
        """The coefficients of `columns` that give the index `given @ params`."""
        if self.change is None:
            return params
        return np.linalg.solve(self.change, params)

    def coefficients(self, coordinates: Floats) -> Floats:
        """The reverse of `coordinates`."""
        return coordinates if self.change is None else self.change @ coordinates

    def least_squares(self, y: Floats) -> Floats:
        """The coordinates of the regression of y."""
        if self.gram is not None:
            return solve_factored(*self.gram, y @ self.columns)
        return require_full_rank(self.columns, self.names) @ (y @ self.columns)

    def beside(self, columns: Floats, names: Sequence[str]) -> "Basis":
        """With further columns that stay as they are, such as one that a first step made."""
        wider = beside(self.columns, columns)
        if self.change is None:
            return Basis((*self.names, *names), wider, wider)
        change = block_diag(self.change, np.eye(len(names)))
        return Basis((*self.names, *names), beside(self.given, columns), wider, change)

    def prefixed(self, prefix: str) -> "Basis":
        """For an equation whose parameters are reported as `prefix` and the term."""
        return replace(self, names=tuple(prefix + name for name in self.names))


def well_spread(hessian: Floats, bread: Floats | None) -> bool:
    """Whether a fit to the columns as given has lost no digits that matter. `bread` is -H^-1."""
    return bread is not None and -float(hessian.diagonal().dot(bread.diagonal())) < 1 / WELL_SPREAD


def _times(x: Floats, change: Floats) -> Floats:
    """Unlike a matrix product, this rounds equal rows alike, so ties stay ties."""
    columns = np.zeros(x.shape, order="F")
    for source, target in zip(*change.nonzero(), strict=True):
        columns[:, target] += change[source, target] * x[:, source]
    return columns
