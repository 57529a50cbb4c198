"""Columns that add nothing: dummies and instruments are left out, and other regressors refused."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.linalg import lapack

from ..errors import DataError, IdentificationError, quoted
from ..numerics.algebra import cholesky
from ..types import Floats, Ints
from .coding import INTERCEPT
from .frame import Frame
from .terms import Design, Matrix

# What an estimator takes out of every column, such as each entity's mean.
Sweep = Callable[[Floats], Floats]

_CLEARLY_DISTINCT = 1e-8  # of a column's sum of squares, which cross-products can still resolve
_ROUNDING = 1e-11  # of a column's length
_NUDGE = 2.0**-10


def without_redundant_dummies(
    matrix: Matrix, sweep: Sweep | None = None
) -> tuple[Matrix, tuple[str, ...]]:
    """The regressors less the dummies that other dummies, or what is swept out, determine.

    Later ones go first, as in R, but a lone dummy goes before one of a set: it would otherwise
    stay with a coefficient that means nothing. No dummy ever makes way for a plain regressor.
    """
    design = matrix.design
    assert design is not None
    layout, x = design.layout, matrix.values
    left = x if sweep is None else sweep(x)
    first = int(sweep is not None and matrix.names[:1] == (INTERCEPT,))
    if not layout.dummies.any() or _clearly_distinct(left[:, first:], None if sweep is None else x):
        return matrix, ()
    lone = np.bincount(layout.terms)[layout.terms] == 1
    plain = ~layout.dummies & (np.array(matrix.names) != INTERCEPT)
    order = np.argsort(2 * plain + (lone & layout.dummies), kind="stable")[first:]
    lengths = np.linalg.norm(x, axis=0)
    spare = order[_dependent(left[:, order], lengths[order])]
    if plain[spare].any() and len(x) > len(order) - (~plain[spare]).sum():
        column = spare[plain[spare]][0]
        others = [j for j in order[: list(order).index(column)] if j not in spare]
        if layout.dummies[partners := _partners(left, column, others, lengths)].any():
            terms = dict.fromkeys(design.terms.names[j] for j in layout.terms[partners])
            raise IdentificationError(
                f"'{matrix.names[column]}' is collinear with {quoted(terms)}, so its effect is "
                "not identified. Drop it, or one of those."
            )
    if not len(spare := np.sort(spare[layout.dummies[spare]])):
        return matrix, ()
    _require_bases(design, x, spare)
    names = [matrix.names[j] for j in spare]
    note = (
        f"Left out as redundant: {quoted(names)}. Coefficients of the dummies that determine "
        f"{'it' if len(names) == 1 else 'them'} are measured from there."
    )
    return matrix.only(sorted(set(range(x.shape[1])) - set(spare))), (note,)


def without_redundant_instruments(
    instruments: Matrix, exogenous: Floats, sweep: Sweep | None = None
) -> tuple[Matrix, tuple[str, ...]]:
    """The instruments less those that the exogenous regressors and earlier ones determine."""
    z, count = np.concatenate([exogenous.T, instruments.values.T]).T, exogenous.shape[1]
    left = z if sweep is None else sweep(z)
    if len(z) <= count or _clearly_distinct(left, None if sweep is None else z):
        return instruments, ()
    spare = _dependent(left, np.linalg.norm(z, axis=0)) - count
    if not len(spare := spare[spare >= 0]):
        return instruments, ()
    note = f"Left out as redundant instruments: {quoted(instruments.names[j] for j in spare)}."
    return instruments.only(sorted(set(range(len(instruments.names))) - set(spare))), (note,)


def rounding(matrix: Matrix, frame: Frame) -> Floats | None:
    """How far the columns may be off, for having been stored in less than double precision.

    Each such variable is moved by its rounding error and the columns are built again, so that a
    variable and its square move together. Whole numbers, such as years, were stored exactly.
    """
    assert matrix.design is not None
    moved, generator = {}, None
    for name in matrix.design.terms.variables:
        if name in frame.declared and (precision := frame.declared[name].precision) is not None:
            values, generator = frame[name], generator or np.random.default_rng(0)
            with np.errstate(all="ignore"):
                error = np.abs(np.spacing(values.astype(precision))).astype(float) / 2
                exact = np.isnan(error) | ((values == np.rint(values)) & (error <= 0.5))
            if not exact.all():
                sign = generator.choice([-_NUDGE, _NUDGE], len(values))
                nudged = values + np.where(np.isnan(error) | (values == 0), 0, sign * error)
                moved[name] = nudged.clip(np.nanmin(values), np.nanmax(values))
    factors = matrix.design.terms.factors
    coded = {name for text in matrix.design.levels for _, name in factors[text].variables}
    if not (moved := {name: values for name, values in moved.items() if name not in coded}):
        return None
    errors = np.nan_to_num(matrix.at(frame.with_columns(moved)) - matrix.values) / _NUDGE
    # A step such as I(x > 2) jumps, which is no rounding error.
    return np.where(np.abs(errors) > 0.01 * np.abs(matrix.values).max(axis=0), 0.0, errors)


def require_distinct(matrix: Matrix, errors: Floats, sweep: Sweep | None = None) -> None:
    """Refuse a column that differs from a combination of others by no more than these `errors`."""
    first = int(sweep is not None and matrix.names[:1] == (INTERCEPT,))
    x, names = matrix.values[:, first:], matrix.names[first:]
    left, lengths = x if sweep is None else sweep(x), np.linalg.norm(x, axis=0)
    if len(x) <= x.shape[1] or len(_dependent(left, lengths)):
        return  # the fit says what is wrong
    # Column j of the inverse makes a unit vector from columns 0 to j.
    root = lapack.dtrtri(np.linalg.qr(left, mode="r"))[0]
    if (blurred := np.linalg.norm(errors[:, first:] @ root, axis=0) > 0.2).any():
        column = int(blurred.argmax())
        partners = [names[j] for j in _partners(left, column, range(column), lengths, 1e-3)]
        raise IdentificationError(
            f"'{names[column]}' is collinear with {quoted(partners) or 'the effects'}, to the "
            "precision that the data were stored in. Drop one of these regressors."
        )


def _clearly_distinct(x: Floats, before: Floats | None) -> bool:
    """The usual case, settled from cross-products. `before` is x before it was swept."""
    products = x.T @ x
    if before is not None:
        sizes = np.einsum("ij,ij->j", before, before)[before.shape[1] - x.shape[1] :]
        if (products.diagonal() <= _CLEARLY_DISTINCT * sizes).any():
            return False
    return not len(products) or cholesky(products, _CLEARLY_DISTINCT) is not None


def _dependent(x: Floats, lengths: Floats) -> Ints:
    """The columns that are combinations of earlier ones, by Gram-Schmidt on x's triangle."""
    factor = np.asarray(np.linalg.qr(x, mode="r"))
    basis, count, spare = np.empty((len(factor), len(factor))), 0, []
    for j, column in enumerate(factor.T):
        for _ in range(2):  # the second pass removes the first one's rounding error
            column = column - (basis[:count] @ column) @ basis[:count]
        if count < len(factor) and (own := np.linalg.norm(column)) > _ROUNDING * lengths[j]:
            basis[count], count = column / own, count + 1
        else:
            spare.append(j)
    return np.array(spare, dtype=int)


def _partners(
    x: Floats, column: int, others: Sequence[int], lengths: Floats, share: float = 1e-7
) -> Ints:
    """Those of the `others` that a column is a combination of."""
    among = np.array(others, dtype=int)
    weights = np.linalg.lstsq(x[:, among] / lengths[among], x[:, column], rcond=None)[0]
    return np.sort(among[np.abs(weights) > share * np.linalg.norm(x[:, column])])


def _require_bases(design: Design, x: Floats, spare: Ints) -> None:
    """With a listed base level absent, leaving out a dummy would rename every contrast."""
    for text, base in design.layout.bases.items():
        if text in design.terms.names:
            own = design.layout.terms == design.terms.names.index(text)
            if own[spare].any() and x[:, own].any(axis=1).all():
                raise DataError(f"The base level '{base}' of '{text}' is not in the rows used.")
