import itertools

import numpy as np
import pyarrow as pa
from hypothesis import given
from hypothesis import strategies as st

from microcarlo.experiments.store.parquet import (
    SCHEMA,
    as_numpy,
    from_parquet,
    is_valid,
    to_parquet,
)
from microcarlo.experiments.store.records import NUMBERS

NUMBER = st.none() | st.floats() | st.integers(-9, 9)
RECORD = st.builds(
    lambda head, numbers: (*head, *numbers),
    st.tuples(st.integers(0, 2**40), *[st.sampled_from(["", "x", "é\0β"])] * 3),
    st.lists(NUMBER, max_size=len(NUMBERS)),
)


@given(st.lists(RECORD, min_size=1, max_size=12), st.integers(0, 11))
def test_columns_are_what_arrows_own_conversions_give(records, start):
    table = from_parquet(to_parquet(records))
    for values, field in zip(itertools.zip_longest(*records), SCHEMA, strict=False):
        assert repr(table[field.name].to_pylist()) == repr(pa.array(values, field.type).to_pylist())
    for some in (table, pa.concat_tables([table, table])):
        for column in (some.slice(start % len(records))[name] for name in ("rep", *NUMBERS)):
            np.testing.assert_array_equal(as_numpy(column), column.to_numpy(), strict=True)
            assert is_valid(column).tolist() == column.is_valid().to_pylist()
