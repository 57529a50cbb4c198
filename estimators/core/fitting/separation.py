"""Separation: regressors that predict a discrete outcome without error, so that no maximum exists.

The check is a linear programme (Albert and Anderson 1984), which costs more than a fit. So it
runs when a search has failed, to name the cause:

    with diagnosing(lambda: refuse_separation(x, y, names, outcome)):
        maximum = maximise(likelihood, start, names)
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from ..data.formula import INTERCEPT
from ..errors import ConvergenceError, IdentificationError, quoted
from ..numerics.algebra import is_definite
from ..types import Bools, Floats

_MARGIN = 1e-6  # on columns of unit length, smaller margins are the solver's rounding


class Separation(NamedTuple):
    """A few columns that separate the data, and the rows that they predict with certainty."""

    columns: list[int]
    certain: Bools

    @property
    def kind(self) -> str:
        return "complete separation" if self.certain.all() else "quasi-complete separation"


@contextmanager
def diagnosing(refuse: Callable[[], None]) -> Iterator[None]:
    """If the search inside fails, let `refuse` raise a more telling error in its place."""
    try:
        yield
    except (ConvergenceError, IdentificationError) as failure:
        try:
            refuse()
        except IdentificationError as cause:
            raise cause from failure
        raise


def on_a_plateau(information: Floats, products: Floats) -> bool:
    """Whether the information has all but vanished in some direction, beside x'x.

    One long step can land where separation has made the likelihood flat, and there the search
    seems to have converged. This cheap sign says when to check a search that succeeded.
    """
    return not is_definite(information - 1e-6 * products)


def refuse_separation(x: Floats, y: Floats, names: Sequence[str], outcome: str) -> None:
    """Raise `IdentificationError` if the columns of `x` separate the 0s of `y` from its 1s."""
    found = find_separation(x * (2 * y - 1)[:, None], names)
    if found is None:
        return
    rows = f"{found.certain.sum()} of {len(y)} rows"
    if len(found.columns) == 1 and (rule := _rule(x, y, found, names, outcome)):
        rows = rule
    raise IdentificationError(_message(found, names, outcome, rows))


def refuse_separated_contrasts(
    contrasts: Floats, names: Sequence[str], outcome: str, unit: str = "comparisons"
) -> None:
    """The same for any model whose likelihood rises with each row of `contrasts @ params`.

    In a choice model a row is the chosen alternative's regressors less a rival's. In an ordered
    model each observation gives one for the threshold above it and one for that below.
    """
    if (found := find_separation(contrasts, names)) is not None:
        rows = f"{found.certain.sum()} of {len(contrasts)} {unit}"
        raise IdentificationError(_message(found, names, outcome, rows))


def find_separation(contrasts: Floats, names: Sequence[str]) -> Separation | None:
    """Look for b with `contrasts @ b` nowhere negative and somewhere positive."""
    certain = _certain_rows(contrasts)
    if not certain.any():
        return None
    columns = list(range(len(names)))
    # A column is to blame only if the same rows cannot be predicted without it.
    for column in reversed(range(len(names))):
        rest = [other for other in columns if other != column]
        if names[column] != INTERCEPT and rest:
            still = _certain_rows(contrasts[:, rest])
            if still.sum() >= certain.sum():
                columns = rest
    return Separation([j for j in columns if names[j] != INTERCEPT] or columns, certain)


def _certain_rows(contrasts: Floats) -> Bools:
    """The largest set of rows that one direction makes positive while it makes none negative."""
    from scipy.linalg import orth
    from scipy.optimize import linprog

    certain = np.zeros(len(contrasts), dtype=bool)
    while not certain.all():
        # Rows already certain stay so under a large enough multiple of the earlier direction.
        rest = contrasts[~certain]
        size = np.abs(rest).max(axis=0)
        if not size.any():
            break
        basis = orth(rest[:, size > 0] / size[size > 0], rcond=1e-10) * np.sqrt(len(rest))
        best = linprog(-basis.sum(axis=0), -basis, np.zeros(len(basis)), bounds=(-1, 1))
        if best.x is None or not (gained := basis @ best.x > _MARGIN).any():
            break
        certain[~certain] = gained
    return certain


def _rule(x: Floats, y: Floats, found: Separation, names: Sequence[str], outcome: str) -> str:
    """Say which values of one regressor give the outcome away, if a threshold does."""
    name, values = names[found.columns[0]], x[:, found.columns[0]]
    for value in (1, 0):
        others = values[y != value]
        for sign, edge, rows in (
            (">", others.max(), values > others.max()),
            ("<", others.min(), values < others.min()),
        ):
            if rows.any() and found.certain[rows].all():
                return f"all {rows.sum()} rows with {name} {sign} {edge:g} have {outcome} = {value}"
    return ""


def _message(found: Separation, names: Sequence[str], outcome: str, rows: str) -> str:
    culprits = quoted(names[column] for column in found.columns)
    verb, which = ("predicts", "it") if len(found.columns) == 1 else ("together predict", "one")
    remedy = f"Drop {which}" if found.certain.all() else f"Drop {which} and those rows"
    return (
        f"{culprits} {verb} '{outcome}' perfectly ({found.kind}: {rows}), so the likelihood has "
        f"no maximum. {remedy}, or use more data."
    )
