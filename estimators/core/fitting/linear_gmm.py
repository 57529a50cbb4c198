"""Linear GMM on arrays: the b that brings Z'(y - Xb) nearest to zero.

    first = one_step(y, x, Dense(z, clusters), names)  # two-stage least squares
    second = first.reweighted()  # efficient GMM
    second.params, second.windmeijer(), second.overidentification()

Moments are sums, not means, and no covariance has a small-sample factor. Instruments that repeat
others are harmless: they change neither the estimate nor the degrees of freedom.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np
from scipy.linalg import lapack

from ..errors import IdentificationError, quoted
from ..numerics.algebra import COLLINEAR, cholesky, inverse
from ..numerics.groups import Groups
from ..numerics.hypothesis import HypothesisTest
from ..types import Bools, Floats


class Instruments(Protocol):
    """What GMM needs of Z. A Z that is mostly zeros can supply it without being built."""

    def gram(self) -> Floats:
        """The inverse of the first step's weight, such as Z'Z."""

    def cross(self, values: Floats) -> Floats:
        """Z' times a matrix."""

    def by_unit(self, values: Floats) -> Floats:
        """Z_i' times a vector, in a row for each independent unit i."""


@dataclass(frozen=True, eq=False)
class Dense:
    """Instruments held as one matrix. Rows are independent unless `clusters` groups them."""

    z: Floats
    clusters: Groups | None = None

    def gram(self) -> Floats:
        return self.z.T @ self.z

    def cross(self, values: Floats) -> Floats:
        return self.z.T @ values

    def by_unit(self, values: Floats) -> Floats:
        products = self.z * values[:, None]
        return products if self.clusters is None else self.clusters.sum(products)


@dataclass(frozen=True, eq=False)
class Step:
    """GMM with the weight W = root' root. `previous` is the step whose residuals gave W."""

    y: Floats
    x: Floats
    z: Instruments
    names: Sequence[str]
    gram: Floats
    zy: Floats
    zx: Floats
    root: Floats
    previous: "Step | None" = None

    @property
    def rank(self) -> int:
        """The number of independent moments that the weight uses."""
        return len(self.root)

    @cached_property
    def bread(self) -> Floats:
        """(X'Z W Z'X)^-1, which is the uncorrected covariance if the weight is efficient."""
        slopes = self.root @ self.zx
        if self.rank < len(self.names) or (found := cholesky(slopes.T @ slopes)) is None:
            raise IdentificationError(self._why_unidentified(slopes))
        root = _root_from(*found)
        return root.T @ root

    @cached_property
    def sensitivity(self) -> Floats:
        """The matrix that turns Z'y into the estimate."""
        return self.bread @ (self.root @ self.zx).T @ self.root

    @cached_property
    def params(self) -> Floats:
        # The normal equations square the condition number; one refinement wins the digits back.
        rough = self.sensitivity @ self.zy
        return rough + self.sensitivity @ (self.zy - self.zx @ rough)

    @cached_property
    def residuals(self) -> Floats:
        return self.y - self.x @ self.params

    @cached_property
    def moments(self) -> Floats:
        """Z_i'u_i, a row for each unit."""
        return self.z.by_unit(self.residuals)

    @cached_property
    def influence(self) -> Floats:
        """Each unit's share of the estimate's error, taking the weight as given."""
        return self.moments @ self.sensitivity.T

    @cached_property
    def criterion(self) -> float:
        return self.criterion_at(self.params)

    def criterion_at(self, params: Floats) -> float:
        gap = self.root @ (self.zy - self.zx @ params)
        return float(gap @ gap)

    def sandwich(self) -> Floats:
        """The covariance for any weight, robust to dependence within units."""
        return self.influence.T @ self.influence

    def reweighted(self) -> "Step":
        """The second step, weighted by the inverse of this step's uncentred sum of Z'uu'Z."""
        return replace(self, root=_efficient_root(self.root, self.moments), previous=self)

    def windmeijer(self) -> Floats:
        """A second step's covariance, allowing for the estimated weight (Windmeijer 2005)."""
        first = self.previous
        assert first is not None
        pull = self.root.T @ (self.root @ (self.zy - self.zx @ self.params))
        along = first.moments @ pull
        slopes = (self.z.by_unit(column) for column in self.x.T)
        changes = [along @ slope + (slope @ pull) @ first.moments for slope in slopes]
        drift = self.sensitivity @ np.array(changes).T  # of this estimate, with the first one
        cross = drift @ self.bread
        return self.bread + cross + cross.T + drift @ first.sandwich() @ drift.T

    def overidentification(self, variance: float = 1.0) -> HypothesisTest | None:
        """Hansen's J for a second step, or Sargan's test for a first, given the errors' variance.

        None if the model is exactly identified.
        """
        df = self.rank - len(self.names)
        criterion = self.criterion  # raises if the model is not identified
        return HypothesisTest.chi2(criterion / variance, df) if df else None

    def difference_test(self, suspect: Bools) -> HypothesisTest | None:
        """Hansen's J less the J without the `suspect` instruments, for a second step.

        Both use one estimate of the moments' covariance, so the difference is never negative.
        None if the suspects add nothing. Raises `IdentificationError` if they are needed.
        """
        first, kept = self.previous, ~suspect
        assert first is not None
        root = inverse_root(self.gram[kept][:, kept])
        whole = np.zeros((len(root), len(kept)))
        whole[:, kept] = root
        without = replace(self, root=_efficient_root(whole, first.moments))
        df = self.rank - without.rank
        return HypothesisTest.chi2(self.criterion - without.criterion, df) if df > 0 else None

    def restriction_test(self, matrix: Floats, target: Floats) -> HypothesisTest:
        """The rise in an efficient step's criterion when `matrix @ b = target` is imposed."""
        labels = [f"restriction {number + 1}" for number in range(len(matrix))]
        weight = inverse(matrix @ self.bread @ matrix.T, labels, "restrictions")
        restricted = self.params - self.bread @ matrix.T @ weight @ (matrix @ self.params - target)
        return HypothesisTest.chi2(self.criterion_at(restricted) - self.criterion, len(matrix))

    def _why_unidentified(self, slopes: Floats) -> str:
        size = np.sqrt((slopes**2).sum(axis=0))
        unit = slopes / np.where(size > 0, size, 1.0)
        values, vectors = np.linalg.eigh(unit.T @ unit)
        flat = np.abs(vectors[:, values <= max(values[0], 10 * COLLINEAR)]).max(axis=1)
        names = quoted(name for name, part in zip(self.names, flat, strict=True) if part > 1e-4)
        if self.previous is not None:
            return (
                f"The second step's weight has rank {self.rank}, which does not determine {names}. "
                "Use steps=1, or more clusters."
            )
        if self.rank < len(self.names):
            return (
                f"Too few instruments: {self.rank} for {len(self.names)} regressors, which leaves "
                f"{names} undetermined. Add instruments or drop regressors."
            )
        return f"The instruments do not determine {names}. Add instruments or drop regressors."


