"""Reading users' tables and text: CSV, TSV, Excel, Parquet and Stata files.

Nothing here knows what a study is. A file becomes a `Sheet`, whose rows are all accounted for,
and each column then gets the type that its use calls for:

    tables:  source ─► delimited, workbook or typed ─► header, body, totals ─► Sheet
    frame:   Sheet and uses ─► quantities, labels or dates ─► DataFrame

The modules that parse load Arrow's kernels, so import them only where a table is read.
"""
