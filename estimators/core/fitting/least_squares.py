"""Least squares and instrumental variables on arrays.

Everything goes through a QR factor, and sandwiches are formed in an orthonormal basis. The
normal equations would square the condition number, and lose most digits on a year and its square.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from scipy.linalg import lapack

from ..errors import DataError, IdentificationError, quoted
from ..types import Floats

# A column is rounding error when less than this share of its length is its own.
NEGLIGIBLE = 1e-11


@dataclass(frozen=True, eq=False)
class LeastSquares:
    """A fitted regression. For instrumental variables, `design` is the first stage's fit.

    `root` is upper triangular, and makes `design @ root` orthonormal. `coordinates` are the
    outcome's in that basis, so `params = root @ coordinates`.
    """

    params: Floats
    residuals: Floats
    design: Floats
    root: Floats
    coordinates: Floats

    @property
    def ssr(self) -> float:
        return float(self.residuals.dot(self.residuals))

    @property
    def bread(self) -> Floats:
        """The inverse of design'design."""
        return self.root @ self.root.T

    @cached_property
    def basis(self) -> Floats:
        return (self.root.T @ self.design.T).T

    @property
    def influence(self) -> Floats:
        """A row for each observation. The rows sum to the error of `params`, to first order."""
        return (self.root @ (self.basis.T * self.residuals)).T


@dataclass(frozen=True, eq=False)
class TwoStage(LeastSquares):
    """`instruments` is an orthonormal basis of them, and `first` the regressors' coordinates."""

    instruments: Floats
    first: Floats
    regressors: Floats


def ols(
    y: Floats,
    x: Floats,
    names: Sequence[str],
    *,
    lengths: Floats | None = None,
    what: str = "regressors",
) -> LeastSquares:
    """Regress y on x, or name the columns that are collinear.

    If x has been demeaned or differenced, give the `lengths` that its columns had before, so
    that rounding error is not taken for variation.
    """
    k = count_columns(x, what)
    factor = triangle(x, y)
    root = checked_root(factor[:k, :k], lengths, names, what)
    coordinates = factor[:k, k]
    params = root.dot(coordinates)
    return LeastSquares(params, y - x @ params, x, root, coordinates)


def two_stage(
    y: Floats, x: Floats, z: Floats, names: Sequence[str], instruments: Sequence[str]
) -> TwoStage:
    """Two-stage least squares. z holds every instrument, the exogenous regressors included."""
    k, m = count_columns(x, "regressors"), count_columns(z, "instruments")
    factor = triangle(z, x, y)
    first, lengths = factor[:m, m:-1], norms(factor[:, m:-1])
    second = triangle(factor[:m, m:])
    root, weak = _invert(second[:k, :k], lengths)
    if weak is not None:
        checked_root(triangle(x), lengths, names, "regressors")
    z_root = checked_root(factor[:m, :m], None, instruments, "instruments")
    if weak is not None:
        raise IdentificationError(
            f"The instruments do not identify '{names[weak]}': its first-stage fit is collinear "
            "with the other regressors'. Add an instrument that moves it."
        )
    basis = z_root.T @ z.T
    params = root @ second[:k, k]
    fitted = (first.T @ basis).T
    return TwoStage(params, y - x @ params, fitted, root, second[:k, k], basis.T, first, x)


def independent(x: Floats, lengths: Floats | None = None) -> list[int]:
    """The columns that are not combinations of earlier ones. `lengths` is as in `ols`."""
    own = norms(x)
    lengths = own if lengths is None else lengths
    kept: list[int] = (own > NEGLIGIBLE * lengths).nonzero()[0].tolist()
    if len(kept) < 2:
        return kept
    factor = whole = triangle(x if len(kept) == len(own) else x[:, kept])
    columns = list(range(len(kept)))
    while (column := _invert(factor, lengths[kept])[1]) is not None:
        del kept[column], columns[column]
        factor = triangle(whole[:, columns])
    return kept


def beside(*blocks: Floats) -> Floats:
    """Vectors and matrices side by side in a new array, with each column contiguous."""
    rows = [block.T if block.ndim == 2 else block[None] for block in blocks]
    stacked = np.empty((sum(map(len, rows)), len(blocks[0])))
    return np.concatenate(rows, out=stacked).T


def norms(x: Floats) -> Floats:
    """The length of each column."""
    squares = np.vecdot(x.T, x.T) if x.strides[0] == x.itemsize else np.einsum("ij,ij->j", x, x)
    return np.asarray(np.sqrt(squares))


def triangle(*blocks: Floats) -> Floats:
    """The square factor R of these columns: a few rows with the same cross-products."""
    packed = lapack.dgeqrf(beside(*blocks), overwrite_a=True)[0]
    rows, k = packed.shape
    if rows < k:
        packed = np.vstack([packed, np.zeros((k - rows, k))])
    return np.asarray(packed[:k] * _upper(k))


@cache
def _upper(k: int) -> Floats:
    return np.triu(np.ones((k, k)))


def count_columns(x: Floats, what: str) -> int:
    """Their number, which must be above zero and below that of the rows."""
    n, k = x.shape
    if not k:
        raise IdentificationError(f"The model has no {what}.")
    if n <= k:
        raise DataError(f"Too few observations: {n} for {k} {what}.")
    return int(k)


def _invert(factor: Floats, lengths: Floats) -> tuple[Floats, int | None]:
    """The inverse of a triangle, and its first column that depends on earlier ones."""
    root, singular = lapack.dtrtri(factor)
    if singular:
        earlier = singular - 1
        found = _invert(factor[:earlier, :earlier], lengths[:earlier])[1] if earlier else None
        return root, earlier if found is None else found
    # Column j of the inverse holds the weights that make a unit vector from columns 0 to j.
    # Judging by all of them catches a small column that is the difference of two large ones.
    sound = (lengths.dot(abs(root)) < 1 / NEGLIGIBLE).tolist()
    return root, sound.index(False) if False in sound else None


def checked_root(factor: Floats, lengths: Floats | None, names: Sequence[str], what: str) -> Floats:
    """The inverse of a `triangle`, or an error that names the columns that are collinear."""
    lengths = norms(factor) if lengths is None else lengths
    root, column = _invert(factor, lengths)
    if column is None:
        return root
    own = norms(factor)
    if not own[column] > NEGLIGIBLE * lengths[column]:
        raise IdentificationError(
            f"'{names[column]}' has no variation in the rows used. Drop it from the {what}."
        )
    weights = np.linalg.solve(factor[:column, :column], factor[:column, column])
    shares = np.abs(weights) * own[:column] / own[column]
    partners = quoted(name for name, share in zip(names, shares, strict=False) if share > 1e-7)
    raise IdentificationError(
        f"'{names[column]}' is collinear with {partners}. Drop one of these {what}."
    )
