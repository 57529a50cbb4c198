"""The door: whatever holds a user's data, its columns come out as a few kinds of NumPy array.

Numbers are 64 bits wide, so that no arithmetic overflows or rounds for the way they were stored.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import blas

from ..errors import DataError, SpecificationError
from ..types import Bools

_EXACT = 2**53  # floats tell whole numbers apart up to here
_SMALL = 50_000  # cells, which take no longer to copy than one pandas Series takes to make


class Declared(NamedTuple):
    """What a column's type said beyond its values. `precision` is a float type under 64 bits."""

    levels: list[Any] | None = None
    ordered: bool = False
    precision: np.dtype[Any] | None = None


def as_table(data: Any) -> Any:
    """A pandas DataFrame, or a mapping whose columns line up by position."""
    if type(data) is dict or isinstance(data, Mapping):
        return _aligned(data)
    if hasattr(data, "index") and hasattr(data, "columns"):
        levels = [name for name in data.index.names if name is not None and name not in data]
        return data.reset_index(levels) if levels else data
    if hasattr(data, "get_column"):  # Polars
        return _OnDemand(data.columns, lambda name: _from_polars(data.get_column(name)))
    if hasattr(data, "column_names"):  # Arrow
        return _OnDemand(data.column_names, lambda name: _from_arrow(data.column(name)))
    if isinstance(data, np.ndarray) and data.dtype.names:
        return {name: data[name] for name in data.dtype.names}
    hint = " Call its collect() first." if hasattr(data, "collect") else ""
    raise SpecificationError(
        f"The data must be a DataFrame or a mapping of columns, not {type(data).__name__}.{hint}"
    )


def at_once(table: Any) -> dict[str, NDArray[Any]]:
    """The 64-bit columns of a small pandas table of numbers, at the cost of reading one."""
    if not hasattr(table, "iloc") or math.prod(table.shape) > _SMALL or not table.columns.is_unique:
        return {}
    dtypes = table.dtypes.tolist()
    if not all(isinstance(dtype, np.dtype) and dtype.kind in "fiu" for dtype in dtypes):
        return {}
    found = {}
    for name, dtype, column in zip(
        table.columns.tolist(), dtypes, table.to_numpy(float).T, strict=True
    ):
        if dtype == np.float64:
            found[name] = column
        elif dtype == np.int64 and len(column) and blas.dasum(column) < _EXACT:
            found[name] = column.astype(np.int64)
    return found


def read(table: Any, name: str) -> Any:
    """`table[name]`, and the array of a pandas Series of plain numbers, which reads faster."""
    values = table[name]
    if type(values) is np.ndarray or not hasattr(type(values), "iloc") or values.ndim != 1:
        return values
    plain = isinstance(dtype := values.dtype, np.dtype) and dtype.kind in "fiub"
    return values.values if plain else values


def normalise(values: Any) -> tuple[NDArray[Any], Declared | None]:
    """A column as floats, integers, booleans, text, dates, durations or other labels.

    Integers and booleans become floats if some are missing, unless that would merge identifiers.
    """
    if type(values) is not np.ndarray:
        if hasattr(values, "to_arrow"):
            values = _from_polars(values)
        elif hasattr(values, "null_count"):
            values = _from_arrow(values)
        elif hasattr(getattr(values, "dtype", None), "pyarrow_dtype"):
            values = _from_arrow(getattr(values, "array", values).__arrow_array__())
        if hasattr(getattr(values, "dtype", None), "categories"):
            return _categorical(values)
        values = _as_array(values)
    kind = values.dtype.kind
    if kind == "f" and values.itemsize != 8:
        coarse = values.itemsize < 8
        return values.astype(float), Declared(precision=values.dtype) if coarse else None
    if kind == "u" or (kind == "i" and values.itemsize < 8):
        fits = values.itemsize < 8 or values.max(initial=0) < 2**63
        return (values.astype(np.int64) if fits else values), None
    if kind in "ST":
        return values.astype(str if kind == "S" else object), None
    return (_from_objects(values) if kind == "O" and values.ndim == 1 else values), None


def missing(column: NDArray[Any]) -> Bools:
    """Which values are missing, for a column of any type."""
    if column.dtype.kind in "fmM":
        return np.asarray(np.isnan(column))
    if column.dtype.kind in "iubUS":
        return np.zeros(column.shape, dtype=bool)
    import pandas as pd

    return np.asarray(pd.isna(column))


def all_finite(values: NDArray[Any]) -> bool:
    """Whether floats have no gap and no infinity. One sum nearly always settles it."""
    return (
        not values.size
        or math.isfinite(blas.dasum(values.ravel("K")))
        or bool(np.isfinite(values).all())
    )


