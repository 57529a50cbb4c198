"""The rows that a run stores, and their Parquet form."""

from collections.abc import Sequence
from typing import TypeAlias

import pyarrow as pa
import pyarrow.parquet as pq

ESTIMATE, TEST, FAILURE, WARNING = "estimate", "test", "failure", "warning"

# rep, result, kind, name, value, se, df. `result` is empty unless the estimator returns several.
# A test's value is its p-value, and the name of a failure or a warning is its message.
Record: TypeAlias = tuple[int, str, str, str, float | None, float | None, float | None]

_TEXT = pa.dictionary(pa.int32(), pa.string())
SCHEMA = pa.schema(
    [
        ("rep", pa.int64()),
        ("result", _TEXT),
        ("kind", _TEXT),
        ("name", _TEXT),
        ("value", pa.float64()),
        ("se", pa.float64()),
        ("df", pa.float64()),
    ]
)


def to_parquet(records: Sequence[Record]) -> bytes:
    columns = zip(*records, strict=True)
    arrays = [pa.array(values, field.type) for values, field in zip(columns, SCHEMA, strict=True)]
    sink = pa.BufferOutputStream()
    pq.write_table(pa.table(arrays, schema=SCHEMA), sink, use_dictionary=["result", "kind", "name"])
    return bytes(sink.getvalue())


def from_parquet(content: bytes) -> pa.Table:
    return pq.ParquetFile(pa.BufferReader(content)).read(use_threads=False)
