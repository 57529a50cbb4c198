"""Terms that learn something from the sample: centring, polynomials, splines and bins.

Each takes its `state` first. It fills that when it is empty, and otherwise uses what is there.
The arguments and the columns are those of formulaic's functions of the same names.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...errors import DataError, SpecificationError, check_choice
from ...types import Floats
from .values import Coding, Values

State = dict[str, Any]


def scale(state: State, x: Values, center: Any = True, scale: Any = True, ddof: int = 1) -> Values:
    """(x - center) / scale, by default with the mean and the standard deviation."""
    if not state:
        seen = _seen(x)
        shift = seen.sum(axis=0) / len(seen) if center is True else center
        seen = seen - shift
        if scale is True:
            scale = np.sqrt((seen * seen).sum(axis=0) / (len(seen) - ddof))
            if not np.all(scale > 0):
                raise DataError(f"'{x.name or 'The term'}' does not vary, so it cannot be scaled.")
        state.update(shift=shift, scale=1.0 if scale is False else scale)
    return Values((x.numbers() - state["shift"]) / state["scale"])


def center(state: State, x: Values) -> Values:
    return scale(state, x, scale=False)


def standardize(
    state: State, x: Values, center: bool = True, rescale: bool = True, ddof: int = 0
) -> Values:
    return scale(state, x, center, rescale, ddof)


def poly(state: State, x: Values, degree: int = 1, raw: bool = False) -> Values:
    """Polynomials that are orthonormal in the sample, by their three-term recurrence."""
    if type(degree) is not int or degree < 1:
        raise SpecificationError("poly() takes one variable and a degree, as in poly(x, 2).")
    numbers = x.numbers()
    if raw:
        return Values(numbers[:, None] ** np.arange(1, degree + 1))
    learning = not state
    if learning:
        gaps = x.gaps()
        seen = slice(None) if gaps is None else ~gaps
        state.update(shifts=[], norms=[float(len(numbers[seen]))])
    shifts, norms = state["shifts"], state["norms"]
    columns = np.empty((degree, len(numbers)))
    earlier: Any = 0.0
    last: Any = 1.0
    for k in range(degree):
        if learning:
            weighted = (numbers * last)[seen] @ last[seen] if k else numbers[seen].sum()
            shifts.append(weighted / norms[k])
        new = (numbers - shifts[k]) * last
        if k:
            new -= norms[k] / norms[k - 1] * earlier
        if learning:
            norms.append(float(new[seen] @ new[seen]))
            floor = 1e-24 * (norms[1] / norms[0] + 1e-4 * shifts[0] ** 2) * norms[k]
            if not norms[-1] > floor:
                raise DataError(
                    f"A polynomial of degree {degree} in '{x.name or 'the term'}' needs at least "
                    f"{degree + 1} different values, all finite."
                )
        np.multiply(new, norms[k + 1] ** -0.5, out=columns[k])
        earlier, last = last, new
    return Values(columns.T, fields=_numbered(1, degree))


def bs(
    state: State,
    x: Values,
    df: int | None = None,
    knots: Sequence[float] | None = None,
    degree: int = 3,
    include_intercept: bool = False,
    lower_bound: float | None = None,
    upper_bound: float | None = None,
    extrapolation: str = "raise",
) -> Values:
    """B-splines, with knots at the sample's quantiles unless they are given."""
    from scipy.interpolate import BSpline

    if not state:
        check_choice("extrapolation", extrapolation, ("raise", "clip", "na", "zero", "extend"))
        seen = np.sort(_seen(x))
        low = seen[0] if lower_bound is None else lower_bound
        high = seen[-1] if upper_bound is None else upper_bound
        if df is not None:
            if knots is not None or (count := df - degree - include_intercept) < 0:
                least = degree + include_intercept
                raise SpecificationError(f"bs() takes either knots, or a df of {least} or more.")
            if extrapolation != "extend" and (low > seen[0] or high < seen[-1]):
                seen = seen[(seen >= low) & (seen <= high)]
            places = np.arange(1, count + 1) * ((len(seen) - 1) / (count + 1))
            knots = np.interp(places, np.arange(len(seen)), seen).tolist()
        inner = sorted(() if knots is None else knots)
        if not low < high or (inner and not low <= inner[0] <= inner[-1] < high):
            raise DataError(
                f"The knots of a spline in '{x.name or 'the term'}' must lie inside its range, "
                f"{low:g} to {high:g}. Give other knots, or a smaller df."
            )
        state["knots"] = np.array([*[low] * (degree + 1), *inner, *[high] * (degree + 1)], float)
    every, numbers = state["knots"], x.numbers()
    count = len(every) - degree - 1
    outside = (numbers < every[0]) | (numbers > every[-1])
    if beyond := np.count_nonzero(outside):
        if extrapolation == "raise":
            raise DataError(
                f"'{x.name or 'The term'}' is {numbers[outside][0]:g}, outside the range of its "
                f"spline ({every[0]:g} to {every[-1]:g}). Give bs() extrapolation='extend'."
            )
        numbers = numbers.clip(every[0], every[-1]) if extrapolation == "clip" else numbers
    basis = BSpline.construct_fast(every, np.eye(count), degree)(numbers)
    if beyond and extrapolation in ("na", "zero"):
        basis[outside] = np.nan if extrapolation == "na" else 0.0
    if include_intercept:
        return Values(basis, coding=Coding(), fields=_numbered(0, count - 1))
    return Values(basis[:, 1:], fields=_numbered(1, count - 1))


def cr(state: State, x: Values, *settings: Any, **named: Any) -> Values:
    """Natural cubic splines."""
    from formulaic.transforms import natural_cubic_spline

    return _cubic(natural_cubic_spline, state, x, settings, named)


def cc(state: State, x: Values, *settings: Any, **named: Any) -> Values:
    """Cyclic cubic splines."""
    from formulaic.transforms import cyclic_cubic_spline

    return _cubic(cyclic_cubic_spline, state, x, settings, named)


def cut(state: State, x: Values, bins: Any, *settings: Any, **named: Any) -> Values:
    """pandas' `cut`, with the edges that the sample gave."""
    import pandas as pd

    found, edges = pd.cut(x.numbers(), state.get("edges", bins), *settings, retbins=True, **named)
    state["edges"] = edges
    return Values.of(found)


def qcut(state: State, x: Values, q: Any, labels: Any = None, **named: Any) -> Values:
    """pandas' `qcut`, with the sample's quantiles."""
    import pandas as pd

    if not state:
        state["edges"] = pd.qcut(x.numbers(), q, retbins=True, **named)[1]
    return cut(state, x, None, labels=labels, include_lowest=True)


def _cubic(spline: Any, state: State, x: Values, settings: Any, named: Any) -> Values:
    columns = spline(_seen(x), *settings, _state=state, **named)
    basis, gaps = np.full((len(x.data), len(columns)), np.nan), x.gaps()
    basis[slice(None) if gaps is None else ~gaps] = np.column_stack(list(columns.values()))
    return Values(basis, fields=_numbered(1, len(columns)))


def _seen(x: Values) -> Floats:
    seen = x.numbers() if (gaps := x.gaps()) is None else x.numbers()[~gaps]
    if not len(seen):
        raise DataError(f"'{x.name or 'A term'}' is missing in every row.")
    return seen


def _numbered(first: int, last: int) -> tuple[str, ...]:
    return tuple(map(str, range(first, last + 1)))
