"""Small symmetric systems, solved at unit scale so that a variable's units never matter."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.linalg import lapack

from ..errors import DataError, IdentificationError, quoted
from ..types import Floats

# A column counts as collinear when less than this share of its sum of squares is its own.
COLLINEAR = 1e-13


def cholesky(matrix: Floats, tolerance: float = COLLINEAR) -> tuple[Floats, Floats] | None:
    """The upper factor at unit diagonal and the scale, or None if not positive definite."""
    diagonal = matrix.diagonal()
    if not _least(diagonal) > 0:
        return None
    scale = diagonal**-0.5
    factor, failed = lapack.dpotrf(matrix * scale * scale[:, None], overwrite_a=True)
    if failed or not _least(factor.diagonal()) ** 2 > tolerance:
        return None
    return factor, scale


def is_definite(matrix: Floats, tolerance: float = COLLINEAR) -> bool:
    """Whether `cholesky` would succeed, at a third of its cost. Units cancel from each pivot."""
    factor, failed = lapack.dpotrf(matrix)
    pivots = zip(factor.diagonal().tolist(), matrix.diagonal().tolist())  # noqa: B905
    return not failed and False not in [root * root > tolerance * own for root, own in pivots]


def _least(values: Floats) -> float:
    """`values.min()`, which for a few numbers costs more than their Cholesky factor."""
    listed: list[float] = values.tolist()
    return math.nan if math.isnan(sum(listed)) else min(listed)


def solve(matrix: Floats, vector: Floats) -> Floats | None:
    """Solve a positive definite system for one vector, or return None if it is not one."""
    if matrix.shape == (1, 1) and 0 < matrix[0, 0] < np.inf:
        return np.asarray(vector / matrix[0, 0])
    return None if (found := cholesky(matrix)) is None else solve_factored(*found, vector)


def solve_factored(factor: Floats, scale: Floats, vector: Floats) -> Floats:
    """The same, given the matrix's `cholesky`."""
    return np.asarray(lapack.dpotrs(factor, vector * scale)[0] * scale)


def inverse(matrix: Floats, names: Sequence[str], what: str = "regressors") -> Floats:
    """Invert a cross-product or information matrix, or name the columns that make it singular."""
    if matrix.shape == (1, 1) and 0 < matrix[0, 0] < np.inf:
        return 1 / matrix
    if (found := cholesky(matrix)) is None:
        raise IdentificationError(_dependence(matrix, names, what))
    factor, scale = found
    root = lapack.dtrtri(factor)[0] * scale[:, None]
    return np.asarray(root @ root.T)


def require_full_rank(x: Floats, names: Sequence[str], what: str = "regressors") -> Floats:
    """Return the inverse of x'x, or refuse too few rows or collinear columns."""
    if not x.shape[1]:
        raise IdentificationError(f"The model has no {what}.")
    if len(x) <= x.shape[1]:
        raise DataError(f"Too few observations: {len(x)} for {x.shape[1]} {what}.")
    return inverse(x.T @ x, names, what)


def _dependence(matrix: Floats, names: Sequence[str], what: str) -> str:
    column = next(j for j in range(len(matrix)) if cholesky(matrix[: j + 1, : j + 1]) is None)
    if not matrix[column, column] > 0:
        return f"'{names[column]}' has no variation in the rows used. Drop it from the {what}."
    weights = solve(matrix[:column, :column], matrix[:column, column])
    assert weights is not None
    shares = np.abs(weights) * np.sqrt(matrix.diagonal()[:column] / matrix[column, column])
    partners = quoted(name for name, share in zip(names, shares, strict=False) if share > 1e-6)
    return f"'{names[column]}' is collinear with {partners}. Drop one of these {what}."
