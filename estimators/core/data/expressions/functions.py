"""The functions that a formula can call, sorted by the way that they treat rows.

Most work row by row, and give a missing value for a missing input. Some give a statistic of the
rows that are there. Anything else in NumPy or pandas works too, but may read other rows.
"""

from collections.abc import Callable, Container, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...errors import SpecificationError
from . import smooth
from .operators import choose, operate
from .values import Coding, Values, any_gaps

Arguments = tuple[Sequence[Any], dict[str, Any]]


def _names(text: str) -> frozenset[str]:
    return frozenset(text.split())


_STATISTICS = _names(
    "mean average median std var min max amin amax sum prod ptp quantile percentile unique "
    "nanmean nanmedian nanstd nanvar nanmin nanmax nansum nanquantile nanpercentile"
)
_ROW_BY_ROW = _names(
    "abs add apply around array asarray astype between c_ cat clip column_stack digitize div "
    "divide dt eq float32 float64 floordiv full_like ge gt in1d int32 int64 interp isclose isin "
    "le lt map mod mul multiply ne ones_like pow replace round searchsorted sinc str sub subtract "
    "T to_datetime to_numeric to_numpy truediv values vander zeros_like"
)
_ABOUT_GAPS = _names("combine_first fillna isna isnull mask nan_to_num notna notnull where")


def categories(
    values: Values, contrasts: Any = None, *, levels: Any = None, spans_intercept: bool = True
) -> Values:
    if type(values) is not Values or values.data.ndim > 1:
        raise SpecificationError("C() takes one column.")
    coding = Coding(contrasts, None if levels is None else list(levels), spans_intercept)
    return Values(
        values.data, values.name, values.levels, values.ordered, None, values.absent, coding
    )


def _hashed(values: Values, levels: int, contrasts: Any = None, **named: Any) -> Values:
    from formulaic.transforms import hashed

    codes = Values(np.asarray(hashed(values.data, levels).__wrapped__)).without(values.gaps())
    return categories(codes, contrasts, levels=range(levels), **{"spans_intercept": False} | named)


def _select(conditions: Sequence[Any], choices: Sequence[Any], default: Any = 0) -> Any:
    for condition, choice in reversed(list(zip(conditions, choices, strict=True))):
        default = choose(condition, choice, default)
    return default


def _as_it_is(values: Any) -> Any:
    """`I()`. Given a dictionary of columns, it sets them side by side under their keys."""
    if type(values) is not dict:
        return values
    columns = np.column_stack([one.numbers() for one in values.values()])
    return Values(columns, fields=tuple(map(str, values)))


def _exp10(power: Any) -> Any:
    return operate(np.power, 10.0, power) if type(power) is Values else 10.0**power


# These take and give `Values`.
OWN: dict[str, Callable[..., Any]] = {
    "I": _as_it_is,
    "dict": dict,
    "C": categories,
    "hashed": _hashed,
    "exp10": _exp10,
    "np.where": choose,
    "np.select": _select,
}
LEARNING: dict[str, Callable[..., Values]] = {
    "center": smooth.center,
    "scale": smooth.scale,
    "standardize": smooth.standardize,
    "poly": smooth.poly,
    "bs": smooth.bs,
    "cr": smooth.cr,
    "cs": smooth.cr,
    "cc": smooth.cc,
    "pd.cut": smooth.cut,
    "pd.qcut": smooth.qcut,
}
# Names that stand for NumPy's functions.
SHORT = {name: name for name in _names("abs exp exp2 log log10 log2 sqrt round min max sum")}
SHORT["pow"] = "power"
BUILT_IN: dict[str, Any] = {
    kind.__name__: kind for kind in (bool, divmod, float, int, len, list, range, sorted, str, tuple)
} | {"set": set}
CONTRASTS = _names("Treatment Sum Helmert Diff Poly contr")
TAKEN_BY_NAME: dict[str, Container[str]] = {
    **dict.fromkeys(_names("astype apply map array asarray"), BUILT_IN),
    **dict.fromkeys(_names("C hashed"), CONTRASTS),
}


