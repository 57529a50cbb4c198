from itertools import product

import numpy as np
import pytest
from support.conformance import Case, Conformance, over
from support.firms import firms

from microcarlo.dgp import StaticPanel
from microcarlo.estimators import (
    OLS,
    DataError,
    Probit,
    SpecificationError,
    TwoStageLeastSquares,
    WildBootstrap,
    Within,
)
from microcarlo.estimators.core.inference import wild

DATA, FORMULA, PANEL = firms(), "y ~ x + w", {"entity": "firm", "time": "year"}
IV = {"endogenous": ["x"], "instruments": ["z1", "z2"]}
BY_INDUSTRY = OLS(FORMULA, cluster="industry")
TWOWAY = Within(FORMULA, effects="twoway", cluster="industry", **PANEL)


@over([Case(WildBootstrap(Within("y ~ x", entity="id", time="t")), StaticPanel(n=20, t=4))])
class TestConformance(Conformance):
    pass


@pytest.mark.parametrize(
    ("model", "count", "ranked"),
    [
        (BY_INDUSTRY, 18, [0.370326305, 0.7352525, 2.320269355]),
        (TWOWAY, 42, [0.403268303, 0.821366566, 2.284678421]),
    ],
)
def test_against_wildboottest(model, count, ranked):
    """wildboottest 0.3.2: WildboottestCL(X, y - 0.5 x, industry, R, B=999), of type "11".

    `ranked` are its |t_boot| at three ranks, without small-sample factors. Its p-value leaves out
    the two draws that tie with the sample, which `count` includes.
    """
    fit = WildBootstrap(type(model)(**vars(model) | {"small_sample": False}), nulls={"x": 0.5})
    fit = fit.fit(DATA)
    assert np.sort(abs(fit.replicates["x"].statistics))[[64, 128, 243]] == pytest.approx(ranked)
    assert fit.tests["wild:x"].pvalue == fit.test("2 * x = 1").pvalue == count / 256


def assert_draws_are_refits(model, data, sample):
    """`sample(v)` makes the data of a draw from a weight for each row."""
    fit = WildBootstrap(model, draws=6, weights="webb", nulls={"x": 0.5}).fit(data)
    units = np.arange(len(data)) if model.cluster is None else data[model.cluster]
    refits = [model.fit(sample(v[units])) for v in np.vstack(list(fit.weights))]
    estimates, errors = np.array([one.as_dict()["x"][:2] for one in refits]).T
    assert fit.replicates["x"].estimates == pytest.approx(estimates)
    assert fit.replicates["x"].statistics == pytest.approx((estimates - 0.5) / errors)


@pytest.mark.parametrize("absorbed", [False, True])
@pytest.mark.parametrize("cov", ["robust", "hc3", "cluster", "cr2", "cr3"])
def test_a_draw_is_a_refit(cov, absorbed):
    settings = {"cov": cov, "weights": "size", "cluster": "industry" if cov[0] == "c" else None}
    model, others = OLS(FORMULA, **settings), np.column_stack([np.ones(len(DATA)), DATA.w])
    if absorbed:
        model = Within(FORMULA, effects="twoway", **PANEL, **settings)
        dummies = [np.unique(DATA[name]) == DATA[[name]].to_numpy() for name in PANEL.values()]
        others = np.hstack([others, *dummies])
    root, y = np.sqrt(DATA[["size"]].to_numpy()), (DATA.y - 0.5 * DATA.x).to_numpy()
    residuals = y - others @ np.linalg.lstsq(others * root, y * root[:, 0], rcond=None)[0]
    assert_draws_are_refits(model, DATA, lambda v: DATA.assign(y=DATA.y + (v - 1) * residuals))


