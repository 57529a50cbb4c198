"""Corrections for leverage: a fit follows its own errors, so residuals understate them.

H is the projection on the orthonormal columns of `basis`, and H_g its block for cluster g. HC2
and CR2 multiply residuals by (I - H_g)^(-1/2), and HC3 and CR3 by (I - H_g)^(-1) (MacKinnon and
White 1985; Bell and McCaffrey 2002). Where a dummy marks a cluster, the inverse is Moore and
Penrose's (Pustejovsky and Tipton 2018).
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from ..fitting.least_squares import TwoStage, norms
from ..numerics.groups import Groups
from ..types import Bools, Floats, Ints

FULL = 1 - 1e-9  # leverage above this is one: the residual is zero whatever the error was


class Adjusted(NamedTuple):
    """A basis times a power of I - H_g, and the coordinates that one cluster alone decides."""

    basis: Floats
    lone: Floats


def adjust_rows(basis: Floats, power: float, absorbed: Floats | float = 0.0) -> Adjusted:
    """Each row as a cluster. `absorbed` is its leverage from effects that were swept out."""
    leverage = np.einsum("ij,ij->i", basis, basis) + absorbed
    return Adjusted(basis * _inflation(leverage, power)[:, None], basis[leverage > FULL])


def adjust_clusters(basis: Floats, clusters: Groups, power: float) -> Adjusted:
    adjusted, lone = np.empty(basis.shape), []
    for rows, leverage, images, directions in _spectra(basis, clusters):
        adjusted[rows] = (images * _inflation(leverage, power)[:, None]) @ directions
        lone.append(directions[leverage > FULL])
    return Adjusted(adjusted, np.concatenate(lone))


def adjust_residuals(basis: Floats, residuals: Floats, clusters: Groups) -> Adjusted:
    """The residuals times (I - H_g)^(-1/2), in place of the basis."""
    adjusted, lone = residuals.copy(), []
    for rows, leverage, images, directions in _spectra(basis, clusters):
        lengths = np.maximum((images**2).sum(axis=1), 1 - FULL)
        along = np.einsum("gik,gi->gk", images, residuals[rows]) / lengths
        adjusted[rows] += np.einsum("gik,gk->gi", images, along * (_inflation(leverage, 0.5) - 1))
        lone.append(directions[leverage > FULL])
    return Adjusted(adjusted, np.concatenate(lone))


def _spectra(basis: Floats, clusters: Groups) -> Iterator[tuple[Ints, Floats, Floats, Floats]]:
    """Rows, the eigenvalues of their H_g, and the basis there as `images` times `directions`.

    Work with H_g or with the Gram matrix that has its eigenvalues, whichever is smaller.
    """
    for rows in _by_size(clusters):
        blocks = basis[rows]
        turned = blocks.swapaxes(1, 2)
        if rows.shape[1] < basis.shape[1]:
            leverage, vectors = np.linalg.eigh(blocks @ turned)
            directions = vectors.swapaxes(1, 2) @ blocks
            images = vectors
        else:
            leverage, vectors = np.linalg.eigh(turned @ blocks)
            directions = vectors.swapaxes(1, 2)
            images = blocks @ vectors
        yield rows, leverage, images, directions


def resting_on(lone: Floats, root: Floats) -> Bools:
    """Which of the coefficients `root @ coordinates` have a part in these `lone` directions."""
    return np.asarray(norms(lone @ root.T) > 1e-5 * norms(root.T))


def two_stage_jackknife(fit: TwoStage, clusters: Groups) -> Floats:
    """How far the coordinates move when each cluster is left out of both stages."""
    x, z, residuals = fit.regressors @ fit.root, fit.instruments, fit.residuals
    first, moments, moves = fit.first @ fit.root, residuals @ z, []
    for rows in _by_size(clusters):
        own = z[rows].swapaxes(1, 2)
        others = first - own @ x[rows]
        weighted = others.swapaxes(1, 2) @ _inverse(np.eye(z.shape[1]) - own @ z[rows])
        left = moments[:, None] - own @ residuals[rows][..., None]
        moves.append((_inverse(weighted @ others) @ weighted @ left)[..., 0])
    return np.concatenate(moves)


@dataclass(frozen=True, eq=False)
class Satterthwaite:
    """The degrees of freedom of CR2 errors, were the errors independent with one variance.

    `weights` has a column for each estimate: its variance is the sum of squares of the clusters'
    totals of that column times the residuals.
    """

    basis: Floats
    weights: Floats
    clusters: Groups

    def of(self, slopes: Floats) -> "Satterthwaite":
        """The same for these combinations of the estimates, one in each row."""
        return replace(self, weights=self.weights @ slopes.T)

    @cached_property
    def each(self) -> Floats:
        """Bell and McCaffrey's (2002) degrees of freedom for each estimate."""
        return np.array([self._freedom(column[:, None]) for column in self.weights.T])

    @property
    def joint(self) -> float:
        """Those of Hotelling's T-squared for all at once (Pustejovsky and Tipton 2018)."""
        return self._freedom(self.weights)

    def _freedom(self, weights: Floats) -> float:
        """Match the total variance of the standardised covariance to a Wishart matrix's."""
        count, total = weights.shape[1], self.clusters.sum
        # The clusters' totals s and t have covariance diag(own[s, t]) - fitted[s] fitted[t]'.
        own = np.array([total(weights * column[:, None]).T for column in weights.T])
        fitted = np.array([total(self.basis * column[:, None]) for column in weights.T])
        expected = own.sum(axis=2) - np.einsum("sgk,tgk->st", fitted, fitted)
        if not (expected.diagonal() > 0).all():
            return np.nan
        whiten = np.linalg.inv(np.linalg.cholesky(expected))
        own = np.einsum("as,bt,stg->abg", whiten, whiten, own)
        fitted = np.einsum("as,sgk->agk", whiten, fitted)
        shared = np.einsum("sgk,tgk->stg", fitted, fitted)

        def inner(s: int, t: int, u: int, v: int) -> float:
            diagonal = own[s, t] @ (own[u, v] - shared[u, v]) - own[u, v] @ shared[s, t]
            return float(diagonal + np.vdot(fitted[s].T @ fitted[u], fitted[t].T @ fitted[v]))

        pairs = product(range(count), repeat=2)
        variance = sum(inner(s, t, t, s) + inner(s, s, t, t) for s, t in pairs)
        return float(count * (count + 1) / variance)


def _inflation(leverage: Floats, power: float) -> Floats:
    return np.where(leverage > FULL, 0.0, np.maximum(1 - leverage, 1 - FULL) ** -power)


def _inverse(matrices: Floats) -> Floats:
    """Pseudo-inverses of symmetric matrices that are near the identity unless singular."""
    values, vectors = np.linalg.eigh(matrices)
    return np.asarray((vectors * _inflation(1 - values, 1)[:, None]) @ vectors.swapaxes(1, 2))


def _by_size(clusters: Groups) -> Iterator[Ints]:
    """For each size of cluster, the rows of those clusters, so that they are solved together."""
    order, sizes = clusters.codes.argsort(kind="stable"), clusters.sizes
    starts = sizes.cumsum() - sizes
    for size in np.unique(sizes):
        yield order[starts[sizes == size, None] + np.arange(size)]
