import formulaic
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from microcarlo.estimators import DataError, SpecificationError
from microcarlo.estimators.core.data.frame import Frame
from microcarlo.estimators.core.data.sample import select
from microcarlo.estimators.core.numerics.groups import Groups

rng = np.random.default_rng(0)
DATA = pd.DataFrame(
    {
        "id": np.arange(10).repeat(4),
        "t": np.tile([1, 2, 3, 4], 10),
        "y": rng.normal(size=40),
        "x": rng.uniform(1, 2, 40),
        "my z": np.where(np.arange(40) % 9, rng.normal(size=40), np.nan),
        "g": rng.choice(["a", "b", "c"], 40),
    }
)


def panel_sample(data, formula, **options):
    return select(Frame(data, "id", "t"), formula, **options)


@pytest.mark.parametrize(
    "formula",
    [
        "y ~ x",
        "np.exp(y) ~ 0 + x + `my z`",
        "y ~ x * `my z` + I(x**2) + np.log(x) + {x > 1.5}",
        "y ~ I(`my z` + 1) + log(x)",
        "y ~ C(t) + g * x + `my z`",
        "y ~ center(x) + poly(x, 2) + I(g == 'a')",
        "y ~ 1",
    ],
)
def test_matrices_are_those_of_formulaic(formula):
    y, x = formulaic.model_matrix(formula, DATA)
    sample = select(Frame(DATA), formula)
    assert sample.names == tuple(x.columns)
    np.testing.assert_allclose(sample.x, x.to_numpy(float))
    np.testing.assert_allclose(sample.y, y.to_numpy(float).ravel())
    assert sample.dropped == 40 - len(x)


@given(
    st.sets(st.tuples(st.integers(0, 4), st.integers(0, 7))),
    st.integers(-3, 3),
    st.randoms(use_true_random=False),
)
def test_lags_follow_the_calendar(cells, periods, random):
    cells = sorted(cells | {(9, 0), (9, 1)})
    random.shuffle(cells)
    ids, times = np.array(cells).T
    frame = Frame({"id": ids, "t": times, "v": 100.0 * ids + times}, "id", "t")
    expected = [
        100 * i + t - periods if (i, t - periods) in cells else np.nan for i, t in sorted(cells)
    ]
    np.testing.assert_array_equal(frame.panel.lag(frame["v"], periods), expected)


@pytest.mark.parametrize(
    "labels",
    [
        [1990, 1995, 2000, 2010],
        [2001.75, 2002.0, 2002.25, 2002.75],
        ["8", "9", "10", "12"],
        ["wave8", "wave9", "wave10", "wave12"],
        ["2001Q3", "2001Q4", "2002Q1", "2002Q3"],
        ["2001-11", "2001-12", "2002-01", "2002-03"],
        pd.to_datetime(["2000-01-31", "2000-02-29", "2000-03-31", "2000-05-31"]),
        pd.to_datetime(["1999-01-01", "2000-01-01", "2001-01-01", "2003-01-01"], utc=True),
        pd.to_datetime(["2020-01-06", "2020-01-13", "2020-01-20", "2020-02-03"]).date,
        pd.PeriodIndex(["2001Q3", "2001Q4", "2002Q1", "2002Q3"], freq="Q"),
    ],
)
def test_however_time_is_written_a_gap_is_a_gap(labels):
    data = pd.DataFrame({"id": "a", "t": labels, "y": [1.0, 2, 3, 5]}).iloc[::-1]
    sample = panel_sample(data, "y ~ 0 + lag(y)")
    assert (sample.y.tolist(), sample.x.ravel().tolist()) == ([2, 3], [1, 2])


def test_a_level_seen_only_in_dropped_rows_gets_no_dummy():
    for data in (DATA, DATA.astype({"t": "category"})):
        names = panel_sample(data, "y ~ lag(y) + C(t)").names
        assert names == ("Intercept", "lag(y)", "C(t)[T.3]", "C(t)[T.4]")


def test_rows_missing_in_any_part_are_dropped_from_all():
    data = DATA.assign(g=DATA.g.mask(DATA.index == 1), id=DATA.id.mask(DATA.index == 2))
    sample = panel_sample(data, "y ~ x", extra={"z": ["`my z`"]}, cluster="g")
    kept = data.dropna()
    assert (sample.dropped, sample["z"].names) == (7, ("my z",))
    np.testing.assert_array_equal(sample["z"].values.ravel(), kept["my z"])
    np.testing.assert_array_equal(sample.clusters.labels[sample.clusters.codes], kept.g)


def test_nullable_types_and_index_levels_read_as_plain_columns():
    untidy = DATA.convert_dtypes().set_index(["id", "t"])
    formula = "y ~ lag(x) + `my z` + g"
    np.testing.assert_array_equal(panel_sample(untidy, formula).x, panel_sample(DATA, formula).x)


@pytest.mark.parametrize("formula", ["y ~ x + I(x**2)", "y ~ g * x + center(x)"])
def test_a_matrix_is_rebuilt_with_the_same_coding(formula):
    sample = select(Frame(DATA), formula)
    moved = sample.regressors.at(sample.frame.with_columns({"x": DATA.x.to_numpy() + 1}))
    spec = formulaic.model_matrix(formula, DATA).rhs.model_spec
    np.testing.assert_allclose(moved, spec.get_model_matrix(DATA.assign(x=DATA.x + 1)))


@pytest.mark.parametrize(
    ("change", "formula", "error", "message"),
    [
        ({}, "y ~ xx", SpecificationError, "Unknown column 'xx'. Did you mean 'x'"),
        ({}, "y ~ C(gg)", SpecificationError, "Unknown column 'gg'"),
        ({}, "y ~ x +", SpecificationError, "Cannot read the formula"),
        ({}, "x", SpecificationError, "must have the form"),
        ({}, "y ~ x | g", SpecificationError, "must have the form"),
        ({}, "y ~ nothing(x)", SpecificationError, "nothing"),
        ({}, "g ~ x", DataError, "'g' must hold numbers"),
        ({"x": ["n/a", *["1.5"] * 39]}, "y ~ x", DataError, "looks numeric .* 'n/a'"),
        ({"x": 0.0}, "y ~ log(x)", DataError, r"'log\(x\)' is infinite in 40 rows"),
        ({"x": np.nan}, "y ~ x", DataError, "'x' is missing in every row"),
        ({"t": 1}, "y ~ x", DataError, "More than one row has 'id' = 0 and 't' = 1"),
        ({"t": ["pre", "mid", "post", "end"] * 10}, "y ~ lag(x)", DataError, "Cannot tell"),
    ],
)
def test_bad_input_is_named(change, formula, error, message):
    with pytest.raises(error, match=message):
        panel_sample(DATA.assign(**change), formula)


@pytest.mark.parametrize("column", ["id", "t", "g"])
def test_group_means_are_those_of_pandas(column):
    groups, values = Groups.of(DATA[column].to_numpy()), DATA[["x", "y"]]
    expected = values - values.groupby(DATA[column]).transform("mean")
    np.testing.assert_allclose(groups.demean(values.to_numpy()), expected, atol=1e-14)