@pytest.mark.parametrize("settings", [{"cluster": "industry"}, {"cov": "robust"}])
def test_a_draw_with_instruments_is_a_refit_of_both_stages(settings):
    z = np.column_stack([np.ones(len(DATA)), DATA.w, DATA.z1, DATA.z2])
    y = (DATA.y - 0.5 * DATA.x).to_numpy()
    u = y - z[:, :2] @ np.linalg.lstsq(z[:, :2], y, rcond=None)[0]
    explained = z @ np.linalg.lstsq(np.column_stack([z, u]), DATA.x, rcond=None)[0][:-1]

    def sample(v):
        x = explained + v * (DATA.x - explained)
        return DATA.assign(x=x, y=y - u + 0.5 * x + v * u)

    assert_draws_are_refits(TwoStageLeastSquares(FORMULA, **IV, **settings), DATA, sample)


@pytest.mark.parametrize("pvalue", ["symmetric", "equal_tailed"])
@pytest.mark.parametrize("model", [TWOWAY, OLS(FORMULA), TwoStageLeastSquares(FORMULA, **IV)])
def test_the_interval_ends_where_the_test_starts_to_reject(model, pvalue):
    fit = WildBootstrap(model, draws=299, pvalue=pvalue).fit(DATA)
    lower, upper = fit.conf_int(0.9).loc["x"]
    nulls = lower - 1e-6, lower + 1e-6, upper - 1e-6, upper + 1e-6
    assert [fit.test(f"x = {null}").pvalue <= 0.1 for null in nulls] == [True, False, False, True]
    assert fit.pvalues["x"] == fit.test("x").pvalue


def test_five_clusters_cannot_reject_at_five_percent_with_signs_alone():
    few = DATA[DATA.industry < 5]
    fit = WildBootstrap(BY_INDUSTRY).fit(few)
    assert sorted(map(tuple, next(iter(fit.weights)))) == list(product([-1, 1], repeat=5))
    assert fit.intervals()["x"] == (-np.inf, np.inf, 2 / 32)
    assert "webb" in fit.notes[-1]
    assert np.isfinite(WildBootstrap(BY_INDUSTRY, weights="webb").fit(few).intervals()["x"]).all()


def test_weights_that_do_not_fit_in_memory_are_the_same_for_every_null(monkeypatch):
    monkeypatch.setattr(wild, "_CELLS", 2000)
    fit = WildBootstrap(OLS(FORMULA), draws=99, nulls={"x": 0.5}).fit(DATA)
    blocks = list(fit.weights)
    assert len(blocks) > 1
    assert len(np.unique(np.vstack(blocks), axis=0)) == 99
    assert fit.test("x = 0.5") == fit.tests["wild:x"]


def test_a_withheld_error_has_no_test():
    data = DATA.assign(pilot=1 * ((DATA.firm == 0) & (DATA.year > 2003)))
    fit = WildBootstrap(Within("y ~ pilot", **PANEL), nulls={"pilot": 0}).fit(data)
    assert "wild:pilot" in fit.absent_tests
    assert not fit.intervals()
    with pytest.raises(DataError, match="withheld"):
        fit.test("pilot")


@pytest.mark.parametrize(
    ("model", "settings", "message"),
    [
        (Probit("high ~ x"), {}, "Give a linear regression"),
        (OLS(FORMULA, cov="newey_west"), {}, "White's or clustered"),
        (OLS(FORMULA, cluster=["firm", "year"]), {}, "one column"),
        (BY_INDUSTRY, {"cluster": "firm"}, "differs from the estimator's"),
        (BY_INDUSTRY, {"nulls": {"X": 1}}, "Did you mean 'x'"),
        (BY_INDUSTRY, {"nulls": 1}, "nulls= must be like"),
        (BY_INDUSTRY, {"weights": "size"}, "Unknown weights"),
        (TwoStageLeastSquares(FORMULA, cov="hc3", **IV), {}, "With instruments"),
    ],
)
def test_what_it_cannot_do_is_refused(model, settings, message):
    with pytest.raises(SpecificationError, match=message):
        WildBootstrap(model, **settings).fit(DATA)
