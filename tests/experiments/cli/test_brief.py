import re
from pathlib import Path

import pandas as pd

QUICK = ("reproduce", "angrist_pischke", "jobs=1", "figures=false", "out=runs")


def test_a_quick_pass_has_its_counts_its_page_and_the_full_command(cli):
    text = cli(*QUICK, "--quick", "--brief").out
    verdicts = pd.read_csv("runs/angrist_pischke/comparison.csv").query("reading == 'as_written'")
    counts = [len(verdicts), *((verdicts.verdict == one).sum() for one in ("match", "differs"))]
    line = re.search(r"^angrist_pischke/table8_1_1 .*", text, re.MULTILINE)[0]
    assert [*map(int, line.split()[1:4])] == counts
    assert len(text.splitlines()) < 20
    assert "quick pass of 200 replications" in text
    assert f"'microcarlo {' '.join(QUICK)} --brief'" in " ".join(text.split())
    assert Path(text.split()[-1]).is_file()


def test_the_cell_that_is_furthest_out_is_named(cli):
    Path("table.csv").write_text("n,rmse,bias\n10,0.32,0.40\n40,0.90,0.00\n")
    cli("run", "study.yaml", "published=table.csv", "out=run", "reps=400", "figures=false")
    text = cli("report", "run", "--brief").out
    assert re.search(r"study +4 +2 +2\n", text)
    assert re.search(r"study: 0\.1\d+ against 0\.9 at n=40 .*rmse, and 1 more", text)
    assert "quick" not in text
