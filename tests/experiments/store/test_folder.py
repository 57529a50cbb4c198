import shutil
import tempfile
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from microcarlo.experiments import StudyError, load
from microcarlo.experiments.store.folder import FORMAT, Store
from microcarlo.experiments.store.parquet import to_parquet
from microcarlo.experiments.store.records import ESTIMATE


@given(st.lists(st.tuples(st.integers(0, 12), st.integers(1, 8)), max_size=8), st.integers(1, 14))
def test_a_store_gives_each_replication_once_however_it_was_cut(chunks, reps):
    with tempfile.TemporaryDirectory() as folder:
        for start, size in chunks:
            records = [
                (r, "", ESTIMATE, "b", r / 7, None, None) for r in range(start, start + size)
            ]
            Store(Path(folder)).add("abc", start, start + size, to_parquet(records))
        store = Store(Path(folder))
        absent = set(range(reps)) - {
            r for start, size in chunks for r in range(start, start + size)
        }
        assert [r for gap in store.missing("abc", reps) for r in range(*gap)] == sorted(absent)
        if absent:
            with pytest.raises(StudyError, match="unfinished"):
                store.read("abc", reps)
        else:
            assert store.read("abc", reps)["value"].to_pylist() == [r / 7 for r in range(reps)]


@pytest.mark.parametrize("number", range(1, FORMAT + 1))
def test_a_stored_run_of_every_format_opens_whole(tmp_path, number):
    stored = Path(__file__).parents[1] / f"format_{number}"
    run = load(shutil.copytree(stored, tmp_path / "run"))
    summary, comparison = (
        pd.read_csv(stored / f"{name}.csv") for name in ("summary", "comparison")
    )
    ours = run.summary().merge(summary, on=list(summary)[:-4])
    assert len(ours) == len(summary)
    for column in ("value", "mcse", "failed"):
        pd.testing.assert_series_equal(ours[f"{column}_x"], ours[f"{column}_y"], check_names=False)
    assert run.comparison().verdict.tolist() == comparison.verdict.tolist()
    assert run.estimates().failure.notna().sum() == run.messages()["count"].sum() > 0


def test_running_into_format_1_gives_the_same_numbers_or_is_refused(cli, refused, folder):
    stored = Path(__file__).parents[1] / "format_1"
    before = load(shutil.copytree(stored, "run")).estimates()
    words = "run", "study.yaml", "estimators.fragile={_target_:mine.fragile}", "out=run"
    source = (folder / "mine.py").read_text()
    (folder / "mine.py").write_text(source.replace("+ self.shift", "+ 1"))
    assert "no longer gives what is stored" in refused(*words)
    (folder / "mine.py").write_text(source)
    assert "computed again" in cli(*words).err
    pd.testing.assert_frame_equal(load("run").estimates(), before)
    assert all(Path("run/estimates", path.name).exists() for path in stored.glob("estimates/*"))
    assert "fits" not in cli(*words).err
