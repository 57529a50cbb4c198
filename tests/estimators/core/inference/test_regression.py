"""Covariances of regressions, against R's sandwich 3.0.2, clubSandwich 0.5.8, AER and plm.

With d <- read.csv("firms.csv"), each model m is lm(y ~ x + w, d), with factor(firm), factor(year)
or weights = size as its name says, or ivreg(y ~ x + w | z1 + z2 + w, data = d). The numbers are
the standard errors of x.
"""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from support.conformance import Case, Conformance, over
from support.firms import firms

from microcarlo.dgp import StaticPanel
from microcarlo.estimators import (
    OLS,
    AndersonHsiao,
    Between,
    DataError,
    FirstDifference,
    LinearProbability,
    PairwiseGMM,
    RandomEffects,
    SpecificationError,
    SystemOLS,
    TwoStageLeastSquares,
    Within,
)

DATA, FORMULA, PANEL = firms(), "y ~ x + w", {"entity": "firm", "time": "year"}
IV = {"endogenous": ["x"], "instruments": ["z1", "z2"]}
MODELS = {
    "ols": partial(OLS, FORMULA),
    "weighted": partial(OLS, FORMULA, weights="size"),
    "two_stage": partial(TwoStageLeastSquares, FORMULA, **IV),
    "within": partial(Within, FORMULA, **PANEL),
    "twoway": partial(Within, FORMULA, effects="twoway", **PANEL),
    "weighted_twoway": partial(Within, FORMULA, effects="twoway", weights="size", **PANEL),
}
# vcov(m), and vcovHC(m, type = "HC0") to "HC3". AER's leverage is not that of the second stage, so
# the last two of two_stage are vcovCR(m, seq_len(nrow(d)), type = "CR2") and "CR3".
WHITE = {
    "ols": (0.08672607111, 0.1027051071, 0.1037843498, 0.1046570553, 0.1066620123),
    "weighted": (0.08759664391, 0.1225658841, 0.1238538272, 0.1257878474, 0.1291249816),
    "two_stage": (0.1399472515, 0.1554241147, 0.1570573376, 0.1582731706, 0.1612049457),
    "within": (0.1005836111, 0.1102378367, 0.1216861645, 0.1222014619, 0.1355020385),
    "twoway": (0.07631228263, 0.07692675829, 0.08714093409, 0.08793472361, 0.100607161),
    "weighted_twoway": (0.07814973621, 0.08539631106, 0.09673505655, 0.1005764111, 0.1187343875),
}
# V <- vcovCR(m, d$industry, type = "CR2"): SE and df of coef_test(m, V), then Fstat and df_denom of
# Wald_test(m, constrain_zero(c("x", "w")), V). Weighted rows were first multiplied by sqrt(size).
CR2 = {
    "ols": (0.05855195551, 6.195087225, 51.87967068, 5.372732735),
    "weighted": (0.06733611512, 6.127409098, 30.6766375, 5.379449584),
    "two_stage": (0.1059608888, 6.043822623, 8.479925635, 5.3026281),
    "within": (0.09184018536, 5.901495562, 18.88800825, 5.092406189),
    "twoway": (0.0937819927, 5.916341842, 30.2129292, 5.084911723),
    "weighted_twoway": (0.093188077, 5.879500628, 33.96220475, 5.056686388),
}
# vcovCL(m, cluster = d[c("firm", "year")], type = "HC0", cadjust = FALSE)
TWO_WAY = (0.1087902076, 0.115406915, 0.1685136341, 0.1942467827, 0.0740737809, 0.08963974299)
# NeweyWest(m, lag = 3, prewhite = FALSE, adjust = TRUE)
NEWEY_WEST = {"ols": 0.08997039572, "weighted": 0.1085740085, "two_stage": 0.1398152577}

INDEX, DESIGN = {"entity": "id", "time": "t"}, StaticPanel(n=40, t=4, strength=1, missing=0.1)
UNEVEN = StaticPanel(n=40, t=4, heteroskedasticity=0.3, missing=0.1)


@over(
    [
        Case(OLS("y ~ x", cov="hc3"), DESIGN),
        Case(OLS("y ~ x", cov="newey_west", **INDEX), DESIGN),
        Case(OLS("y ~ x", cluster=["id", "t"], **INDEX), StaticPanel(n=30, t=12, common=0.5)),
        Case(TwoStageLeastSquares("y ~ x", cov="cr3", **IV, **INDEX), DESIGN),
        Case(Within("y ~ x", effects="twoway", weights="precision", cov="cr2", **INDEX), UNEVEN),
    ]
)
class TestConformance(Conformance):
    pass


def error(model, data=DATA):
    return model.fit(data).std_errors["x"]


@pytest.mark.parametrize("name", MODELS)
def test_whites_errors(name):
    found = [error(MODELS[name](cov=cov)) for cov in ("classical", "hc0", "hc1", "hc2", "hc3")]
    assert found == pytest.approx(WHITE[name], rel=1e-8)
    assert error(MODELS[name](cov="robust")) == pytest.approx(found[2])


@pytest.mark.parametrize("name", MODELS)
def test_cr2_with_its_degrees_of_freedom(name):
    fit = MODELS[name](cov="cr2", cluster="industry").fit(DATA)
    joint = fit.wald("x", "w")
    found = fit.std_errors["x"], fit.dfs["x"], joint.statistic, joint.df[1]
    assert found == pytest.approx(CR2[name], rel=1e-8)
    assert fit.as_dict()["x"][2] == fit.dfs["x"]
    assert fit.wald("x").pvalue == pytest.approx(fit.pvalues["x"])
    assert fit.derive(twice=lambda p: 2 * p["x"]).dfs["twice"] == pytest.approx(fit.dfs["x"])


