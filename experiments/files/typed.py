"""Formats whose columns have types: Parquet, Feather and Stata."""

import io
import warnings
from typing import Any, BinaryIO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .dialect import BLANKS
from .header import Wanted
from .sheet import Column, Sheet, tidy


def read_typed(sheet: Sheet, kind: str, file: BinaryIO, wanted: Wanted) -> None:
    frame, shown = _stata(file.read()) if kind == "stata" else (_arrow(kind, file), {})
    names = {tidy(str(name)): name for name in frame}
    sheet.names = list(names)
    sheet.rows = np.arange(1, len(frame) + 1)
    kept: Any = (
        ~np.isin(sheet.rows, list(sheet.reading.skip)) if sheet.reading.skip else slice(None)
    )
    sheet.rows = sheet.rows[kept]
    for name in sheet.names if sheet.everything else wanted(sheet.names):
        beside = shown.get(names[name])
        sheet.columns[name] = _column(
            frame[names[name]][kept], None if beside is None else beside[kept]
        )
    sheet.sample = {
        name: column.text[:1000].to_pylist()
        for name, column in sheet.columns.items()
        if column.text is not None
    }


def _column(values: Any, shown: Any) -> Column:
    import pandas as pd

    held = pd.api.types.infer_dtype(values) if values.dtype.kind == "O" else ""
    if held in ("string", "bytes"):
        text = pa.chunked_array([pa.array(values.to_numpy(object, na_value=None))]).cast("string")
        return Column(pc.utf8_trim(text.fill_null(""), BLANKS), literal=True)
    if held in ("date", "datetime"):
        return Column(values=pd.to_datetime(values))
    if held in ("decimal", "boolean", "empty"):
        return Column(values=values.map(float, na_action="ignore").astype(float), shown=shown)
    if held == "integer":  # with gaps. Long identifiers would run together as floats.
        return Column(values=values.astype("Int64"))
    return Column(values=values, shown=shown)


def _arrow(kind: str, file: BinaryIO) -> Any:
    import pyarrow.ipc
    import pyarrow.parquet

    source = pa.BufferReader(file.read())
    if kind == "parquet":
        table = pyarrow.parquet.ParquetFile(source).read()
    else:
        table = pyarrow.ipc.open_file(source).read_all()
    frame = table.to_pandas(integer_object_nulls=True)
    frame = frame.reset_index([name for name in frame.index.names if name and name not in frame])
    # Parquet itself keeps only categories of text. pandas notes the others.
    for column in (table.schema.pandas_metadata or {}).get("columns", []):
        if column["pandas_type"] == "categorical" and column["name"] in frame:
            frame[column["name"]] = frame[column["name"]].astype("category")
    return frame


def _stata(content: bytes) -> tuple[Any, dict[str, Any]]:
    """The variables as Stata computes with them, and what it shows for labels and periods."""
    import pandas as pd

    def read(**options: Any) -> Any:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about encodings and labels that pandas then mends
            return pd.read_stata(io.BytesIO(content), **options)

    frame = read(convert_categoricals=False, convert_dates=False)
    try:
        rich = read()
    except ValueError:  # two values have one label
        rich = read(convert_categoricals=False)
    shown = {}
    for name in frame:
        if rich[name].dtype == "category":
            shown[name] = rich[name]
        elif rich[name].dtype.kind == "M":
            counts, dates = frame[name].dropna(), rich[name].dropna()
            days = (dates - pd.Timestamp("1960-01-01")) / pd.Timedelta(days=1)
            if np.allclose(counts, days) or np.allclose(counts, days * 86_400_000):
                frame[name] = rich[name]
            elif not np.array_equal(counts, dates.dt.year):  # weeks, months, quarters or halves
                shown[name] = rich[name]
    return frame, shown
