"""Columns that add nothing: dummies and instruments are left out, and other regressors refused."""

import zlib
from collections.abc import Callable, Sequence

import numpy as np
from scipy.linalg import lapack

from ..errors import DataError, IdentificationError, quoted
from ..numerics.algebra import is_definite
from ..types import Floats, Ints
from .coding import INTERCEPT
from .frame import Frame
from .terms import Design, Matrix

# What an estimator takes out of every column, such as each entity's mean.
Sweep = Callable[[Floats], Floats]

_CLEARLY_DISTINCT = 1e-8  # of a column's sum of squares, which cross-products can still resolve
_ROUNDING = 1e-11  # of a column's length
_NUDGE = 2.0**-10
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)  # a product with it scrambles the high bits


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
    if not design.levels:
        return matrix, ()
    left = x if sweep is None else sweep(x)
    first = int(sweep is not None and matrix.names[:1] == (INTERCEPT,))
    if _clearly_distinct(left[:, first:], None if sweep is None else x):
        return matrix, ()
    owners = layout.terms[design.columns]
    base_slopes = np.isin(owners, _base_slopes(design))
    dummies = layout.dummies[design.columns] | base_slopes
    lone = (np.bincount(owners)[owners] == 1) | base_slopes
    plain = ~dummies & (np.array(matrix.names) != INTERCEPT)
    order = np.argsort(2 * plain + (lone & dummies), kind="stable")[first:]
    lengths = np.linalg.norm(x, axis=0)
    spare = order[_dependent(left[:, order], lengths[order])]
    if plain[spare].any() and len(x) > len(order) - (~plain[spare]).sum():
        column = spare[plain[spare]][0]
        others = [j for j in order[: list(order).index(column)] if j not in spare]
        if (dummies & ~base_slopes)[partners := _partners(left, column, others, lengths)].any():
            terms = dict.fromkeys(design.terms.names[j] for j in owners[partners])
            raise IdentificationError(
                f"'{matrix.names[column]}' is collinear with {quoted(terms)}, so its effect is "
                "not identified. Drop it, or one of those."
            )
    if not len(spare := np.sort(spare[dummies[spare]])):
        return matrix, ()
    _require_bases(design, x, spare)
    names = [matrix.names[j] for j in spare]
    note = (
        f"Left out as redundant: {quoted(names)}. Coefficients of the dummies that determine "
        f"{'it' if len(names) == 1 else 'them'} are measured from there."
    )
    kept = sorted(set(range(x.shape[1])) - set(spare))
    reduced = matrix.only(kept)
    assert reduced.design is not None
    reduced.design.aliases += _aliases(design, x, kept, spare)
    return reduced, (note,)


def redundant_instruments(
    instruments: Matrix, regressors: Matrix, exogenous: Sequence[int], needed: int, frame: Frame
) -> list[int]:
    """Those that the exogenous regressors and earlier instruments determine.

    It is an error if that leaves fewer than are `needed`.
    """
    own, count = list(exogenous), len(exogenous)
    z = np.concatenate([regressors.values.T[own], instruments.values.T]).T
    if len(z) <= z.shape[1] and not (instruments.design and instruments.design.levels):
        return []  # the fit says that there are too few rows
    spare = [] if _clearly_distinct(z, None) else _dependent(z, np.linalg.norm(z, axis=0)).tolist()
    if any(declared.precision for declared in frame.declared.values()):
        errors = np.hstack([_rounding(regressors, frame)[:, own], _rounding(instruments, frame)])
        kept = [j for j in range(z.shape[1]) if j not in spare]
        while (blurred := _first_blurred(z[:, kept], errors[:, kept])) is not None:
            spare.append(kept.pop(blurred))
    found = sorted(j - count for j in spare if j >= count)
    if len(instruments.names) - len(found) < needed <= len(instruments.names):
        names, column = [*(regressors.names[j] for j in own), *instruments.names], found[0] + count
        earlier = [j for j in range(column) if j not in spare]
        partners = _partners(z, column, earlier, np.linalg.norm(z, axis=0), 1e-5)
        what = f"is collinear with {quoted(names[j] for j in partners)}"
        raise IdentificationError(
            f"'{names[column]}' {what if len(partners) else 'has no variation in the rows used'}, "
            "which leaves too few instruments."
        )
    return found


def require_distinct(matrix: Matrix, frame: Frame, sweep: Sweep | None = None) -> None:
    """Refuse a column that differs from a combination of others only by how it was rounded."""
    if not any(declared.precision for declared in frame.declared.values()):
        return
    first = int(sweep is not None and matrix.names[:1] == (INTERCEPT,))
    x, names = matrix.values[:, first:], matrix.names[first:]
    left, lengths = x if sweep is None else sweep(x), np.sqrt(np.einsum("ij,ij->j", x, x))
    if _beyond_rounding(matrix, frame, left, lengths):
        return
    if not (errors := _rounding(matrix, frame)).any():
        return
    if len(x) <= x.shape[1] or len(_dependent(left, lengths)):
        return  # the fit says what is wrong
    if (column := _first_blurred(left, errors[:, first:])) is not None:
        partners = [names[j] for j in _partners(left, column, range(column), lengths, 1e-3)]
        raise IdentificationError(
            f"'{names[column]}' is collinear with {quoted(partners) or 'the effects'}, to the "
            "precision that the data were stored in. Drop one of these regressors."
        )