def one_step(y: Floats, x: Floats, z: Instruments, names: Sequence[str]) -> Step:
    """GMM weighted by the inverse of `z.gram()`. Check first that x has full rank."""
    gram, cross = z.gram(), z.cross(np.column_stack([y, x]))
    return Step(y, x, z, names, gram, cross[:, 0], cross[:, 1:], inverse_root(gram))


def inverse_root(matrix: Floats, *, rescale: bool = True) -> Floats:
    """R, with a row for each dimension of the matrix's range, such that R'R inverts it there.

    `rescale=False` is for a matrix that is free of units already, where a tiny row is a zero.
    """
    diagonal = matrix.diagonal()
    if not diagonal.any():
        return np.zeros((0, len(matrix)))
    # Without pivoting, rounding can hide a singularity, so any doubt goes to the eigenvalues.
    even = rescale or diagonal.min() > 1e-6 * diagonal.max()
    if even and (found := cholesky(matrix, 1e-6)) is not None:
        return _root_from(*found)
    scale = np.where(diagonal > 0, diagonal, np.inf) ** -0.5 if rescale else np.ones(len(matrix))
    values, vectors = np.linalg.eigh(matrix * scale * scale[:, None])
    kept = values > COLLINEAR * values[-1]
    return np.asarray((vectors[:, kept] / np.sqrt(values[kept])).T * scale)


def _root_from(factor: Floats, scale: Floats) -> Floats:
    return np.asarray(lapack.dtrtri(factor)[0].T * scale)


def _efficient_root(root: Floats, moments: Floats) -> Floats:
    # Inverting after the first weight has standardised the moments keeps a singular case, with
    # more instruments than units, free of the instruments' units and order.
    standardised = moments @ root.T
    return inverse_root(standardised.T @ standardised, rescale=False) @ root
