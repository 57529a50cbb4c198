"""What a small run imports and starts, which is most of its time."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

SCRIPT = """
import json, sys
from microcarlo.experiments.cli import main
assert main(sys.argv[1:]) == 0
json.dump(list(sys.modules), open("modules.json", "w"))
"""
HEAVY = {"pandas", "hydra", "omegaconf", "formulaic", "numba", "scipy.stats", "scipy.optimize"}
HEAVY |= {"scipy.sparse", "pyarrow.compute", "rich.console", "microcarlo.estimators.selection"}
EQUATIONS = """
dgp: {rows: 30, equations: {x: normal(), y: x + normal()}, truth: {x: 1}}
estimators: {ols: {_target_: ols, formula: y ~ x}}
"""


def imported(*words):
    subprocess.run([sys.executable, "-c", SCRIPT, *words], check=True, capture_output=True)
    return set(json.loads(Path("modules.json").read_text()))


@pytest.mark.parametrize("study", ["nickell", "equations.yaml"])
def test_built_in_code_needs_no_workers_and_another_process_draws(folder, study):
    (folder / "equations.yaml").write_text(EQUATIONS)
    assert not imported("run", study, "reps=2", "out=run") & {*HEAVY, "joblib", "matplotlib"}
    assert {path.suffix for path in folder.glob("run/figures/*")} == {".png", ".pdf"}


def test_a_users_study_imports_no_estimator(folder):
    found = imported("run", "study.yaml", "reps=2", "figures=false")
    assert not found & {*HEAVY, "matplotlib", "microcarlo.estimators", "microcarlo.dgp"}