def _beyond_rounding(matrix: Matrix, frame: Frame, x: Floats, lengths: Floats) -> bool:
    """The usual case: columns as they were stored, whose worst rounding errors could not matter."""
    assert matrix.design is not None
    share = 0.0
    for factor in matrix.design.terms.factors.values():
        for _, name in factor.variables:
            if name in frame.declared and (precision := frame.declared[name].precision):
                if factor.code is not None:
                    return False
                share += float(np.finfo(precision).eps)
    if not share or not len(lengths):
        return True
    triangle, failed = lapack.dpotrf(x.T @ x)
    return not failed and bool((share * lengths @ np.abs(lapack.dtrtri(triangle)[0]) < 0.01).all())


def _rounding(matrix: Matrix, frame: Frame) -> Floats:
    """How far the columns may be off, for having been stored in less than double precision.

    Each such variable is moved by its rounding error and the columns are built again, so that a
    variable and its square move together. Whole numbers, such as years, were stored exactly.
    """
    assert matrix.design is not None
    terms, moved = matrix.design.terms, {}
    coded = {name for text in matrix.design.levels for _, name in terms.factors[text].variables}
    for name in set(terms.variables) & frame.declared.keys() - coded:
        if (precision := frame.declared[name].precision) is not None:
            values = frame[name]
            with np.errstate(all="ignore"):
                error = np.abs(np.spacing(values.astype(precision))).astype(float) / 2
                exact = np.isnan(error) | ((values == np.rint(values)) & (error <= 0.5))
            if not exact.all():
                # The direction goes by the value, so that it does not depend on the order of rows.
                bits = (values.view(np.uint64) >> 29) + zlib.crc32(name.encode())
                sign = np.where((bits * _GOLDEN) >> 63, _NUDGE, -_NUDGE)
                nudged = values + np.where(np.isnan(error) | (values == 0), 0, sign * error)
                moved[name] = nudged.clip(np.nanmin(values), np.nanmax(values))
    if not moved:
        return np.zeros(matrix.values.shape)
    errors = np.nan_to_num(matrix.at(frame.with_columns(moved)) - matrix.values) / _NUDGE
    # A step such as I(x > 2) jumps, which is no rounding error.
    return np.where(np.abs(errors) > 0.01 * np.abs(matrix.values).max(axis=0), 0.0, errors)


def _first_blurred(x: Floats, errors: Floats) -> int | None:
    """The first column whose own variation is within a few times what these errors could give."""
    if not x.shape[1]:
        return None
    # Column j of the inverse makes a unit vector from columns 0 to j.
    root = lapack.dtrtri(np.linalg.qr(x, mode="r"))[0]
    blurred = np.linalg.norm(errors @ root, axis=0) > 0.2
    return int(blurred.argmax()) if blurred.any() else None


def _clearly_distinct(x: Floats, before: Floats | None) -> bool:
    """The usual case, settled from cross-products. `before` is x before it was swept."""
    products = x.T @ x
    if before is not None:
        sizes = np.einsum("ij,ij->j", before, before)[before.shape[1] - x.shape[1] :]
        if (products.diagonal() <= _CLEARLY_DISTINCT * sizes).any():
            return False
    return not len(products) or is_definite(products, _CLEARLY_DISTINCT)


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


def _base_slopes(design: Design) -> list[int]:
    """The terms that, like the `t` of `C(state)*t`, only stand for the slope of a base level."""
    factors = [{factor.text for factor in product} for product in design.terms.products]
    crossed = [own for own in factors if own & design.levels.keys()]
    plain = (j for j in design.terms.implied if factors[j] not in crossed)
    return [j for j in plain if any(factors[j] < other for other in crossed)]


def _aliases(
    design: Design, x: Floats, kept: list[int], spare: Ints
) -> tuple[tuple[int, Floats], ...]:
    """How the other columns and a constant make each spare one, unless it takes fixed effects."""
    x = np.asarray(np.linalg.qr(np.vstack([x.T, np.ones(len(x))]).T, mode="r"))  # fewer rows
    others = x[:, [*kept, -1]]
    lengths = np.linalg.norm(others, axis=0)
    usable = np.delete(np.arange(len(lengths)), _dependent(others, lengths))
    others, places = others[:, usable] / lengths[usable], np.append(design.columns[kept], -1)
    found = []
    solutions = np.linalg.lstsq(others, x[:, spare], rcond=0)[0].T
    for j, solution in zip(spare, solutions, strict=True):
        size = np.linalg.norm(x[:, j])
        if np.linalg.norm(others @ solution - x[:, j]) <= 1e-8 * size:
            weights = np.zeros(len(design.layout.names) + 1)
            solution[np.abs(solution) <= 1e-9 * size] = 0
            weights[places[usable]], weights[design.columns[j]] = solution / lengths[usable], -1.0
            found.append((int(design.columns[j]), weights))
    return tuple(found)


def _require_bases(design: Design, x: Floats, spare: Ints) -> None:
    """With a listed base level absent, leaving out a dummy would rename every contrast."""
    for text, base in design.layout.bases.items():
        if text in design.terms.names:
            own = design.layout.terms[design.columns] == design.terms.names.index(text)
            if own[spare].any() and x[:, own].any(axis=1).all():
                raise DataError(f"The base level '{base}' of '{text}' is not in the rows used.")
