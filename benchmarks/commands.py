"""Whole commands, from start to exit, against another checkout of microcarlo.

    python benchmarks/commands.py PATH [--small]

PATH holds the other checkout, such as the last release, with its environment in `.venv`. `--small`
leaves out `reproduce`, which takes minutes. These are wall times, so use a quiet machine.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from checkout import python_of

TURNS = 5
# As installing does: an editable install would otherwise compile its source for each process.
COMPILE = """
import compileall, importlib.util
for part in ("dgp", "estimators", "experiments"):
    (folder,) = importlib.util.find_spec(f"microcarlo.{part}").submodule_search_locations
    compileall.compile_dir(folder, quiet=1)
"""
REST = """
estimators:
  ols: {_target_: microcarlo.estimators.OLS, formula: y ~ x + w}
  own: {_target_: regression.ols}
sweep:
  dgp.n: [50, 200]
"""
FILES = {
    "plug_in.yaml": "dgp: {_target_: regression.Regression}" + REST,
    "equations.yaml": """
dgp:
  n: 50
  rows: n
  equations: {x: normal(), w: normal(), y: 1 + x + w + normal()}
  truth: {x: 1}"""
    + REST.replace("  own: {_target_: regression.ols}\n", ""),
    "regression.py": Path(__file__).with_name("regression.py").read_text(),
}
# The last release has no equations, so there the same design is a class.
CLASS = FILES["plug_in.yaml"].replace("  own: {_target_: regression.ols}\n", "")
STUDIES = {
    "The lesson `nickell`, one figure": ("nickell", "nickell"),
    "A study with a plug-in module, three figures": ("plug_in.yaml", "plug_in.yaml"),
    "A study of equations, three figures": ("equations.yaml", "class.yaml"),
}


def seconds(python: str, *words: str, cold: bool = False) -> float:
    """A command in a new folder. A `cold` one finds no compiled kernels."""
    with tempfile.TemporaryDirectory() as folder:
        for name, text in (FILES | {"class.yaml": CLASS}).items():
            Path(folder, name).write_text(text)
        variables = os.environ | ({"NUMBA_CACHE_DIR": f"{folder}/kernels"} if cold else {})
        command = [python, "-m", "microcarlo", *words]
        began = time.perf_counter()
        done = subprocess.run(command, cwd=folder, env=variables, capture_output=True, text=True)
        if done.returncode:
            sys.exit(f"{' '.join(command)} stopped:\n{done.stderr}")
        return time.perf_counter() - began


def measure(checkout: str, *, small: bool = False) -> list[str]:
    pythons, rows = [sys.executable, python_of(checkout)], {}
    for python in pythons:
        subprocess.run([python, "-P", "-c", COMPILE], check=True)
    for task, studies in STUDIES.items():
        sides = list(zip(pythons, studies, strict=True))
        turns = [[seconds(p, "run", s, "reps=2") for p, s in sides] for _ in range(TURNS + 1)]
        rows[task] = [statistics.median(side) for side in zip(*turns[1:], strict=True)]
    if not small:
        cold = [seconds(python, "reproduce", "--quick", cold=True) for python in pythons]
        rows["`make reproduce`, after installing"] = cold
    return [f"| {task} | {a:.3g} | {b:.3g} | {b / a:.2f} |" for task, (a, b) in rows.items()]


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    print(*measure(sys.argv[1], small="--small" in sys.argv), sep="\n")
