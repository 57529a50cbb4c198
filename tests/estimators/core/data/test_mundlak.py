import numpy as np
import pandas as pd
import pytest

from microcarlo.estimators import DataError
from microcarlo.estimators.core.data.frame import Frame
from microcarlo.estimators.core.data.mundlak import with_entity_terms
from microcarlo.estimators.core.data.sample import select


@pytest.fixture
def data():
    rng = np.random.default_rng(1)
    table = pd.DataFrame({"id": np.arange(40).repeat(3), "t": np.tile([1990, 1991, 1992], 40)})
    born = rng.integers(1950, 1970, 40).repeat(3)
    x, y = rng.normal(size=(2, 120))
    return table.assign(x=x, y=y, age=table.t - born, school=rng.normal(size=40).repeat(3))


def extended(data, formula, kind="mundlak"):
    return with_entity_terms(select(Frame(data, "id", "t"), formula), kind)


def test_means_turn_least_squares_into_the_within_estimator(data):
    data = data.sample(100, random_state=0)
    sample, notes = extended(data, "y ~ x")
    within = data[["x", "y"]] - data.groupby("id")[["x", "y"]].transform("mean")
    assert (sample.names, notes) == (("Intercept", "x", "mean(x)"), ())
    slope = np.linalg.lstsq(sample.x, sample.y)[0][1]
    assert slope == pytest.approx(within.x @ within.y / (within.x @ within.x))


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_terms_that_add_nothing_are_left_out_with_a_notice(data, unit):
    data[["x", "age", "school"]] *= unit
    sample, notes = extended(data, "y ~ x + age + school + C(t)")
    assert [name for name in sample.names if name.startswith("mean")] == ["mean(x)"]
    assert "'school'" in notes[0]
    assert "'mean(age)', 'mean(C(t)[T.1991])'" in notes[1]


def test_a_model_with_nothing_that_varies_gets_no_terms(data):
    for kind in ("mundlak", "chamberlain"):
        assert extended(data, "y ~ school", kind)[0].names == ("Intercept", "school")


def test_chamberlain_adds_every_period_and_needs_them_all(data):
    sample, _ = extended(data, "y ~ x + age", "chamberlain")
    assert sample.names[3:] == ("x[1990]", "x[1991]", "x[1992]", "age[1990]")
    wide = data.pivot(index="id", columns="t", values="x")
    np.testing.assert_array_equal(sample.x[:, 3:6], wide.loc[data.id])
    with pytest.raises(DataError, match="balanced"):
        extended(data[1:], "y ~ x", "chamberlain")


def test_the_terms_stay_fixed_when_a_regressor_moves(data):
    sample, _ = extended(data, "y ~ x")
    moved = sample.regressors.at(sample.frame.with_columns({"x": sample.frame["x"] + 1}))
    np.testing.assert_allclose(moved - sample.x, np.tile([0, 1, 0], (120, 1)))
