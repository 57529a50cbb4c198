"""Likelihood-ratio and score tests."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy import stats

from microcarlo.dgp import BinaryChoice
from microcarlo.estimators import (
    LinearProbability,
    Probit,
    SpecificationError,
    likelihood_ratio_test,
)

FULL = "y ~ x + z + w"


@pytest.fixture(scope="module")
def data():
    rng = np.random.default_rng(5)
    data = pd.DataFrame(BinaryChoice(gamma=0.2).draw(rng))
    return data.assign(w=1e6 * rng.normal(size=500), g=np.arange(500) % 30)


def test_exclusions_agree_with_statsmodels(data):
    family = sm.families.Binomial(sm.families.links.Probit())
    full, short = (smf.glm(f, data, family=family).fit(tol=1e-13) for f in (FULL, "y ~ x"))
    tests = Probit(FULL, hypothesis=["z", "w"]).fit(data).tests
    score = short.score_test(exog_extra=data[["z", "w"]].values, observed=False)[0]
    assert tests["score"].statistic == pytest.approx(np.ravel(score)[0], rel=1e-5)
    assert tests["likelihood_ratio"].statistic == pytest.approx(2 * (full.llf - short.llf))
    compared = likelihood_ratio_test(Probit(FULL).fit(data), Probit("y ~ x").fit(data))
    assert compared.pvalue == pytest.approx(tests["likelihood_ratio"].pvalue)
    assert {test.df for test in tests.values()} == {2}


def test_an_equality_is_an_exclusion_in_other_terms(data):
    tied = Probit(FULL, hypothesis="x = 4 * z").fit(data).tests
    excluded = Probit("y ~ I(4 * x + z) + z + w", hypothesis="z").fit(data).tests
    for name, test in tied.items():
        assert test.statistic == pytest.approx(excluded[name].statistic, rel=1e-5)


def test_every_parameter_can_be_fixed(data):
    fit = Probit("y ~ 0 + x", hypothesis="x = 1").fit(data)
    restricted = stats.norm.logcdf((2 * data.y - 1) * data.x).sum()
    expected = 2 * (fit.stats["loglik"] - restricted)
    assert fit.tests["likelihood_ratio"].statistic == pytest.approx(expected)


def test_the_clustered_score_test_is_wooldridges_regression_form(data):
    index = smf.probit("y ~ x", data).fit(disp=0).fittedvalues
    spread = np.sqrt(stats.norm.cdf(index) * stats.norm.sf(index))
    weighted = sm.add_constant(data[["x", "z"]]).mul(stats.norm.pdf(index) / spread, axis=0)
    own = sm.OLS(weighted.z, weighted[["const", "x"]]).fit().resid
    totals = (own * (data.y - stats.norm.cdf(index)) / spread).groupby(data.g).sum()
    fit = Probit("y ~ x + z", hypothesis="z", cluster="g", small_sample=False).fit(data)
    assert fit.tests["score"].statistic == pytest.approx(
        totals.sum() ** 2 / (totals**2).sum(), 1e-5
    )
    assert set(fit.absent_tests) == {"likelihood_ratio"}


def test_fits_that_cannot_be_compared_are_refused(data):
    full = Probit(FULL).fit(data)
    for other, message in [
        (Probit("y ~ x").fit(data[1:]), "share their rows"),
        (Probit("y ~ x", cov="robust").fit(data), "likelihood is the true one"),
        (LinearProbability("y ~ x").fit(data), "has no likelihood"),
        (full, "not nested"),
    ]:
        with pytest.raises(SpecificationError, match=message):
            likelihood_ratio_test(full, other)
