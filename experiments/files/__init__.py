"""The one reader of users' tables: CSV, TSV, Excel, Parquet and Stata files."""

from .files import read_sheet
from .sheet import Sheet

__all__ = ["Sheet", "read_sheet"]
