import numpy as np
import pandas as pd
import pytest

from microcarlo.estimators import OLS


@pytest.mark.parametrize(
    "term", ["I(x > 0)", "C(x > 0)", "I((x > 0) & (w < 1))", "I(0 < 2 * x)", "I(g == 'a')"]
)
def test_a_comparison_with_a_missing_value_drops_the_row(term):
    data = pd.DataFrame(np.random.default_rng(0).normal(size=(60, 3)), columns=["y", "x", "w"])
    data["g"] = np.where(data.w > 0, "a", "b")
    data.loc[:6, ["x", "g"]] = np.nan
    ours, complete = (OLS(f"y ~ {term}").fit(rows) for rows in (data, data.dropna()))
    assert ours.nobs == 53
    np.testing.assert_allclose(ours.params, complete.params)


def test_an_outcome_that_compares_a_missing_value_drops_the_row():
    data = pd.DataFrame(np.random.default_rng(0).normal(size=(60, 2)), columns=["y", "x"])
    data.loc[:6, "y"] = np.nan
    ours, complete = (OLS("I(y > 0) ~ x").fit(rows) for rows in (data, data.dropna()))
    assert ours.dropped == 7
    np.testing.assert_allclose(ours.params, complete.params)
