"""However a column is stored, the fit is that of its values."""

import datetime

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from microcarlo.estimators import (
    OLS,
    DataError,
    OrderedProbit,
    SpecificationError,
    Tobit,
    TruncatedRegression,
    TwoStageLeastSquares,
    Within,
)

PANEL = {"entity": "id", "time": "t"}


@pytest.fixture(scope="module")
def d():
    rng = np.random.default_rng(3)
    ids, t = np.divmod(np.arange(240), 6)
    d = pd.DataFrame({"id": ids, "t": t, "x": rng.normal(size=240)})
    d["age"], d["g"] = rng.integers(18, 99, 240), rng.integers(0, 3, 240)
    d["y"] = d.x + 0.0002 * d.age**2 + rng.normal(size=240)
    return d


def assert_same(got, want, rtol=1e-9):
    assert got.nobs == want.nobs
    np.testing.assert_allclose(got.values, want.values, rtol=rtol)


@pytest.mark.parametrize(
    "model",
    [
        OLS("y ~ I(age**2) + C(g)"),
        OLS("I(age * age) ~ x"),
        OLS("y ~ x", weights="I(age**2)"),
        TwoStageLeastSquares("y ~ x", endogenous="x", instruments="I(age**3) + I(g - 2)"),
    ],
)
@pytest.mark.parametrize("dtype", ["int8", "uint8", "Int8", "int8[pyarrow]"])
def test_small_integers_do_not_overflow_wherever_they_are_read(d, model, dtype):
    assert_same(model.fit(d.astype({"age": dtype, "g": dtype})), model.fit(d))


@pytest.mark.parametrize("dtype", ["Int64", "int64[pyarrow]", object])
def test_long_identifiers_stay_distinct_beside_a_missing_one(d, dtype):
    long = pd.Series([None, *(d.id[1:] + 10**17).tolist()], dtype=object).astype(dtype)
    model = Within("y ~ x", **PANEL)
    assert_same(model.fit(d.assign(id=long)), model.fit(d[1:]))


def test_series_are_matched_by_their_index_or_refused(d):
    shuffled = d.x.sample(frac=1, random_state=1)
    assert_same(OLS("y ~ x").fit({"y": d.y, "x": shuffled}), OLS("y ~ x").fit(d))
    for y in ({"y": d.y[1:]}, {"y": d.y, "g": d.g.to_numpy()}):
        with pytest.raises(DataError, match="differ in their index"):
            OLS("y ~ x").fit(y | {"x": shuffled})


@pytest.mark.parametrize(
    "stored",
    [
        lambda days: pd.to_timedelta(days, unit="D"),
        lambda days: pd.to_timedelta(days, unit="D").astype("timedelta64[s]"),
        lambda days: pd.to_datetime(days, unit="D"),
        lambda days: pd.to_datetime(days, unit="D").dt.tz_localize("Asia/Tokyo"),
        lambda days: [datetime.date(1970, 1, 1) + datetime.timedelta(one) for one in days],
    ],
)
def test_dates_and_durations_are_counted_in_days(d, stored):
    fit = OLS("y ~ age").fit(d.assign(age=stored(d.age)))
    assert_same(fit, OLS("y ~ age").fit(d))
    assert "'age' is counted in days" in fit.notes[0]


def test_masked_arrays_lists_and_records(d):
    want = OLS("y ~ x").fit(d[d.x < 1])
    masked = np.ma.masked_greater(d.x.to_numpy(), 1)
    for x in (masked, masked.tolist(), pa.array(masked.tolist())):
        assert_same(OLS("y ~ x").fit({"y": d.y.tolist(), "x": x}), want)
    assert_same(OLS("y ~ x").fit(d[d.x < 1].to_records()), want)


def test_a_polars_frame_keeps_its_gaps_and_its_order_of_categories(d):
    polars = pytest.importorskip("polars")
    levels = ["poor", "fair", "good"]
    data = d.assign(health=np.array(levels)[d.g], age=d.age.astype("Int8").mask(d.x > 1))
    table = polars.from_pandas(data).cast({"health": polars.Enum(levels)})
    got, want = OrderedProbit("health ~ I(age**2)"), OrderedProbit("g ~ I(age**2)")
    assert_same(got.fit(table), want.fit(d[d.x <= 1]))


@pytest.mark.parametrize("model", [Tobit, TruncatedRegression])
@pytest.mark.parametrize(("lower", "upper"), [(None, 2.3), (0.1, None), (-0.7, 2.2)])
def test_a_limit_that_was_stored_in_single_precision_is_the_limit(d, model, lower, upper):
    data, estimator = d.assign(y=d.y.clip(lower, upper)), model("y ~ x", lower=lower, upper=upper)
    assert_same(estimator.fit(data.astype({"y": "float32"})), estimator.fit(data), 1e-5)


def test_a_number_in_a_formula_equals_itself_in_single_precision(d):
    data, model = d.assign(rate=d.g / 10), OLS("y ~ I(rate == 0.1) + I(rate >= 0.2)")
    assert_same(model.fit(data.astype({"rate": "float32"})), model.fit(data))


@pytest.mark.parametrize(
    "codes",
    [
        [201911, 201912, 202001, 202002, 202003, 202004],
        [20193, 20194, 20201, 20202, 20203, 20204],
        [20200227, 20200228, 20200229, 20200301, 20200302, 20200303],
    ],
)
def test_periods_coded_as_one_number_follow_the_calendar(d, codes):
    model = OLS("y ~ lag(x)", **PANEL)
    assert_same(model.fit(d.assign(t=np.array(codes)[d.t])), model.fit(d))


def test_what_is_no_table_is_refused():
    with pytest.raises(SpecificationError, match="a DataFrame or a mapping of columns, not list"):
        OLS("y ~ x").fit([[1, 2], [3, 4]])
