"""Arithmetic, comparisons and logic, with one meaning whatever type a column came in."""

import re
from typing import Any

import numpy as np

from ...errors import DataError, SpecificationError, suggestion
from .values import Values, any_gaps

_COMPARISONS = {np.equal, np.not_equal, np.less, np.less_equal, np.greater, np.greater_equal}
_LOGIC = {
    np.bitwise_and: np.logical_and,
    np.bitwise_or: np.logical_or,
    np.bitwise_xor: np.logical_xor,
    np.invert: np.logical_not,
}
_KEEP_NAN = {np.add, np.subtract, np.multiply, np.divide, np.negative, np.log, np.exp, np.sqrt}
_ABOUT_GAPS = {np.isnan, np.isfinite, np.isnat, np.fmax, np.fmin}


def operate(function: np.ufunc, *operands: Any) -> Values:
    """Apply one of NumPy's elementwise functions to columns and constants."""
    if function in _COMPARISONS:
        result = function(*_comparable(function, *operands))
    elif function in _LOGIC:
        result = _logic(function, operands)
    elif function in _ABOUT_GAPS:
        if function.nin == 1 and operands[0].kind not in "fiub":
            gaps = Values(np.zeros(len(operands[0].data))).without(operands[0].gaps())
            return Values((np.isfinite if function is np.isfinite else np.isnan)(gaps.data))
        return Values(function(*[_floats(one) for one in operands]))
    else:
        arrays = [one.data if type(one) is Values else one for one in operands]
        if all(_is_plain_number(one) for one in operands):
            result = function(*arrays)
            if function in _KEEP_NAN:
                return Values(result)
        else:
            return _arithmetic(function, operands)
    return Values(result).without(any_gaps(operands))


def choose(condition: Any, yes: Any, no: Any) -> Values:
    """`np.where`. Only the condition and the branch that is taken need be there."""
    chosen = np.asarray(condition.data if type(condition) is Values else condition, dtype=bool)
    branches = [one.data if type(one) is Values else one for one in (yes, no)]
    if len({np.asarray(one).dtype.kind == "U" for one in branches}) == 2:
        branches = [np.asarray(one, dtype=object) for one in branches]  # NaN beside text
    result = Values.of(np.where(chosen, *branches)).without(any_gaps([condition]))
    for branch, taken in ((yes, chosen), (no, ~chosen)):
        if (gaps := any_gaps([branch])) is not None:
            result = result.without(gaps & taken)
    return result


def _is_plain_number(one: Any) -> bool:
    return one.data.dtype.kind == "f" if type(one) is Values else type(one) in (int, float)


def _floats(one: Any) -> Any:
    return one.numbers() if type(one) is Values else one


def _kind(one: Any) -> str:
    return one.kind if type(one) is Values else np.asarray(one).dtype.kind


def _arithmetic(function: np.ufunc, operands: tuple[Any, ...]) -> Values:
    kinds, gaps = {_kind(one) for one in operands}, any_gaps(operands)
    if function is np.add and kinds <= {"O", "U"}:  # joining text
        words = [one.data.astype(str) if type(one) is Values else one for one in operands]
        return Values(np.char.add(*words)).without(gaps)
    if kinds <= {"M", "m"} and function.nin == 2:
        return Values(function(*[one.times() if type(one) is Values else one for one in operands]))
    result = function(*map(_floats, operands))
    if kinds <= {"i", "u", "b"} and result.dtype.kind == "f":
        # Whole numbers stay whole, as labels and as identifiers, unless they would overflow.
        seen = result if gaps is None else result[~gaps]
        if np.abs(seen).max(initial=0) < 2**62 and (seen == np.rint(seen)).all():
            whole = [one.data.astype(np.int64) if type(one) is Values else one for one in operands]
            if function is not np.power or np.min(whole[1]) >= 0:
                result = function(*whole)
    return Values(result).without(gaps)


