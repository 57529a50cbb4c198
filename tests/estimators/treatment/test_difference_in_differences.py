from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from support.conformance import Case, Conformance, over

from microcarlo.dgp import StaticPanel
from microcarlo.estimators import (
    OLS,
    DataError,
    DifferenceInDifferences,
    EstimationWarning,
    Within,
)

PANEL = {"entity": "id", "time": "t"}

BALANCED = StaticPanel(n=80, t=5, correlation=0.3, serial=0.3, gamma=1, policy=1, start=4)

UNTIDY = replace(BALANCED, missing=0.3)


@over(
    [
        Case(DifferenceInDifferences("y ~ d + x", treatment="d", **PANEL), UNTIDY),
    ]
)
class TestConformance(Conformance):
    pass


def draw(design, **settings):
    data = pd.DataFrame(replace(design, **settings).draw(np.random.default_rng(1)))
    return data.dropna().reset_index(drop=True).eval("region = id // 4")


@pytest.fixture
def data():
    return draw(UNTIDY)


@pytest.fixture
def balanced():
    return draw(BALANCED)


def test_difference_in_differences_is_that_of_four_means(balanced):
    two = balanced[balanced["t"].isin([3, 4])]
    fit = DifferenceInDifferences("y ~ d", treatment="d", **PANEL).fit(two)
    means = two.groupby(["treated", "t"])["y"].mean()
    assert_allclose(fit.params["d"], means[1, 4] - means[1, 3] - (means[0, 4] - means[0, 3]))
    assert "two periods before" in fit.absent_tests["parallel_trends"]


def test_parallel_trends_is_the_test_of_leads(data):
    fit = DifferenceInDifferences("y ~ d + x", treatment="d", **PANEL).fit(data)
    data["treated"] = data.groupby("id")["d"].transform("max")  # as far as the rows show
    data = data.eval("one = treated * (t == 1)").eval("two = treated * (t == 2)")
    leads = Within("y ~ d + x + one + two", **PANEL, effects="twoway", cluster="id").fit(data)
    assert_allclose(fit.tests["parallel_trends"].pvalue, leads.wald("one", "two").pvalue)


def test_repeated_cross_sections_and_staggered_treatment(data):
    data["d"] = 1.0 * (data["t"] >= data["region"] % 5 + 3)
    did = DifferenceInDifferences("y ~ d + x", treatment="d", group="region", time="t")
    lsdv = OLS("y ~ d + x + C(region) + C(t)", cluster="region", small_sample=False).fit(data)
    fit = replace(did, small_sample=False).fit(data)
    assert_allclose(fit.tidy(), lsdv.tidy().loc[["d", "x"]])
    assert "different dates" in fit.notes[0]
    with pytest.warns(EstimationWarning, match="Only one 'region' is treated"):
        did.fit(data.assign(d=data["d"] * (data["region"] == 5)))
    with pytest.raises(DataError, match="'d' must be 0 or 1"):
        did.fit(data.assign(d=2 * data["d"]))
