"""Predictions against closed forms, and against the same model written with dummies."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from microcarlo.dgp import BinaryPanel, CensoredRegression, DynamicProbitPanel, SampleSelection
from microcarlo.estimators import (
    OLS,
    SUR,
    Bootstrap,
    ConditionalLogit,
    DataError,
    DifferenceInDifferences,
    EstimationWarning,
    FirstDifference,
    FixedEffectsLogit,
    FixedEffectsProbit,
    GroupedLogit,
    Heckman,
    HeckmanDynamicProbit,
    HeckmanML,
    IdentificationError,
    Logit,
    McFaddenLogit,
    MultinomialLogit,
    Mundlak,
    OrderedProbit,
    Poisson,
    PooledProbit,
    Probit,
    RandomEffectsProbit,
    RandomEffectsTobit,
    SpecificationError,
    Tobit,
    TobitSelection,
    TobitSelectionML,
    TwoStageLeastSquares,
    Within,
)

PANEL = {"entity": "id", "time": "t"}


@pytest.fixture(scope="module")
def d():
    rng = np.random.default_rng(2)
    ids, t = np.divmod(np.arange(320), 8)
    effect, (x, z, u) = rng.normal(size=40)[ids], rng.normal(size=(3, 320))
    d = pd.DataFrame({"id": ids, "t": t, "x": x + effect + z, "z": z, "w": rng.uniform(1, 3, 320)})
    d["g"], d["y"] = rng.choice(list("abc"), 320), 0.3 * d.x + 0.5 * effect + 0.1 * t + u
    d["yes"], d["count"] = (d.y > 0.3).astype(int), rng.poisson(d.w * np.exp(0.2 * d.x))
    return d.sample(frac=1, random_state=0).set_axis(np.arange(320) * 2 + 7)


def assert_close(got, want, rtol=1e-7):
    np.testing.assert_allclose(got, want, rtol=rtol, atol=1e-9)


@pytest.mark.parametrize("cov", ["classical", "robust"])
def test_least_squares_predictions_and_intervals(d, cov):
    fit = OLS("y ~ x + g", cov=cov).fit(d)
    new = pd.DataFrame({"x": [1.5, np.nan, -2], "g": ["c", "a", "c"]}, index=list("pqr"))
    rows = np.array([[1, 1.5, 0, 1], [np.nan] * 4, [1, -2, 0, 1]])
    table = fit.predictions(new, level=0.9)
    assert list(table.index) == list("pqr")
    assert_close(fit.predict(new), rows @ fit.values)
    assert_close(table.std_error, np.sqrt(np.diag(rows @ fit.covariance @ rows.T)))
    assert_close(fit.predict({"x": [1.5, -2], "g": "c"}), table.estimate[["p", "r"]])
    assert_close(fit.predict(new.loc["r"]), table.estimate["r"])
    derived = fit.transform(lambda b: rows[:1] @ b, ["first"]).conf_int(0.9)
    assert_close(table.loc["p", ["lower", "upper"]], derived.loc["first"])


def test_intervals_have_the_degrees_of_freedom_of_their_own_combination(d):
    fit = OLS("y ~ x", cluster="t", cov="cr2").fit(d)
    want = fit.derive(at=lambda p: p["Intercept"] + 2 * p["x"]).conf_int()
    assert_close(fit.predictions({"x": [2]})[["lower", "upper"]], want)


def test_fitted_values_follow_the_rows_given_and_outlive_changes_to_them(d):
    data = d.assign(x=d.x.mask(d.z > 1), id=d.id.mask(d.z < -2))
    fit = TwoStageLeastSquares("y ~ x", endogenous="x", instruments="z", **PANEL).fit(data)
    want = (fit.values[0] + fit.values[1] * data.x).mask(data.id.isna())
    data.loc[:, ["x", "y"]] = 0.0
    assert_close(fit.fitted(), want)
    assert_close(fit.residuals(), d.y - want)


def test_a_bootstrap_predicts_with_its_own_covariance(d):
    data = d.assign(id=d.id.mask(d.z < -1))
    fit = Bootstrap(OLS("y ~ x"), draws=20, cluster="id").fit(data)
    assert_close(fit.fitted(), (fit.values[0] + fit.values[1] * d.x).mask(data.id.isna()))
    assert_close(fit.predictions({"x": [0]}).std_error, fit.errors[0])


@pytest.mark.parametrize(
    "term",
    [
        "center(x) + scale(z)",
        "I(x - x.mean()) + I(z / np.std(z))",
        "poly(x, 3):g",
        "bs(x, df=5)",
        "cr(x, df=3, constraints='center')",
        "C(pd.qcut(x, 3)) + C(g, Sum)",
        "I(x > x.median())",
    ],
)
def test_a_few_rows_are_coded_with_what_the_whole_sample_taught(d, term):
    fit = OLS(f"scale(y) ~ {term}").fit(d)
    assert_close(fit.predict(d[:2].drop(columns="y")), fit.fitted()[:2])
    assert_close(fit.residuals(d[:2]), fit.residuals()[:2])
    assert fit.residuals().std() == pytest.approx(fit.stats["sigma"], rel=0.02)


@pytest.mark.parametrize(
    ("formula", "new", "error", "message"),
    [
        ("y ~ g", {"g": ["a", "zebra"]}, DataError, "'g' has the level 'zebra', which the fit"),
        ("y ~ x + z", {"x": [1]}, SpecificationError, "Unknown column 'z'"),
        ("y ~ x", {"x": ["one"]}, DataError, "must hold numbers"),
        ("y ~ log(w)", {"w": [0]}, DataError, r"'log\(w\)' is infinite"),
        ("y ~ bs(x, df=4)", {"x": [99]}, DataError, "outside the range of its spline"),
        ("y ~ I(x.rank())", {"x": [1]}, SpecificationError, "may read other rows"),
        ("y ~ I(g.astype('category').cat.codes)", {"g": "c"}, SpecificationError, "other rows"),
        ("y ~ C(t)", {"t": "1"}, DataError, "text on one side only"),
        ("y ~ lag(x)", {"x": [1]}, SpecificationError, r"need 'id' and 't' to find 'lag\(x\)'"),
        ("y ~ lag(x)", {"x": [1, 1], "id": [1, 1], "t": [1, 1.5]}, DataError, "calendar"),
    ],
)
def test_data_that_cannot_be_predicted_are_refused(d, formula, new, error, message):
    with pytest.raises(error, match=message):
        OLS(formula, **PANEL).fit(d).predict(new)


def test_a_lag_goes_back_one_period_of_the_fit(d):
    fit = OLS("y ~ lag(x)", **PANEL).fit(d)
    a, b = fit.values
    rows = {"id": [1, 1, 1], "x": [1.0, 2, 3]}
    assert_close(fit.predict(rows | {"t": [21, 20, 22]}), [a + 2 * b, np.nan, a + b])
    assert np.isnan(fit.predict(rows | {"t": [0, 2, 4]})).all()
    assert_close(fit.predict({"lag(x)": [4]}), a + 4 * b)


def test_an_empty_cell_has_no_prediction_and_no_effect(d):
    data = d.assign(late=d.t > 3)
    data = data[~(data.late & (data.g == "c"))]
    fit = Probit("yes ~ x + g * C(late)").fit(data)
    assert_close(fit.predict(data), fit.fitted())
    with pytest.raises(IdentificationError, match="left out as redundant"):
        fit.predict({"x": [0], "g": ["c"], "late": [True]})
    effects = fit.marginal_effects()
    assert effects.names == ("x",)
    assert "No effect of 'g'" in " ".join(effects.notes)
    assert len(fit.marginal_effects("g", at={"late": False}).names) == 2


def test_probabilities_have_the_same_errors_whatever_the_origin(d):
    plain = Probit("yes ~ t + I(t**2)").fit(d)
    at = np.array([1, 5, 25])
    index = at @ plain.values
    table = Probit("yes ~ t + I(t**2)").fit(d.assign(t=d.t + 2000)).predictions({"t": [2005]})
    assert_close(table.estimate, norm.cdf(index), 1e-6)
    assert_close(table.std_error, norm.pdf(index) * np.sqrt(at @ plain.covariance @ at), 1e-5)
    assert_close(plain.predict({"t": [5]}, of="index"), index)


@pytest.mark.parametrize("settings", [{"exposure": "w"}, {"offset": "log(w)"}])
def test_an_exposure_or_an_offset_moves_with_its_variable(d, settings):
    fit = Poisson("count ~ x", **settings).fit(d)
    rate = np.exp(fit.values[0] + fit.values[1] * d.x)
    assert abs(fit.residuals().sum()) < 1e-6
    assert_close(fit.predict(d.assign(w=10)), 10 * rate)
    assert fit.marginal_effects().names == ("x",)
    assert_close(fit.marginal_effects(at={"w": 2}).values, 2 * fit.values[1] * rate.mean())
    assert_close(fit.marginal_effects("w").values, rate.mean())


@pytest.mark.parametrize("weights", [None, "w"])
@pytest.mark.parametrize(
    ("effects", "dummies"), [("entity", "C(id)"), ("time", "C(t)"), ("twoway", "C(id) + C(t)")]
)
def test_within_predicts_as_least_squares_with_dummies(d, effects, dummies, weights):
    data, new = d[:250], d[250:]
    got = Within("y ~ x", **PANEL, effects=effects, weights=weights).fit(data)
    want = OLS(f"y ~ x + {dummies}", weights=weights).fit(data)
    assert_close(got.predictions(new), want.predictions(new))
    assert_close(got.residuals(), want.residuals())


def test_within_at_a_given_effect(d):
    fit = Within("y ~ x", **PANEL).fit(d)
    table = fit.predictions({"x": [2.0, 3], "mine": [1, -1]}, effect="mine")
    assert_close(table.estimate, np.array([2, 3]) * fit.values + [1, -1])
    assert_close(table.std_error, np.array([2, 3]) * fit.errors)
    assert_close(fit.fitted(effect=fit.effects()[d.id]), fit.fitted())
    with pytest.raises(DataError, match=r"'id' has the level '99'.*Give effect="):
        fit.predict({"x": [1], "id": [99]})
    with pytest.raises(SpecificationError, match="one for each of the 320 rows"):
        fit.fitted(effect=fit.effects())

    both = Within("y ~ x", **PANEL, effects="twoway").fit(d[:250])
    dummies = OLS("y ~ x + C(id) + C(t)").fit(d[:250])
    want = dummies.derive(at=lambda p: 1 + 2 * p["x"] + p["C(t)[T.3]"])
    got = both.predictions({"x": [2], "t": [3]}, effect=1)
    assert_close(got[["estimate", "std_error"]], [[*want.values, *want.errors]])


def test_effects_from_separate_parts_of_a_panel_cannot_be_added(d):
    fit = Within("y ~ x", **PANEL, effects="twoway").fit(d[(d.id < 20) == (d.t < 4)])
    assert np.isfinite(fit.predict({"x": [0], "id": [30], "t": [5]})).all()
    with pytest.raises(DataError, match="no rows that link"):
        fit.predict({"x": [0], "id": [30], "t": [1]})


def test_clustered_errors_say_nothing_of_an_estimated_effect(d):
    data = d.assign(law=(d.id < 20) & (d.t > 3))
    fit = DifferenceInDifferences("y ~ law", treatment="law", group="id", time="t").fit(data)
    with pytest.warns(EstimationWarning, match="no standard errors"):
        table = fit.predictions(data)
    assert table.std_error.isna().all()
    assert_close(table.estimate, OLS("y ~ law + C(id) + C(t)").fit(data).fitted())


def test_first_differences_carry_their_trend_forward(d):
    fit = FirstDifference("y ~ x", **PANEL, trend=True).fit(d)
    effect = (d.y - fit.params["x"] * d.x - fit.params["trend"] * d.t)[d.id == 3].mean()
    assert_close(fit.predict({"id": [3], "t": [20], "x": [0]}), effect + 20 * fit.params["trend"])


@pytest.mark.parametrize(
    ("model", "dummies"), [(FixedEffectsProbit, Probit), (FixedEffectsLogit, Logit)]
)
def test_binary_fixed_effects_predict_as_the_model_with_dummies(d, model, dummies):
    data = d.assign(yes=d.yes.where(d.id > 0, 1))
    switches = data.groupby("id").yes.transform("std") > 0
    got = model("yes ~ x", entity="id").fit(data).predictions(data)
    want = dummies("yes ~ x + C(id)").fit(data[switches]).predictions(data[switches])
    assert_close(got[switches], want, 1e-4)
    assert_close(got.estimate[~switches], data.yes[~switches])
    assert got.std_error[~switches].isna().all()


def test_entity_means_are_the_fits_or_else_a_new_entitys_own(d):
    fit = Mundlak("y ~ x", entity="id").fit(d)
    a, b, c = fit.values
    got = fit.predict({"id": [3, 99, 99], "x": [10.0, 1, 3]})
    assert_close(got, a + b * np.array([10, 1, 3]) + c * np.array([d.x[d.id == 3].mean(), 2, 2]))
    assert_close(fit.predict({"x": [10]}, effect=0.5), a + 10 * b + 0.5)


def test_random_effects_average_over_the_effect_unless_it_is_given():
    data = BinaryPanel(n=200, xi=1).draw(np.random.default_rng(1))
    fit = RandomEffectsProbit("y ~ x", entity="id", effects="mundlak").fit(data)
    p, new = fit.params, {"id": [-1], "x": [0.7]}
    assert_close(fit.predict(new, effect=-1), norm.cdf(p["Intercept"] + 0.7 * p["x"] - 1))
    nodes, weights = np.polynomial.hermite_e.hermegauss(40)
    effects = 0.7 * p["mean(x)"] + p["sigma_u"] * nodes
    each = fit.predict({"x": np.full(40, 0.7)}, effect=effects)
    assert_close(fit.predict(new), np.average(each, weights=weights))


def test_a_panel_tobit_at_a_given_effect_has_only_the_idiosyncratic_error(d):
    fit = RandomEffectsTobit("y ~ x", entity="id").fit(d.assign(y=d.y.clip(0)))
    index = (fit.params["Intercept"] + fit.params["x"] + 0.5) / fit.params["sigma_e"]
    assert_close(fit.predict({"x": [1]}, effect=0.5, of="probability"), norm.cdf(index))


def test_a_dynamic_probit_predicts_from_last_periods_outcome():
    data = DynamicProbitPanel(n=300).draw(np.random.default_rng(1))
    fit = HeckmanDynamicProbit("y ~ lag(y)", **PANEL).fit(data)
    a, gamma, sigma = fit.values
    assert_close(fit.predict({"lag(y)": [0, 1]}, effect=1), norm.cdf([a + 1, a + gamma + 1]))
    assert_close(fit.fitted()[0], norm.cdf(a / np.hypot(1, sigma)))


def test_an_effect_is_asked_for_or_refused_as_the_model_needs(d):
    with pytest.raises(SpecificationError, match="Give one as effect="):
        ConditionalLogit("yes ~ x", entity="id").fit(d).predict(d)
    for model in (OLS("y ~ x"), PooledProbit("yes ~ x", **PANEL)):
        with pytest.raises(SpecificationError, match="effect= needs a panel model"):
            model.fit(d).predict(d, effect=0)


def test_a_tobit_predicts_what_its_expected_values_average():
    data = CensoredRegression(n=300).draw(np.random.default_rng(1))
    fit = Tobit("y ~ x").fit(data)
    want = fit.expected_values(at={"x": 0.5})
    for name in want.names:
        got = fit.predictions({"x": [0.5, np.nan]}, of=name)
        assert_close(got.estimate, [want.params[name], np.nan])
        assert_close(got.std_error, [want.std_errors[name], np.nan], 1e-5)


@pytest.mark.parametrize(
    ("model", "rule"),
    [(Heckman, "s"), (HeckmanML, "s"), (TobitSelection, "h"), (TobitSelectionML, "h")],
)
def test_selection_models_predict_for_everyone_and_for_those_selected(model, rule):
    data = pd.DataFrame(SampleSelection(n=5000).draw(np.random.default_rng(1)))
    fit = model("y ~ x", selection=f"{rule} ~ x + z").fit(data)
    assert_close(fit.predict(data[["x"]]), fit.params["Intercept"] + fit.params["x"] * data.x)
    for left in (
        data.s - fit.predict(data, of="probability"),
        (data.y - fit.predict(data, of="conditional_mean"))[data.s == 1],
    ):
        assert abs(left.mean()) < 3 * left.sem()
    assert np.nanmean(fit.residuals()) > 0.1


def test_categories_have_a_column_each(d):
    fit = MultinomialLogit("g ~ x", base="b").fit(d)
    odds = np.exp([fit.values[0] + fit.values[1], 0, fit.values[2] + fit.values[3]])
    assert_close(fit.predict({"x": [1]}), [odds / odds.sum()])
    assert np.abs(d.x @ fit.residuals()).max() < 1e-4  # the likelihood equations
    table = OrderedProbit("yes ~ x").fit(d).predictions(d)
    want = Probit("yes ~ x").fit(d).predictions(d)
    assert_close(table.xs("1", axis=1, level=1), want, 1e-5)
    with pytest.raises(DataError, match="'g' has the level 'd'"):
        fit.residuals({"x": [1], "g": ["d"]})


def test_choices_are_predicted_among_the_alternatives_on_offer(d):
    data = d[d.t < 3].assign(best=lambda d: d.y == d.groupby("id").y.transform("max"))
    fit = McFaddenLogit("best ~ x", entity="id", alternative="t").fit(data)
    new = {"id": ["q", "p", "p", "q"], "t": [0, 2, 0, 1], "x": [0, 1, 0, np.nan]}
    share = 1 / (1 + np.exp(fit.params["x"] + fit.params["2:Intercept"]))
    assert_close(fit.predict(new), [np.nan, 1 - share, share, np.nan])
    assert abs(data.x @ fit.residuals()) < 1e-4


def test_grouped_residuals_are_shares(d):
    data = d.assign(trials=d["count"] + 3)
    fit = GroupedLogit("count ~ x", trials="trials").fit(data)
    assert abs(data.trials @ fit.residuals()) < 1e-6


def test_a_system_has_a_column_for_each_equation(d):
    fit = SUR("y ~ x; log(w) ~ x").fit(d)
    for j, outcome in enumerate(["y", "log(w)"]):
        alone = OLS(f"{outcome} ~ x").fit(d)
        assert_close(fit.residuals(d)[:, j], alone.residuals())
        assert_close(fit.predictions(d).estimate[outcome], alone.fitted())
