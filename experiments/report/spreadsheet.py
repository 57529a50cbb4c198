"""A table as CSV that a spreadsheet opens without running any of it."""

import csv
import io
import math
from collections.abc import Iterable
from typing import Any

from ..files.numbers import plain
from ..store.plan import label


def as_csv(columns: Iterable[Any], rows: Iterable[Iterable[Any]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_cell, columns))
    writer.writerows(map(_cell, row) for row in rows)
    return text.getvalue()


def _cell(value: Any) -> str:
    if isinstance(value, float) and math.isnan(value):
        return ""
    text = label(value).replace("\r", " ")
    is_formula = text.lstrip().startswith(("=", "+", "-", "@")) and plain(text, ".") is None
    return f"'{text}" if is_formula else text
