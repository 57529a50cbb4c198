"""Records as Parquet. This imports Arrow.

Columns pass to and from NumPy as buffers, since `pa.array` and `to_numpy` would import pandas.
"""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from .records import NUMBERS, TEXTS, Record

SCHEMA = pa.schema(
    [
        ("rep", pa.int64()),
        *((name, pa.dictionary(pa.int32(), pa.string())) for name in TEXTS),
        *((name, pa.float64()) for name in NUMBERS),
    ]
)


def to_parquet(records: Sequence[Record]) -> bytes:
    reps, *rest = itertools.zip_longest(*records)
    texts, numbers = rest[: len(TEXTS)], rest[len(TEXTS) :]
    columns = [_array(np.array(reps, np.int64)), *map(_texts, texts), *map(_numbers, numbers)]
    sink = pa.BufferOutputStream()
    pq.write_table(_table(columns), sink, use_dictionary=list(TEXTS))
    return bytes(sink.getvalue())


def from_parquet(content: bytes) -> pa.Table:
    """A chunk of either format: format 1 ends at `df`."""
    return _table(pq.ParquetFile(pa.BufferReader(content)).read(use_threads=False).columns)


def as_records(table: pa.Table) -> list[Record]:
    return list(zip(*(column.to_pylist() for column in table.columns), strict=True))


def as_numpy(column: Any) -> NDArray[Any]:
    """A column of numbers, with NaN for null."""
    array = _whole(column)
    if array.null_count == len(array):
        return np.full(len(array), np.nan)
    kind = f"{'f' if pa.types.is_floating(array.type) else 'i'}{array.type.byte_width}"
    values = np.frombuffer(array.buffers()[1], kind, array.offset + len(array))[array.offset :]
    return np.where(is_valid(array), values, np.nan) if array.null_count else values


def is_valid(column: Any) -> NDArray[np.bool_]:
    array = _whole(column)
    if not array.null_count:
        return np.ones(len(array), bool)
    bits = np.unpackbits(np.frombuffer(array.buffers()[0], np.uint8), bitorder="little")
    return bits[array.offset : array.offset + len(array)].astype(bool)


def _whole(column: Any) -> Any:
    if not isinstance(column, pa.ChunkedArray):
        return column
    return column.chunk(0) if column.num_chunks == 1 else pa.concat_arrays(column.chunks)


def _array(values: NDArray[Any], valid: list[bool] | None = None) -> Any:
    bits = None if valid is None else pa.py_buffer(np.packbits(valid, bitorder="little"))
    kind = pa.from_numpy_dtype(values.dtype)
    return pa.Array.from_buffers(kind, len(values), [bits, pa.py_buffer(values)])


def _numbers(values: tuple[float | None, ...]) -> Any:
    if (nulls := values.count(None)) == len(values):
        return pa.nulls(nulls, pa.float64())
    return _array(np.array(values, float), [v is not None for v in values] if nulls else None)


def _texts(values: tuple[str, ...]) -> Any:
    codes = {text: code for code, text in enumerate(dict.fromkeys(values))}
    encoded = [text.encode() for text in codes]
    ends = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
    buffers = [None, pa.py_buffer(ends), pa.py_buffer(b"".join(encoded))]
    return pa.DictionaryArray.from_arrays(
        _array(np.fromiter(map(codes.__getitem__, values), np.int32, len(values))),
        pa.Array.from_buffers(pa.string(), len(codes), buffers),
    )


def _table(columns: list[Any]) -> pa.Table:
    empty = [pa.nulls(len(columns[0]), pa.float64())] * (len(SCHEMA) - len(columns))
    return pa.Table.from_arrays([*columns, *empty], schema=SCHEMA)