@pytest.mark.parametrize(
    "model",
    [
        *MODELS.values(),
        partial(FirstDifference, FORMULA, **PANEL),
        partial(Between, FORMULA, **PANEL),
        partial(LinearProbability, "high ~ x + w"),
        partial(AndersonHsiao, "y ~ lag(y) + x", **PANEL),
    ],
)
def test_cr3_is_the_jackknife(model):
    fit = model(cov="cr3", cluster="industry").fit(DATA)
    moves = [model().fit(DATA[DATA.industry != g]).params["x"] - fit.params["x"] for g in range(8)]
    assert fit.std_errors["x"] == pytest.approx(np.sqrt(7 / 8 * np.sum(np.square(moves))))
    assert fit.df == 7


def test_cr2_of_two_means_is_welchs_error():
    fit = OLS("y ~ high", cov="cr2", cluster="row").fit(DATA.assign(row=DATA.index))
    groups = DATA.groupby("high").y
    assert fit.std_errors["high"] == pytest.approx(np.sqrt((groups.var() / groups.size()).sum()))


def test_random_effects_keeps_the_freedom_of_cr2():
    fit = RandomEffects(FORMULA, cov="cr2", cluster="industry", **PANEL).fit(DATA)
    assert 4 < fit.dfs["x"] < 7
    assert fit.wald("x").pvalue == pytest.approx(fit.pvalues["x"])


@pytest.mark.parametrize(("name", "expected"), list(zip(MODELS, TWO_WAY, strict=True)))
def test_two_way_clusters(name, expected):
    model = partial(MODELS[name], cluster=["firm", "year"])
    assert error(model(small_sample=False)) == pytest.approx(expected, rel=1e-8)
    fit = model().fit(DATA)
    assert (fit.df, fit.cov_type) == (6, "clustered by firm and year (24 and 7 clusters)")


def test_two_way_clusters_that_are_nested_are_the_wider_ones():
    both, wide = (OLS(FORMULA, cluster=by) for by in (["firm", "industry"], ["industry"]))
    assert error(both) == pytest.approx(error(wide))


@pytest.mark.parametrize("name", NEWEY_WEST)
def test_newey_west(name):
    model = partial(MODELS[name], cov="newey_west", max_lag=3)
    assert error(model()) == pytest.approx(NEWEY_WEST[name], rel=1e-8)
    dated = DATA.assign(month=pd.period_range("2000-01", periods=len(DATA), freq="M"))
    assert error(model(time="month"), dated.sample(frac=1, random_state=0)) == pytest.approx(
        error(model())
    )


def test_newey_west_in_a_panel_goes_by_each_entitys_calendar():
    data = DATA.assign(firm=DATA.firm.astype(str))
    fit = OLS(FORMULA, cov="newey_west", max_lag=2, small_sample=False, **PANEL).fit(data)
    x = np.column_stack([np.ones(len(data)), data.x, data.w])
    influence = np.linalg.pinv(x) * (data.y - x @ fit.values).to_numpy()
    firm, year = DATA.firm.to_numpy(), DATA.year.to_numpy()
    weights = (firm == firm[:, None]) * np.maximum(1 - np.abs(year - year[:, None]) / 3, 0)
    assert fit.covariance == pytest.approx(influence @ weights @ influence.T)


def test_weighted_within_is_the_weighted_regression_on_dummies():
    data = DATA.assign(size=DATA["size"].mask(DATA.firm == 3, 0))
    fit = Within(FORMULA, weights="size", **PANEL).fit(data)
    dummies = OLS("y ~ 0 + C(firm) + x + w", weights="size").fit(data)
    assert fit.values == pytest.approx(dummies.values[-2:])
    assert fit.errors == pytest.approx(dummies.errors[-2:])
    assert np.ravel(fit.effects()) == pytest.approx(dummies.values[:-2])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"cov": "cr2"}, "needs cluster="),
        ({"cov": "hc3", "cluster": "firm"}, "would ignore cluster"),
        ({"cov": "cr3", "cluster": ["firm", "year"]}, "cannot cluster in two ways"),
        ({"cluster": ["firm", "year", "industry"]}, "one or two columns"),
        ({"cov": "newey_west", "entity": "firm"}, "needs time="),
    ],
)
def test_settings_that_conflict(settings, message):
    with pytest.raises(SpecificationError, match=message):
        OLS(FORMULA, **settings)


def test_newey_west_refuses_repeated_periods():
    with pytest.raises(DataError, match="In a panel, give entity="):
        OLS(FORMULA, cov="newey_west", time="year").fit(DATA)


@pytest.mark.parametrize("cov", ["hc0", "hc1", "hc2", "hc3", "cr3"])
def test_a_system_has_the_errors_of_its_equations(cov):
    formulas, settings = [FORMULA, "x ~ z1"], {"cluster": "industry"} if cov == "cr3" else {}
    alone = [OLS(formula, cov=cov, **settings).fit(DATA).errors for formula in formulas]
    together = SystemOLS(formulas, cov=cov, **settings).fit(DATA)
    assert together.errors == pytest.approx(np.concatenate(alone))


def test_a_method_that_pairs_rows_refuses_two_ways():
    with pytest.raises(SpecificationError, match="one way only"):
        PairwiseGMM("y ~ x", selection="high ~ x + w", cluster=["firm", "year"])