def _logic(function: np.ufunc, operands: tuple[Any, ...]) -> Any:
    arrays = [one.data if type(one) is Values else one for one in operands]
    if all(_kind(one) == "b" for one in operands):
        return function(*arrays)
    masks = any(type(one) is int for one in operands) and function is not np.bitwise_xor
    if masks and all(_kind(one) in "iu" for one in operands):
        return function(*arrays)
    numbers = [np.asarray(_floats(one), dtype=float) for one in operands]
    if all(((one == 0) | (one == 1) | np.isnan(one)).all() for one in numbers):
        return _LOGIC[function](*[one == 1 for one in numbers])
    if function is np.bitwise_xor:
        raise SpecificationError("^ is not a power. Write **, as in I(x**2).")
    raise SpecificationError(
        "&, | and ~ need values that are true or false. Put each comparison in brackets, as in "
        "I((x > 0) & (z > 0))."
    )


def _comparable(function: np.ufunc, left: Any, right: Any) -> list[Any]:
    """Arrays that compare as the two sides are meant to. Their gaps may hold anything."""
    sides = (left, right)
    columns = [one for one in sides if type(one) is Values]
    kinds = {_kind(one) for one in sides}
    ranks = function not in (np.equal, np.not_equal)
    if ranks and (first := next((one for one in columns if one.ordered), None)) is not None:
        labels = list(first.levels or ())
        if not kinds <= set("fiub") or all(type(one) is Values or one in labels for one in sides):
            return [_ranks(one, labels, first.name) for one in sides]
    if "M" in kinds:
        return [_dates(one) for one in sides]
    if kinds == {"m"}:
        return [one.times() if type(one) is Values else one for one in sides]
    if kinds <= set("fiubm"):
        # 2.3 in a single-precision column is equal to the 2.3 of a formula.
        precision = columns[0].precision if len(columns) == 1 else None
        if precision is not None:
            return [np.asarray(_floats(one)).astype(precision) for one in sides]
        if "m" in kinds:
            return [_floats(one) for one in sides]
        return [one.data if type(one) is Values else one for one in sides]
    if ranks and kinds & set("fiub"):
        return [_floats(one) for one in sides]
    if kinds & set("fiub") and any(type(one) is str for one in sides):
        raise DataError(f"'{columns[0].name}' holds numbers, so compare it without quotes.")
    arrays = [_labels(one) for one in sides]
    if ranks:
        _require_natural_order(arrays, columns[0].name)
    return arrays


def _dates(one: Any) -> Any:
    if type(one) is not Values:
        return np.datetime64(one)
    return one.times() if one.kind == "M" else _labels(one).astype("datetime64[us]")


def _labels(one: Any) -> Any:
    """Labels as objects, with the gaps filled by one that occurs, so that they compare."""
    if type(one) is not Values:
        return one
    labels = one.data.astype(object)
    if (gaps := one.gaps()) is not None:
        labels[gaps] = "" if gaps.all() else labels[gaps.argmin()]
    return labels


def _ranks(one: Any, levels: list[Any], name: str) -> Any:
    places = {level: place for place, level in enumerate(levels)}
    labels = _labels(one).tolist() if type(one) is Values else [one]
    for label in set(labels) - places.keys() - {""}:
        raise DataError(f"'{label}' is not a category of '{name}'. {suggestion(label, levels)}")
    return np.array([places.get(label, 0) for label in labels])


def _require_natural_order(sides: list[Any], name: str) -> None:
    """The alphabet ranks dates, single letters and codes of one length, but not words."""
    words = {word for side in sides for word in np.ravel(side).tolist() if isinstance(word, str)}
    words.discard("")
    if all(re.match(r"\d{4}\D", word) for word in words):
        return
    coded = all(len(word) == 1 or re.search(r"\d", word) for word in words)
    if not coded or len({len(word) for word in words}) > 1:
        raise DataError(
            f"The labels of '{name}' have no known order. Make the column an ordered categorical, "
            f"or list the labels meant, as in I({name}.isin([...]))."
        )