class _OnDemand(Mapping[str, Any]):
    """Another library's table, of which only the columns that are used get converted."""

    def __init__(self, names: Sequence[str], convert: Callable[[str], Any]) -> None:
        self._columns, self._convert = dict.fromkeys(names), convert

    def __getitem__(self, name: str) -> Any:
        if self._columns[name] is None:
            self._columns[name] = self._convert(name)
        return self._columns[name]

    def __contains__(self, name: object) -> bool:
        return name in self._columns

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)


def _aligned(columns: Mapping[str, Any]) -> Mapping[str, Any]:
    """Series are matched by their index, as in a DataFrame, where that can mean only one thing."""
    if type(columns) is _OnDemand:
        return columns
    series = [name for name, values in columns.items() if hasattr(values, "reindex")]
    if len(series) < 2:
        return columns
    index = columns[series[0]].index
    apart = [name for name in series if not columns[name].index.equals(index)]
    for name in apart:
        other = columns[name].index
        by_position = any(np.ndim(columns[one]) for one in columns if one not in series)
        unique = index.is_unique and other.is_unique
        if by_position or not unique or len(other) != len(index) or not other.isin(index).all():
            raise DataError(
                f"'{series[0]}' and '{name}' are Series that differ in their index, so it is not "
                "clear which values belong together. Join them in a DataFrame, or give arrays."
            )
    return {**columns, **{name: columns[name].reindex(index) for name in apart}}


def _from_polars(column: Any) -> Any:
    import pandas as pd

    if (levels := getattr(column.dtype, "categories", None)) is None:
        return _from_arrow(column.to_arrow())
    # Polars orders an Enum as declared, and gives other categories no order.
    ordered = type(column.dtype).__name__ == "Enum"
    return pd.Series(pd.Categorical(column.to_list(), list(levels) if ordered else None, ordered))


def _from_arrow(column: Any) -> Any:
    return column.to_pandas(integer_object_nulls=True)


def _categorical(values: Any) -> tuple[NDArray[Any], Declared]:
    codes = np.asarray(getattr(values, "array", values).codes)
    labels = normalise(values.dtype.categories)[0]
    if codes.min(initial=0) < 0:
        column = _with_gaps(labels.take(codes[codes >= 0]), codes < 0)
    else:
        column = labels.take(codes)
    return column, Declared(list(values.dtype.categories), bool(values.dtype.ordered))


def _as_array(values: Any) -> NDArray[Any]:
    if isinstance(values, np.ma.MaskedArray):
        if values.ndim != 1 or not np.ma.is_masked(values):
            return np.asarray(values)
        return _with_gaps(values.compressed(), np.asarray(values.mask))
    if (plain := getattr(getattr(values, "dtype", None), "numpy_dtype", None)) is not None:
        absent = np.asarray(values.isna())  # a nullable type
        return _with_gaps(values[~absent].to_numpy(plain), absent)
    if hasattr(values, "to_numpy"):
        return np.asarray(values.to_numpy())
    column = np.asarray(values)
    # NumPy would turn a NaN among words into the word "nan", and round long integers beside one.
    lossy = column.dtype.kind == "U" or (column.dtype.kind == "f" and np.isnan(column).any())
    return np.array(values, dtype=object) if lossy and isinstance(values, list | tuple) else column


def _from_objects(column: NDArray[Any]) -> NDArray[Any]:
    """Lists with None in them arrive as objects although they are numbers."""
    if not len(column) or type(column[0]) is str:
        return column
    import pandas as pd

    absent = missing(column)
    seen = column[~absent]
    kind = pd.api.types.infer_dtype(seen)
    if kind == "integer":
        whole = np.array(seen.tolist())
        return column if whole.dtype.kind == "f" else _with_gaps(whole, absent)
    if kind in {"floating", "mixed-integer-float", "decimal", "boolean", "empty"}:
        return _with_gaps(seen.astype(float), absent)
    return column


def _with_gaps(seen: NDArray[Any], absent: Bools) -> NDArray[Any]:
    """The values that were seen, spread out around the missing ones."""
    if not absent.any():
        return seen
    kind = seen.dtype.kind
    if kind in "fmM":
        column = np.full(len(absent), "nan" if kind == "f" else "NaT", seen.dtype)
    elif kind in "iub" and np.abs(seen.astype(float)).max(initial=0) < _EXACT:
        column = np.full(len(absent), np.nan)
    else:
        column = np.full(len(absent), None, object)
    column[~absent] = seen
    return column
