import tempfile
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from microcarlo.experiments import StudyError
from microcarlo.experiments.store.folder import Store
from microcarlo.experiments.store.records import ESTIMATE, to_parquet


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
