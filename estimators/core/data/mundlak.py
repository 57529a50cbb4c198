"""Correlated random effects: an entity's means (Mundlak) or whole history (Chamberlain)."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from ..errors import check_choice, quoted
from ..numerics.algebra import cholesky
from ..types import Bools, Floats
from .formula import INTERCEPT, Matrix
from .panel import Panel
from .sample import Sample

EFFECTS = ("mundlak", "chamberlain")
_ROUNDING = 1e-12  # a spread this small beside a column's size is rounding error
_OWN_SHARE = 1e-10


def check_effects(effects: str | None) -> None:
    """Refuse a wrong `effects=`. None and "none" both ask for no entity terms."""
    if effects is not None:
        check_choice("effects", effects, (*EFFECTS, "none"))


def with_entity_terms(sample: Sample, kind: str = "mundlak") -> tuple[Sample, tuple[str, ...]]:
    """The sample with the entity terms of its regressors appended, and notes for the result."""
    terms, notes = entity_terms(sample.regressors, sample.panel, kind)
    return replace(sample, regressors=joined(sample.regressors, terms)), notes


def entity_terms(
    regressors: Matrix, panel: Panel, kind: str = "mundlak", beside: Floats | None = None
) -> tuple[Matrix, tuple[str, ...]]:
    """Columns `mean(x)`, or `x[period]` for each period, and notes on those left out.

    A regressor that never changes within an entity gets none. Nor is a column kept that adds
    nothing to the regressors, such as the mean of a period dummy in a balanced panel, or of age
    beside such dummies. The columns stand for the unobserved effect, so their `at` holds them
    fixed when a partial effect moves a regressor. Chamberlain's form needs a balanced panel.
    `beside` gives the equation's regressors, where they are not those whose terms are wanted.
    """
    x, entities = regressors.values, panel.entities
    change = np.abs(x - entities.expand(x[panel.starts])).max(axis=0)
    varies = change > _ROUNDING * np.abs(x).max(axis=0)
    varying = list(compress(regressors.names, varies))
    if kind == "mundlak":
        wide = entities.mean(x[:, varies])
        names = list(map(mean_of, varying))
    else:
        shape = (entities.count, panel.require_balanced(), len(varying))
        wide = x[:, varies].reshape(shape).transpose(0, 2, 1).reshape(shape[0], shape[1] * shape[2])
        names = [f"{name}[{period}]" for name in varying for period in panel.periods.labels]
    columns = entities.expand(wide)
    beside = x if beside is None else beside
    new = independent_columns(np.concatenate([beside.T, columns.T]).T)[beside.shape[1] :]

    notes = []
    if fixed := [name for name in regressors.names if name not in (*varying, INTERCEPT)]:
        notes.append(
            f"No entity term for {quoted(fixed)}: without change over time, a variable's effect "
            "cannot be told from the entity's."
        )
    if not new.all():
        redundant = quoted(compress(names, ~new))
        notes.append(f"Left out as constant or collinear with other terms: {redundant}.")
    return held(columns, names, new), tuple(notes)


def mean_of(name: str) -> str:
    """What the entity mean of a column is called."""
    return f"mean({name})"


def held(values: Floats, names: Sequence[str], kept: Bools | None = None) -> Matrix:
    """These columns, or those `kept`, as a matrix that no change in the variables moves."""
    if kept is not None:
        values, names = values.T[kept].T, list(compress(names, kept))
    return Matrix(values, tuple(names), lambda _: values)


def joined(*matrices: Matrix) -> Matrix:
    """Matrices of the same rows, side by side."""
    return Matrix(
        np.concatenate([matrix.values.T for matrix in matrices]).T,
        tuple(name for matrix in matrices for name in matrix.names),
        lambda frame: np.column_stack([matrix.at(frame) for matrix in matrices]),
        matrices[0].design,
    )


def independent_columns(x: Floats) -> Bools:
    """Which columns are not combinations of a constant and the columns before them."""
    centred = x - x.mean(axis=0)
    products = centred.T @ centred
    kept: Bools = products.diagonal() > _ROUNDING**2 * np.einsum("ij,ij->j", x, x)
    if kept.any() and cholesky(products[kept][:, kept], _OWN_SHARE) is None:
        for column in kept.nonzero()[0]:
            so_far = kept[: column + 1].nonzero()[0]
            block = products.take(so_far, 0).take(so_far, 1)
            kept[column] = cholesky(block, _OWN_SHARE) is not None
    return kept
