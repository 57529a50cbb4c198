"""OLS, two-stage least squares and systems, against statsmodels and linearmodels."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from linearmodels import IV2SLS, IVGMM
from linearmodels import SUR as TheirSUR
from numpy.testing import assert_allclose
from support.conformance import Case, Conformance, over

from microcarlo.dgp import RegressionSystem, StaticPanel
from microcarlo.estimators import (
    OLS,
    SUR,
    DataError,
    EstimationWarning,
    IdentificationError,
    SpecificationError,
    SystemOLS,
    TwoStageLeastSquares,
)

DESIGN = StaticPanel(n=60, t=5, strength=0.5, endogeneity=0.5, heteroskedasticity=0.5, gamma=1)
IV = {"endogenous": ["x"], "instruments": ["z1", "z2"]}
SYSTEM = "y1 ~ x1; y2 ~ x2"
COVARIANCES = {
    "classical": ({}, {}),
    "robust": ({"cov": "robust"}, {"cov_type": "HC1"}),
    "cluster": ({"cluster": "id"}, {"cov_type": "cluster"}),
}


@over(
    [
        Case(OLS("y ~ x + w", weights="precision", cluster="id"), DESIGN),
        Case(OLS("y ~ x", entity="id", time="t", cov="driscoll_kraay"), DESIGN),
        Case(TwoStageLeastSquares("y ~ x + w", **IV, cov="robust"), DESIGN),
        Case(SystemOLS(SYSTEM, cov="robust"), RegressionSystem(), "x1"),
        Case(SUR(SYSTEM), RegressionSystem(), "x1"),
    ]
)
class TestConformance(Conformance):
    pass


@pytest.fixture
def data():
    return pd.DataFrame(DESIGN.draw(np.random.default_rng(1)))


def statsmodels_fit(formula, data, kind, weights=1.0):
    options = dict(COVARIANCES[kind][1])
    if kind == "cluster":
        options["cov_kwds"] = {"groups": data["id"]}
    return smf.wls(formula, data, weights=weights).fit(use_t=True, **options)


@pytest.mark.parametrize("kind", COVARIANCES)
@pytest.mark.parametrize("formula", ["y ~ x + w", "y ~ 0 + x + w"])
def test_weighted_least_squares_agrees_with_statsmodels(data, kind, formula):
    ours = OLS(formula, weights="precision", **COVARIANCES[kind][0]).fit(data)
    theirs = statsmodels_fit(formula, data, kind, data["precision"])
    assert_allclose(ours.values, theirs.params)
    assert_allclose(ours.conf_int(), theirs.conf_int())
    assert_allclose(ours.stats["r_squared"], theirs.rsquared)
    assert_allclose(ours.wald("x = w", "w = 1").pvalue, theirs.f_test("x = w, w = 1").pvalue)


def test_a_weight_may_be_a_term_and_zero_weights_leave_the_sample(data):
    data["v"] = np.where(data["t"] == 1, np.inf, 1 / data["precision"])
    ours = OLS("y ~ x", weights="I(1 / v)").fit(data)
    plain = OLS("y ~ x", weights="precision").fit(data[data["t"] > 1])
    assert_allclose(ours.tidy(), plain.tidy())
    assert ours.nobs == plain.nobs
    with pytest.raises(DataError, match="'w' is negative"):
        OLS("y ~ x", weights="w").fit(data)
    with pytest.raises(SpecificationError, match="Did you mean 'precision'"):
        OLS("y ~ x", weights="precison").fit(data)


def test_driscoll_kraay_weights_go_by_the_calendar(data):
    data = data[data["t"] != 3]
    ours = OLS("y ~ x", entity="id", time="t", cov="driscoll_kraay", max_lag=2).fit(data)
    plain = smf.ols("y ~ x", data).fit()
    influence = plain.model.exog * plain.resid.to_numpy()[:, None] @ plain.normalized_cov_params
    kernel = np.maximum(1 - np.abs(np.subtract.outer(*[data["t"].to_numpy()] * 2)) / 3, 0)
    assert_allclose(ours.covariance, influence.T @ kernel @ influence * 4 / 3 * 239 / 238)
    assert ours.df == 3


@pytest.mark.parametrize("kind", COVARIANCES)
def test_two_stage_least_squares_and_its_tests(data, kind):
    ours = TwoStageLeastSquares("y ~ w + x", **IV, **COVARIANCES[kind][0]).fit(data)
    parts = data["y"], data.assign(one=1)[["one", "w"]], data["x"], data[["z1", "z2"]]
    name = {"classical": "unadjusted", "robust": "robust", "cluster": "clustered"}[kind]
    clusters = {"clusters": data["id"]} if kind == "cluster" else {}
    theirs = IV2SLS(*parts).fit(cov_type=name, debiased=True, **clusters)
    assert_allclose(ours.values, theirs.params)
    assert_allclose(ours.covariance, theirs.cov)

    first = statsmodels_fit("x ~ w + z1 + z2", data, kind)
    control = statsmodels_fit("y ~ w + x + v", data.assign(v=first.resid), kind)
    assert_allclose(ours.tests["first_stage"].pvalue, first.f_test("z1 = 0, z2 = 0").pvalue)
    assert_allclose(ours.tests["wu_hausman"].pvalue, control.pvalues["v"])
    if kind == "classical":
        assert_allclose(ours.tests["sargan"].pvalue, theirs.sargan.pval)
    else:
        j = IVGMM(*parts, weight_type=name, **clusters).fit().j_stat
        assert_allclose(ours.tests["hansen"].pvalue, j.pval)


def test_weighted_two_stage_least_squares(data):
    ours = TwoStageLeastSquares("y ~ x", **IV, weights="precision").fit(data)
    model = IV2SLS.from_formula("y ~ 1 + [x ~ z1 + z2]", data, weights=data["precision"])
    assert_allclose(ours.covariance, model.fit(cov_type="unadjusted", debiased=True).cov)


def test_regressors_linked_by_an_identity_give_one_degree_of_freedom(data):
    data["rest"] = data["w"] - data["x"]
    fit = TwoStageLeastSquares("y ~ x + rest", endogenous="x + rest", instruments="w + z1").fit(
        data
    )
    assert fit.tests["wu_hausman"].df[0] == 1
    assert {"first_stage:x", "first_stage:rest"} <= set(fit.tests)
    assert "exactly identified" in fit.absent_tests["sargan"]


def test_endogenous_terms_are_matched_however_they_are_written(data):
    def fit(formula, *endogenous):
        instruments = ["z1", "z2", "z1:w", "I(z1**2)"]
        return TwoStageLeastSquares(formula, endogenous=endogenous, instruments=instruments).fit(
            data
        )

    data["square"], data["product"], data["high"] = data.x**2, data.x * data.w, 1.0 * (data.x > 0)
    written = fit("y ~ x + I(x**2) + x:w", "x", "I(x ** 2)", "w:x")
    assert_allclose(written.values, fit("y ~ x + square + product", "x + square + product").values)
    assert_allclose(fit("y ~ C(high)", "C(high)").values, fit("y ~ high", "high").values)
    with pytest.warns(EstimationWarning, match="'x:w' is treated as exogenous"):
        fit("y ~ x + x:w", "x")


@pytest.mark.parametrize(
    ("endogenous", "instruments", "error", "message"),
    [
        (["x", "w"], ["z1"], SpecificationError, "Too few instruments: 'x' and 'w' need 2"),
        (["x"], [], SpecificationError, "Too few instruments: 'x' needs 1"),
        (["X"], ["z1"], SpecificationError, "'X' is in endogenous=.*Did you mean 'x'"),
        (["x"], ["w", "z1"], SpecificationError, "'w' is in both"),
        (["x"], ["I(2 * w)"], IdentificationError, "collinear with 'w'.*instruments"),
    ],
)
def test_wrong_instruments_are_named(data, endogenous, instruments, error, message):
    with pytest.raises(error, match=message):
        TwoStageLeastSquares("y ~ x + w", endogenous=endogenous, instruments=instruments).fit(data)


def test_more_instruments_than_entities_gets_a_warning(data):
    with pytest.warns(EstimationWarning, match="3 instruments for 2 values of 'id'"):
        fit = TwoStageLeastSquares("y ~ x", **IV, entity="id", cluster="id").fit(data[data.id < 3])
    assert "too few clusters" in fit.absent_tests["first_stage"]


def test_collinear_regressors_and_one_cluster_are_named(data):
    with pytest.raises(IdentificationError, match=r"^OLS: 'sum' is collinear with 'x' and 'w'"):
        OLS("y ~ x + w + sum").fit(data.assign(sum=data["x"] + data["w"]))
    with pytest.raises(DataError, match="'country' has one cluster"):
        OLS("y ~ x", cluster="country").fit(data.assign(country="Peru"))


EQUATIONS = {"y": "y ~ 1 + x + w", "s": "s ~ 1 + w + z1", "f": "f ~ 1 + z2"}


@pytest.mark.parametrize(("estimator", "method"), [(SUR, "gls"), (SystemOLS, "ols")])
@pytest.mark.parametrize("kind", COVARIANCES)
def test_systems_agree_with_linearmodels(data, estimator, method, kind):
    ours = estimator(list(EQUATIONS.values()), small_sample=False, **COVARIANCES[kind][0]).fit(data)
    name = {"classical": "unadjusted", "robust": "robust", "cluster": "clustered"}[kind]
    clusters = {"clusters": data[["id"]]} if kind == "cluster" else {}
    model = TheirSUR.from_formula(EQUATIONS, data)
    theirs = model.fit(method=method, cov_type=name, **clusters)
    assert_allclose(ours.values, theirs.params)
    assert_allclose(ours.covariance, theirs.cov, atol=1e-12)
    assert_allclose(
        ours.tests["independence"].statistic, model.fit(method="ols").breusch_pagan().stat
    )


@pytest.mark.parametrize("kind", COVARIANCES)
def test_system_ols_is_each_regression_on_the_rows_complete_in_all(data, kind):
    data.loc[:9, "z1"] = data.loc[5:19, "x"] = np.nan
    system = SystemOLS(list(EQUATIONS.values()), **COVARIANCES[kind][0]).fit(data)
    single = OLS(EQUATIONS["f"], **COVARIANCES[kind][0]).fit(data.iloc[20:])
    assert (system.nobs, system.dropped) == (280, 20)
    assert_allclose(system.values[-2:], single.values)
    assert_allclose(system.errors[-2:], single.errors)


def test_shares_that_sum_to_one_are_refused(data):
    with pytest.raises(IdentificationError, match="'rest' is collinear with 'y'"):
        SUR("y ~ x; rest ~ x").fit(data.assign(rest=1 - data["y"]))
    with pytest.raises(SpecificationError, match="at least two equations"):
        SUR("y ~ x")


def test_a_warning_points_at_the_line_that_called_fit():
    data = StaticPanel(strength=1).draw(np.random.default_rng(0))
    model = TwoStageLeastSquares("y ~ x + I(x**2)", endogenous=["x"], instruments=["z1", "z2"])
    with pytest.warns(EstimationWarning, match="treated as exogenous") as caught:
        model.fit(data)
    assert caught[0].filename == __file__
