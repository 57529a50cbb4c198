"""Measure everything side by side, and rewrite the tables of docs/speed.md.

    python benchmarks/all.py

It needs the extra `bench`, and Rscript with plm, AER, lme4 and jsonlite for the rows against R.
"""

import importlib
import os
import platform
import re
from importlib import metadata
from pathlib import Path

import files
import formulas
import growth
import runner

FAMILIES = ["static", "dynamic_panel", "binary", "choice", "censored", "others"]
FAMILIES += ["semykina_wooldridge", "pairwise", "special_regressor", "equations"]
PAGE = Path(__file__).parents[1] / "docs" / "speed.md"


def main() -> None:
    fits = [ratio for name in FAMILIES for ratio in importlib.import_module(name).measure()]
    tables = {
        "Fits": map(str, fits),
        "Studies": map(str, runner.measure()),
        "Formulas": map(str, formulas.measure()),
        "A large file": files.measure(),
        "Ten times the rows": growth.rows(),
        "Ten times the replications": [runner.scale()],
    }
    page = PAGE.read_text()
    for heading, lines in tables.items():
        body = "\n".join(lines) + "\n"
        table = rf"(^## {heading}\n.*?^\| --[^\n]*\n)(?:\|[^\n]*\n)*"
        page = re.sub(
            table, lambda found, body=body: found[1] + body, page, count=1, flags=re.M | re.S
        )
    libraries = ("numpy", "numba", "statsmodels", "linearmodels", "pyfixest")
    versions = ", ".join(f"{name} {metadata.version(name)}" for name in libraries)
    machine = f"{os.cpu_count()} {platform.machine()} cores, Python {platform.python_version()}"
    PAGE.write_text(re.sub(r"(?m)^Measured on .*", f"Measured on {machine}, {versions}.", page))
    print(PAGE.read_text())


if __name__ == "__main__":
    main()