@dataclass(frozen=True)
class Call:
    """A function of NumPy or pandas or, if `of_column`, a method of its first argument.

    `path` spells it after the module or the column, and `inputs` are the variables that it reads.
    """

    text: str
    function: Any
    path: list[str]
    of_column: bool
    inputs: tuple[str, ...]

    def __call__(self, arguments: Arguments, size: int) -> tuple[Any, bool]:
        """The result, and whether a row of it may depend on other rows."""
        (given, named), name = arguments, self.path[0] if self.path else ""
        direct = bool(given) and type(given[0]) is Values
        if direct and not name and given[0].fields and str(given[-1]) in given[0].fields:
            return Values(given[0].data[:, given[0].fields.index(str(given[-1]))]), False
        if direct or any(_columns_in(arguments)):
            if isinstance(self.function, np.ufunc):
                return operate(self.function, *given), False
            if name in _STATISTICS and direct and given[0].data.ndim == 1:
                if self.of_column:
                    return _statistic(name, *given, **named), False
                return _on_complete_rows(self.function, arguments, _plain)[0], False
            if name == "isin" and direct and given[0].kind in "fiubU":
                labels = np.array(list(given[1]))
                if given[0].precision is not None and labels.dtype.kind == "f":
                    labels = labels.astype(given[0].precision)
                found = (given[0].data[:, None] == labels).any(axis=1)
                return Values(found).without(given[0].gaps()), False
            of_rows = not name and self.of_column and isinstance(given[-1], tuple)  # as in x[:, 0]
            if name in _ROW_BY_ROW or name in _STATISTICS or of_rows:
                unwrap = Values.series if self.of_column else _plain
                # Categories made on the way are numbered by those that the other rows have.
                across = name == "cat" and not given[0].name
                return _row_by_row(self.function, arguments, unwrap), across
            given, named = _unwrapped(arguments, Values.series)
        result = self.function(*given, **named)
        if not self.inputs or not _is_column(result, size):
            return result, False
        return Values.of(result), name not in _ABOUT_GAPS


def is_statistic(result: Any) -> bool:
    """Whether this is a number or some numbers, and not a column or a step on the way to one."""
    return np.isscalar(result) or isinstance(result, list | tuple) or hasattr(result, "__array__")


def _columns_in(arguments: Any) -> Iterator[Values]:
    if type(arguments) is Values:
        yield arguments
    elif isinstance(arguments, list | tuple | dict):
        for one in arguments.values() if isinstance(arguments, dict) else arguments:
            yield from _columns_in(one)


def _unwrapped(arguments: Any, unwrap: Callable[[Values], Any]) -> Any:
    """The arguments with each column, however deep in lists, replaced by `unwrap` of it."""
    if type(arguments) is Values:
        return unwrap(arguments)
    if type(arguments) in (list, tuple):
        return type(arguments)(_unwrapped(one, unwrap) for one in arguments)
    if type(arguments) is dict:
        return {key: _unwrapped(one, unwrap) for key, one in arguments.items()}
    return arguments


def _on_complete_rows(
    function: Callable[..., Any], arguments: Arguments, unwrap: Callable[[Values], Any]
) -> tuple[Any, Any]:
    """What the function makes of the rows that have every argument, and the gaps left out."""
    gaps = any_gaps(list(_columns_in(arguments)))
    given, named = _unwrapped(
        arguments, unwrap if gaps is None else lambda one: unwrap(one.take(~gaps))
    )
    return function(*given, **named), gaps


def _row_by_row(
    function: Callable[..., Any], arguments: Arguments, unwrap: Callable[[Values], Any]
) -> Any:
    result, gaps = _on_complete_rows(function, arguments, unwrap)
    size = len(next(_columns_in(arguments)).data)
    if not _is_column(result, size if gaps is None else size - int(gaps.sum())):
        return result
    values = Values.of(result)
    if gaps is None:
        return values
    data = np.zeros((size, *values.data.shape[1:]), values.data.dtype)
    data[~gaps] = values.data
    if data.dtype.kind == "O":
        data[gaps] = None
    return replace(values, data=data).without(gaps)


def _is_column(result: Any, size: int) -> bool:
    return hasattr(result, "__array__") and np.shape(result)[:1] == (size,)


def _plain(values: Values) -> Any:
    """The array to give NumPy, in which True counts as 1."""
    if values.kind in "mM":
        return values.times()
    return values.data.astype(np.int64) if values.data.dtype.kind == "b" else values.data


def _statistic(name: str, values: Values, *given: Any, **named: Any) -> Any:
    """A method such as `x.mean()`. As in pandas, it skips gaps, and `std` divides by n - 1."""
    if values.levels is not None or values.kind not in "fiub" or named or name == "unique":
        found = getattr(values.series(), name)(*given, **named)
        return found.to_numpy() if hasattr(found, "asm8") else found  # a time stamp or a duration
    seen = values.data if (gaps := values.gaps()) is None else values.data[~gaps]
    if name == "mean":
        return seen.sum(dtype=float) / len(seen)
    spread = {"ddof": 1} if name in ("std", "var") else {}
    return getattr(np, name)(seen.astype(float), *given, **spread)
