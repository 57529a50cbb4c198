"""Reading users' tables and text: CSV, TSV, Excel, Parquet and Stata files.

Nothing here knows what a study is.
"""

from .sheet import Sheet
from .tables import read_sheet

__all__ = ["Sheet", "read_sheet"]
