"""The rows that a run stores, and their Parquet form."""

import itertools
from collections.abc import Sequence
from typing import Any, TypeAlias

import pyarrow as pa
import pyarrow.parquet as pq

ESTIMATE, TEST, FAILURE, WARNING, BASE = "estimate", "test", "failure", "warning", "base"

# The columns of SCHEMA, in order, of which any after `name` may be left off the end.
# `result` is empty unless the estimator returns several. A test's value is its p-value, and the
# name of a failure or a warning is its message. That of a base is JSON: a categorical variable,
# its base level, the levels contrasted with it, and the parameters whose meaning depends on it.
Record: TypeAlias = tuple[Any, ...]

NUMBERS = ("value", "se", "df", "lower", "upper", "pvalue", "truth")
_TEXTS = ("result", "kind", "name")
SCHEMA = pa.schema(
    [
        ("rep", pa.int64()),
        *((name, pa.dictionary(pa.int32(), pa.string())) for name in _TEXTS),
        *((name, pa.float64()) for name in NUMBERS),
    ]
)


def to_parquet(records: Sequence[Record]) -> bytes:
    columns = zip(itertools.zip_longest(*records), SCHEMA, strict=False)
    sink = pa.BufferOutputStream()
    table = _table([pa.array(values, field.type) for values, field in columns])
    pq.write_table(table, sink, use_dictionary=list(_TEXTS))
    return bytes(sink.getvalue())


def from_parquet(content: bytes) -> pa.Table:
    """A chunk of either format: format 1 ends at `df`."""
    return _table(pq.ParquetFile(pa.BufferReader(content)).read(use_threads=False).columns)


def as_records(table: pa.Table) -> list[Record]:
    return list(zip(*(column.to_pylist() for column in table.columns), strict=True))


def _table(columns: list[Any]) -> pa.Table:
    empty = [pa.nulls(len(columns[0]), pa.float64())] * (len(SCHEMA) - len(columns))
    return pa.table([*columns, *empty], schema=SCHEMA)
