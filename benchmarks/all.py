"""Measure side by side, and rewrite the tables of docs/speed.md.

    python benchmarks/all.py [--release PATH] [--simdesign RSCRIPT] [HEADING ...]

It needs the extra `bench`, and Rscript with plm, AER, lme4 and jsonlite for the rows against R.
PATH is a checkout of the last release with its `.venv`; without it, those tables stay as they are.
"""

import argparse
import importlib
import os
import platform
import re
from importlib import metadata
from pathlib import Path

import commands
import equations
import files
import formulas
import growth
import papers
import runner
import small_study

FAMILIES = ["static", "dynamic_panel", "binary", "choice", "censored", "others"]
FAMILIES += ["semykina_wooldridge", "pairwise", "special_regressor"]
PAGE = Path(__file__).parents[1] / "docs" / "speed.md"


def fits() -> list[object]:
    return [ratio for name in FAMILIES for ratio in importlib.import_module(name).measure()]


def rewrite(heading: str, rows: list[object]) -> None:
    body = "".join(f"{row}\n" for row in rows)
    table = rf"(?ms)(^## {heading}\n.*?^\| --[^\n]*\n)(?:\|[^\n]*\n)*"
    page = re.sub(table, lambda found: found[1] + body, PAGE.read_text(), count=1)
    libraries = ("numpy", "numba", "statsmodels", "linearmodels", "pyfixest")
    versions = ", ".join(f"{name} {metadata.version(name)}" for name in libraries)
    machine = f"{os.cpu_count()} {platform.machine()} cores, Python {platform.python_version()}"
    PAGE.write_text(re.sub(r"(?m)^Measured on .*", f"Measured on {machine}, {versions}.", page))
    print(f"## {heading}\n{body}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("--release")
    parser.add_argument("--simdesign", default="Rscript")
    parser.add_argument("headings", nargs="*")
    asked = parser.parse_args()
    tables = {
        "A small study": lambda: small_study.measure(asked.simdesign),
        "Studies": runner.measure,
        "Fits": fits,
        "Equations": equations.measure,
        "Formulas": formulas.measure,
        "A large file": files.measure,
        "Ten times the rows": growth.rows,
        "Ten times the replications": lambda: [runner.scale()],
    }
    if asked.release:
        tables["Commands"] = lambda: commands.measure(asked.release)
        tables["The first three papers"] = lambda: papers.measure(asked.release, [*papers.PAPERS])
    if unknown := set(asked.headings) - set(tables):
        parser.error(f"no table {', '.join(sorted(unknown))} among: {', '.join(tables)}")
    for heading in asked.headings or tables:
        rewrite(heading, tables[heading]())


if __name__ == "__main__":
    main()
