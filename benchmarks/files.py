"""`microcarlo fit` on a CSV of a million rows, against pandas and the same fit.

python benchmarks/files.py
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

ROWS = 1_000_000
FORMULA = "y ~ x1 + x2 + x3 + region"
# Each side is a whole process, which reports its own processor time and peak memory.
MEASURED = """\
import resource, sys, time
{}
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(time.process_time(), peak / (1e6 if sys.platform == "darwin" else 1e3), file=sys.stderr)
"""
OURS = f"""\
from microcarlo.experiments.cli import main
main(["fit", "ols", sys.argv[1], "{FORMULA}", "cluster=firm", "--json"])"""
PANDAS = f"""\
import json, pandas
from microcarlo.estimators import OLS
fit = OLS("{FORMULA}", cluster="firm").fit(pandas.read_csv(sys.argv[1]))
print(json.dumps({{"std_errors": fit.std_errors.to_dict()}}))"""


def write(path: Path) -> None:
    rng = np.random.default_rng(1)
    data = pd.DataFrame({"firm": np.arange(ROWS) // 10, "year": 2000 + np.arange(ROWS) % 10})
    data["region"] = rng.choice(["north", "south", "east", "west"], ROWS)
    for name in ("x1", "x2", "x3", "unused"):
        data[name] = rng.standard_normal(ROWS).round(6)
    data["y"] = (data.x1 + rng.standard_normal(ROWS)).round(6)
    data.loc[rng.random(ROWS) < 0.01, "x2"] = np.nan
    data.to_csv(path, index=False)


def run(code: str, path: Path) -> tuple[list[float], dict[str, float]]:
    words = [sys.executable, "-c", MEASURED.format(code), str(path)]
    done = subprocess.run(words, capture_output=True, text=True, check=True)
    costs = [float(word) for word in done.stderr.splitlines()[-1].split()]
    return costs, json.loads(done.stdout)["std_errors"]


def measure(rounds: int = 3) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([sys.executable, __file__, path := Path(folder, "firms.csv")], check=True)
        runs = [[run(code, path) for code in (OURS, PANDAS)] for _ in range(rounds)]
    (_, ours), (_, theirs) = runs[0]
    np.testing.assert_allclose([ours[name] for name in theirs], list(theirs.values()), rtol=1e-9)
    least = np.min([[costs for costs, _ in pair] for pair in runs], axis=0)
    return [
        f"| {what} | {mine:.3g} | {rival:.3g} | {mine / rival:.2f} |"
        for what, (mine, rival) in zip(("Seconds", "Peak memory, MB"), least.T, strict=True)
    ]


if __name__ == "__main__":
    if sys.argv[1:]:  # in a process of its own, since a child starts from its parent's peak memory
        write(Path(sys.argv[1]))
    else:
        print("\n".join(measure()))
