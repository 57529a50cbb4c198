"""Papers whose designs are equations: a short run finds every cell, near the printed one."""

import pandas as pd
import pytest

from microcarlo.experiments import simulate
from microcarlo.experiments.study.catalogue import CONF


@pytest.mark.parametrize(
    ("paper", "reps"),
    [("angrist_pischke", 100), ("cameron_gelbach_miller", 20), ("santanna_zhao", 30)],
)
def test_every_cell_is_near_the_printed_one(paper, reps):
    cells = simulate(paper, reps=reps, jobs=1, progress=False).comparison()
    printed = pd.read_csv(CONF / "published" / f"{paper}.csv")
    reconciled = cells[cells.reading == "reconciled"]
    assert set(printed) - {"value"} <= set(cells)
    assert reconciled.published.tolist() == printed.value.tolist()
    assert "not_run" not in set(cells.verdict)
    # So few draws understate some errors. A wrong column or design would still fail many cells.
    assert (reconciled.z.abs() <= 3).mean() > 0.9
    if paper == "santanna_zhao":
        written = cells.query(
            "reading == 'as_written' and estimator == 'twfe' and measure == 'bias'"
        )
        assert written.verdict.iloc[0] == "differs"
