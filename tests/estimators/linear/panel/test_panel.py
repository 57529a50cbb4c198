"""Static panel estimators on untidy data, against dummies, dense matrices and other software."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from linearmodels import IV2SLS, PanelOLS
from numpy.testing import assert_allclose
from scipy import linalg, stats
from statsmodels.tools.numdiff import approx_fprime, approx_hess
from support.conformance import Case, Conformance, over

from microcarlo.dgp import DynamicPanel, StaticPanel
from microcarlo.estimators import (
    OLS,
    Between,
    Chamberlain,
    DataError,
    DifferenceInDifferences,
    EstimationWarning,
    FirstDifference,
    GeneralFGLS,
    Hausman,
    HausmanTaylor,
    IdentificationError,
    Mundlak,
    OrthogonalDeviations,
    RandomEffects,
    RandomEffectsML,
    SpecificationError,
    Within,
)

PANEL = {"entity": "id", "time": "t"}

BALANCED = StaticPanel(n=80, t=5, correlation=0.3, serial=0.3, gamma=1, policy=1, start=4)

UNTIDY = replace(BALANCED, missing=0.3)

FULL = "y ~ x + w + f + s"

HT = {"endogenous": ["x", "s"], **PANEL}


@over(
    [
        Case(Within("y ~ x", **PANEL), UNTIDY),
        Case(Within("y ~ x + w", **PANEL, effects="twoway", cov="driscoll_kraay"), UNTIDY),
        Case(Between(FULL, **PANEL), UNTIDY),
        Case(FirstDifference("y ~ x", **PANEL, trend=True, cluster="id"), UNTIDY),
        Case(OrthogonalDeviations("y ~ x", **PANEL, cluster="id"), UNTIDY),
        Case(RandomEffects(FULL, **PANEL), UNTIDY),
        Case(RandomEffectsML(FULL, **PANEL), UNTIDY),
        Case(Mundlak(FULL, **PANEL, cluster="id"), UNTIDY),
        Case(GeneralFGLS(FULL, **PANEL), replace(UNTIDY, n=300)),
        Case(Hausman(FULL, **PANEL, cluster="id"), UNTIDY),
        # Its weight has 25 moments, which a bootstrap of 80 entities cannot estimate.
        Case(Chamberlain("y ~ x", **PANEL), replace(BALANCED, n=1000)),
        Case(HausmanTaylor(FULL, **HT), UNTIDY),
        Case(HausmanTaylor(FULL, **HT, method="bms"), BALANCED),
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


def regressors(data, *names):
    return data.assign(one=1.0)[["one", *names]].to_numpy()


def same(column):
    return np.equal.outer(column.to_numpy(), column.to_numpy())


def clustered(influence, clusters):
    return influence.T @ same(clusters) @ influence


@pytest.mark.parametrize(
    ("effects", "dummies"), [("entity", "C(id)"), ("time", "C(t)"), ("twoway", "C(id) + C(t)")]
)
@pytest.mark.parametrize(("cov", "theirs"), [("classical", "nonrobust"), ("robust", "HC1")])
def test_within_is_the_regression_on_dummies(data, effects, dummies, cov, theirs):
    ours = Within("y ~ x + w", **PANEL, effects=effects, cov=cov).fit(data)
    lsdv = smf.ols(f"y ~ 0 + {dummies} + x + w", data).fit(cov_type=theirs, use_t=True)
    assert_allclose(ours.conf_int(), lsdv.conf_int().loc[["x", "w"]])
    first = ours.effects()
    assert_allclose(first, lsdv.params.iloc[: len(first)])
    if effects == "twoway":
        assert_allclose(ours.effects("t"), [0, *lsdv.params.filter(like="C(t)")])
    assert bool(ours.notes) == (cov == "robust" and effects != "time")


@pytest.mark.parametrize(
    ("effects", "cluster", "dummies"),
    [("entity", "id", 1), ("entity", "region", 1), ("twoway", "id", 5), ("entity", "t", 80)],
)
def test_dummies_nested_in_clusters_cost_no_degrees_of_freedom(data, effects, cluster, dummies):
    ours = Within("y ~ x + w", **PANEL, effects=effects, cluster=cluster).fit(data)
    indexed = data.set_index(["id", "t"], drop=False)
    both = effects == "twoway"
    theirs = PanelOLS(indexed.y, indexed[["x", "w"]], entity_effects=True, time_effects=both).fit(
        cov_type="clustered",
        clusters=indexed[[cluster]],
        debiased=False,
        auto_df=False,
        count_effects=False,
    )
    n, g = len(data), data[cluster].nunique()
    assert data["id"].nunique() == 80
    assert_allclose(ours.covariance, theirs.cov * g / (g - 1) * (n - 1) / (n - 2 - dummies))
    assert ours.df == g - 1


def test_orthogonal_deviations_equal_within_and_so_do_two_periods_of_differences(data):
    within = Within("y ~ x + w", **PANEL)
    deviations = OrthogonalDeviations("y ~ x + w", **PANEL).fit(data)
    assert_allclose(deviations.tidy(), within.fit(data).tidy())
    two = data[data["t"] <= 2]
    assert_allclose(FirstDifference("y ~ x + w", **PANEL).fit(two).tidy(), within.fit(two).tidy())


def test_differences_and_means_match_those_made_by_hand(data):
    earlier = data.assign(t=data["t"] + 1).set_index(["id", "t"])
    changes = (data.set_index(["id", "t"]) - earlier).dropna().reset_index()
    ours = FirstDifference("y ~ x", **PANEL, trend=True, cluster="id").fit(data)
    assert_allclose(ours.tidy(), OLS("y ~ x", cluster="id").fit(changes).tidy())
    assert ours.nobs == len(changes)
    means = OLS(FULL, cluster="region").fit(data.groupby("id").mean())
    assert_allclose(Between(FULL, **PANEL, cluster="region").fit(data).tidy(), means.tidy())


@pytest.mark.parametrize(("effects", "n", "t"), [("entity", 200_000, 5), ("twoway", 1000, 1000)])
def test_a_million_rows_take_memory_in_proportion(effects, n, t):
    data = StaticPanel(n=n, t=t, missing=0.1).draw(np.random.default_rng(1))
    within = Within("y ~ x", **PANEL, effects=effects, cluster="id")
    tracemalloc.start()
    fit = within.fit(data)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * sum(column.nbytes for column in data.values())
    assert abs(fit.params["x"] - 1) < 4 * fit.std_errors["x"]


def test_swamy_arora_from_dense_projections_with_regressors_lost_in_each(data):
    data["centred"] = data["w"] - data.groupby("id")["w"].transform("mean")
    fit = RandomEffects("y ~ x + f + centred", **PANEL).fit(data)
    y, x, together = data["y"], regressors(data, "x", "f", "centred"), same(data["id"])
    p = together / together.sum(axis=1)
    n, count, q = len(y), data["id"].nunique(), np.eye(len(y)) - p
    error = np.linalg.lstsq(q @ x[:, [1, 3]], q @ y)[1][0] / (n - count - 2)
    b = x[:, :3]
    trace = np.trace(np.linalg.solve(b.T @ p @ b, b.T @ together @ b))
    effect = (np.linalg.lstsq(p @ b, p @ y)[1][0] - (count - 3) * error) / (n - trace)
    weight = np.linalg.inv(error * np.eye(n) + effect * together)
    assert_allclose([fit.stats["sigma_u"] ** 2, fit.stats["sigma_e"] ** 2], [effect, error])
    assert_allclose(fit.values, np.linalg.solve(x.T @ weight @ x, x.T @ weight @ y))


@pytest.mark.parametrize("estimator", [RandomEffects, RandomEffectsML])
def test_without_variance_in_the_effects_the_fit_is_pooled(data, estimator):
    noise = data["y"] - data.groupby("id")["y"].transform("mean")
    fit = estimator("y ~ f", **PANEL).fit(data.assign(y=noise + data["f"]))
    assert_allclose(fit.values[:2], [0, 1], atol=1e-12)
    assert "estimated at zero" in fit.notes[0]


def entity_logliks(params, data):
    residuals = data["y"] - params[0] - params[1] * data["x"]
    return np.array(
        [
            stats.multivariate_normal.logpdf(
                part, cov=params[2] ** 2 + params[3] ** 2 * np.eye(len(part))
            )
            for _, part in residuals.groupby(data["id"])
        ]
    )


def test_maximum_likelihood_against_the_multivariate_normal():
    data = draw(UNTIDY, n=25)
    fit = RandomEffectsML("y ~ x", **PANEL).fit(data)
    scores = approx_fprime(fit.values, entity_logliks, args=(data,), centered=True)
    hessian = approx_hess(fit.values, lambda params: entity_logliks(params, data).sum())
    assert_allclose(fit.stats["loglik"], entity_logliks(fit.values, data).sum())
    assert_allclose(scores.sum(axis=0), 0, atol=1e-6)
    bread = linalg.block_diag(*(linalg.inv(-hessian[b, b]) for b in (slice(2), slice(2, 4))))
    assert_allclose(fit.covariance, bread, rtol=1e-4)
    robust = RandomEffectsML("y ~ x", **PANEL, cluster="id").fit(data)
    factor = len(scores) / (len(scores) - 1)
    assert_allclose(robust.covariance, factor * bread @ scores.T @ scores @ bread, rtol=1e-3)


@pytest.mark.parametrize("noise", [0.3, 0.6, 1.0, 2.0, 1e-6])
def test_maximum_likelihood_finds_the_higher_of_two_peaks(noise):
    # The slopes within and between disagree, and each has a peak of its own.
    rng = np.random.default_rng(1)
    level, (change, error) = 10 * rng.normal(size=(30, 1)), rng.normal(size=(2, 30, 3))
    change -= change.mean(axis=1, keepdims=True)
    x, y = level + change, level + 3 * change + noise * error
    data = {"id": np.arange(90) // 3, "x": x.ravel(), "y": y.ravel()}
    heights = []
    for kept in np.logspace(0, -9, 400):
        a, b = ((v - (1 - kept) * v.mean(axis=1, keepdims=True)).ravel() for v in (x, y))
        ssr = np.var(b - np.polyfit(a, b, 1)[0] * a) * 90
        heights.append(30 * np.log(kept) - 45 * (np.log(2 * np.pi * ssr / 90) + 1))
    loglik = RandomEffectsML("y ~ x", entity="id").fit(data).stats["loglik"]
    assert max(heights) - 1e-6 <= loglik < max(heights) + 0.02


def test_general_fgls_from_dense_matrices():
    data = draw(UNTIDY, n=200, missing=0.15)
    y, x, period = data["y"].to_numpy(), regressors(data, "x", "w"), data["t"].to_numpy() - 1
    wide = data.assign(e=smf.ols("y ~ x + w", data).fit().resid).pivot(
        index="id", columns="t", values="e"
    )
    omega = np.array([[(wide[s] * wide[t]).mean() for s in wide] for t in wide])
    weighted = np.linalg.solve(same(data["id"]) * omega[np.ix_(period, period)], x)
    bread = np.linalg.inv(x.T @ weighted)
    params = bread @ weighted.T @ y
    fit = GeneralFGLS("y ~ x + w", **PANEL).fit(data)
    assert_allclose(fit.values, params)
    assert_allclose(fit.covariance, bread)
    robust = GeneralFGLS("y ~ x + w", **PANEL, cluster="region", small_sample=False).fit(data)
    influence = weighted * (y - x @ params)[:, None] @ bread
    assert_allclose(robust.covariance, clustered(influence, data["region"]))


def test_general_fgls_warns_of_a_covariance_that_is_not_positive_definite():
    with pytest.warns(EstimationWarning, match="not positive definite"):
        GeneralFGLS("y ~ x", **PANEL, cluster="id").fit(draw(UNTIDY, sigma_u=10))


@pytest.mark.parametrize("cov", ["classical", "cluster"])
@pytest.mark.parametrize("design", [BALANCED, UNTIDY])
def test_mundlak_gives_the_within_slopes_and_hausmans_regression_test(design, cov):
    data, formula = draw(design), "y ~ x + w + f + C(t)"
    mundlak = Mundlak(formula, **PANEL, cov=cov).fit(data)
    within = Within("y ~ x + w", **PANEL, effects="twoway").fit(data)
    assert_allclose(mundlak.params[["x", "w"]], within.values)
    hausman = Hausman(formula, **PANEL, cov=cov, method="regression").fit(data).tests["hausman"]
    wald = mundlak.wald(*(name for name in mundlak.names if name.startswith("mean(")))
    assert hausman.df == wald.df == (2 if design is BALANCED else 6)
    statistics = [hausman.statistic, mundlak.tests["correlated_effects"].statistic]
    assert_allclose(statistics, wald.statistic)


def test_hausmans_differences_have_the_covariance_of_equation_2_82():
    balanced, formula = draw(BALANCED, correlation=0), "y ~ x + w + f + s + d + C(t)"
    fit = Hausman(formula, **PANEL, method="regression").fit(balanced)
    wald = fit.wald("difference:x", "difference:w", "difference:d")
    assert_allclose(wald.statistic, fit.tests["hausman"].statistic)

    within = Within("y ~ x + w + d", **PANEL, effects="twoway").fit(balanced)
    random = RandomEffects(formula, **PANEL).fit(balanced)
    gap = within.params - random.params[["x", "w", "d"]]
    statistic = gap @ np.linalg.solve(within.cov - random.cov.loc[gap.index, gap.index], gap)
    contrast = Hausman(formula, **PANEL).fit(balanced).tests["hausman"]
    assert (contrast.statistic, contrast.df) == (pytest.approx(statistic), 3)


def test_hausmans_clustered_differences_agree_with_its_test_under_the_null():
    data = draw(StaticPanel(n=20_000, heteroskedasticity=0.5, serial=0.5))
    fit = Hausman("y ~ x", **PANEL, cluster="id").fit(data)
    assert_allclose(fit.wald("difference:x").statistic, fit.tests["hausman"].statistic, rtol=0.01)


def test_a_contrast_that_is_not_positive_definite_gets_a_warning():
    with pytest.warns(EstimationWarning, match="not positive definite"):
        Hausman("y ~ x", **PANEL).fit(draw(StaticPanel(t=10, correlation=1, sigma_u=3)))


@pytest.mark.parametrize("cov", ["cluster", "classical"])
def test_minimum_distance_follows_equations_2_108_to_2_123(cov):
    data = draw(StaticPanel(n=100, correlation=0.5))
    y, x = (data[name].to_numpy().reshape(100, 3) for name in "yx")
    history = np.c_[np.ones(100), x]
    pi = np.linalg.lstsq(history, y)[0]
    residuals, bread = y - history @ pi, np.linalg.inv(history.T @ history)
    influence = np.array([np.kron(v, bread @ h) for v, h in zip(residuals, history, strict=True)])
    variances = {
        "cluster": influence.T @ influence,
        "classical": np.kron(residuals.T @ residuals / 100, bread),
    }
    weight, pi = np.linalg.inv(variances[cov]), pi.T.ravel()
    h = np.vstack([np.insert(np.eye(4), 1, np.eye(4)[t + 1], axis=1) for t in range(3)])

    def closest(h):
        theta = np.linalg.solve(h.T @ weight @ h, h.T @ weight @ pi)
        return theta, (pi - h @ theta) @ weight @ (pi - h @ theta)

    fit = Chamberlain("y ~ x", **PANEL, cov=cov, small_sample=False).fit(data)
    theta, distance = closest(h)
    assert fit.names == ("Intercept", "x", "x[1]", "x[2]", "x[3]")
    assert_allclose(fit.values, theta)
    assert_allclose(fit.covariance, np.linalg.inv(h.T @ weight @ h), atol=1e-15)
    assert_allclose(fit.tests["restrictions"].pvalue, stats.chi2.sf(distance, 7))
    assert_allclose(fit.tests["correlated_effects"].statistic, closest(h[:, :2])[1] - distance)


def test_chamberlains_regressions_are_within_and_general_fgls(balanced):
    system = Chamberlain("y ~ x + f", **PANEL, method="ols", small_sample=False).fit(balanced)
    within = Within("y ~ x", **PANEL, cluster="id", small_sample=False).fit(balanced)
    assert_allclose(system.tidy().loc[["x"]], within.tidy())
    history = balanced.pivot(index="id", columns="t", values="x").add_prefix("x")
    longer = GeneralFGLS("y ~ x + f + x1 + x2 + x3 + x4 + x5", **PANEL, cluster="id")
    gls = Chamberlain("y ~ x + f", **PANEL, method="gls").fit(balanced)
    assert_allclose(gls.tidy(), longer.fit(balanced.join(history, on="id")).tidy())


def test_minimum_distance_counts_restrictions_with_period_dummies_and_constants():
    fit = Chamberlain("y ~ x + f + C(t)", **PANEL).fit(draw(BALANCED, t=4))
    assert fit.tests["restrictions"].df == 4 * 6 - (4 + 1 + 1 + 4)


def test_hausman_taylor_exactly_identified_has_the_within_slopes(balanced):
    fit = HausmanTaylor(FULL, **HT).fit(balanced)
    assert_allclose(fit.params[["x", "w"]], Within("y ~ x + w", **PANEL).fit(balanced).values)
    assert "exactly identified" in fit.absent_tests["sargan"]


def test_hausman_taylor_unbalanced_is_two_stage_least_squares_on_quasi_demeaned_data(data):
    fit = HausmanTaylor(FULL + " + d", **HT).fit(data)
    data["one"] = 1.0
    entities, columns = data.groupby("id"), ["one", "x", "w", "f", "s", "d"]
    means, ratio = entities.transform("mean"), fit.stats["sigma_u"] / fit.stats["sigma_e"]
    theta = 1 - (1 + entities["y"].transform("size") * ratio**2) ** -0.5
    moved = data - means.mul(theta, axis=0)
    z = np.c_[(data - means)[["x", "w", "d"]], means[["one", "w", "d", "f"]]]
    theirs = IV2SLS(moved["y"], None, moved[columns], z).fit(cov_type="unadjusted", debiased=True)
    assert_allclose(fit.values, theirs.params)
    assert_allclose(fit.covariance, theirs.cov)
    assert_allclose(fit.tests["sargan"].pvalue, theirs.sargan.pval)


def test_hausman_taylors_variances_are_consistent_in_an_unbalanced_panel():
    data = draw(StaticPanel(n=40_000, gamma=1, correlation=0.5, sigma_u=2, missing=0.4))
    fit = HausmanTaylor(FULL, **HT).fit(data)
    assert_allclose([fit.stats["sigma_u"], fit.stats["sigma_e"]], [2, 1], rtol=0.02)


@pytest.mark.parametrize(
    "estimator",
    [
        *(Within, FirstDifference, OrthogonalDeviations, RandomEffects, RandomEffectsML),
        *(Mundlak, GeneralFGLS, Chamberlain, Hausman, OLS),
    ],
)
@pytest.mark.parametrize("design", [BALANCED, UNTIDY])
def test_a_year_and_its_square_give_what_a_centred_year_does(estimator, design):
    data = draw(BALANCED if estimator is Chamberlain else design, n=300)
    model = estimator("y ~ x + year + I(year**2)", **PANEL, cluster="id")
    raw, centred = (model.fit(data.assign(year=data["t"] + shift)) for shift in (2015, -3))
    assert raw.names == centred.names
    unmoved = [name for name in raw.names if name.endswith(("x", "2)"))]
    assert_allclose(raw.tidy().loc[unmoved], centred.tidy().loc[unmoved], rtol=1e-5, atol=1e-9)
    for name, test in centred.tests.items():
        assert_allclose(raw.tests[name].statistic, test.statistic, rtol=1e-5)


@pytest.mark.parametrize(
    ("estimator", "error", "message"),
    [
        (Within("y ~ x + f", **PANEL), IdentificationError, "'f' is absorbed by .* 'id'"),
        (Within("y ~ x + t", **PANEL, effects="time"), IdentificationError, "'t' is absorbed"),
        (Within("y ~ x + age", **PANEL, effects="twoway"), IdentificationError, "'age' is abs"),
        (Within("y ~ t + age", **PANEL), IdentificationError, "'age' is collinear with 't'"),
        (Within("f ~ x", **PANEL), IdentificationError, "'f' has no variation beyond"),
        (Within("y ~ x", **PANEL, cluster="country"), DataError, "'country' has one cluster"),
        (Within("y ~ x", entity="region", time="t"), DataError, "'region' = 0 and 't' ="),
        (Within("y ~ x", entity="y"), DataError, "Too few observations"),
        (FirstDifference("y ~ x + s", **PANEL), IdentificationError, "'s' is absorbed"),
        (FirstDifference("y ~ age", **PANEL, trend=True), IdentificationError, "'age' is coll"),
        (OrthogonalDeviations("y ~ x + s", **PANEL), IdentificationError, "'s' is absorbed"),
        (Between("y ~ x", **PANEL, cluster="t"), DataError, "'t' changes within 'id'"),
        (RandomEffects("y ~ f + t + age", **PANEL), IdentificationError, "'age' is collinear"),
        (RandomEffects("f ~ x", **PANEL), IdentificationError, "'f' has no unexplained"),
        (RandomEffects("y ~ x", entity="country"), DataError, "Too few entities"),
        (RandomEffectsML("y ~ f + t + age", **PANEL), IdentificationError, "'age' is collinear"),
        (GeneralFGLS("y ~ x", entity="t", time="id"), DataError, "Too few entities: 5 values"),
        (Hausman("y ~ f", **PANEL), IdentificationError, "nothing to compare"),
        (Chamberlain("y ~ x", **PANEL), DataError, "needs a balanced panel"),
        (HausmanTaylor(FULL, **HT, method="am"), DataError, "needs a balanced panel"),
        (HausmanTaylor("y ~ x + s", **HT), IdentificationError, "Too few instruments for 's'"),
    ],
)
def test_a_fit_that_cannot_be_made_names_the_variable(data, estimator, error, message):
    data = data.assign(age=data["t"] + 1000 * data["f"], country="Peru")
    with pytest.raises(error, match=f"^{type(estimator).__name__}: .*{message}"):
        estimator.fit(data)


def test_too_few_entities_for_the_moments_or_the_instruments(balanced):
    with pytest.raises(DataError, match=r"30 unrestricted coefficients.*20 values of 'id'"):
        Chamberlain("y ~ x", **PANEL).fit(balanced[balanced["id"] <= 20])
    with pytest.warns(EstimationWarning, match="instruments for 10 values of 'id'"):
        HausmanTaylor(FULL, **HT, method="bms").fit(balanced[balanced["id"] <= 10])


@pytest.mark.parametrize(
    ("estimator", "settings", "message"),
    [
        (Within, {"effects": "two-way"}, "Did you mean 'twoway'"),
        (Within, {"effects": "twoway", "time": None}, "needs time="),
        (Within, {"max_lag": 2}, "only to cov='driscoll_kraay'"),
        (Within, {"cov": "driscoll_kraay", "max_lag": -1}, "whole number"),
        (Hausman, {"method": "contrast", "cluster": "id"}, "only with classical"),
        (Chamberlain, {"method": "ols", "cov": "classical"}, "must cluster"),
        (HausmanTaylor, {}, "endogenous="),
        (DifferenceInDifferences, {"treatment": "x", "group": "id"}, "entity= .* or group="),
    ],
)
def test_wrong_settings_are_refused_at_once(estimator, settings, message):
    with pytest.raises(SpecificationError, match=message):
        estimator("y ~ x", **PANEL | settings)


def test_random_effects_ml_with_a_lagged_outcome_uses_the_whole_hessian():
    design = DynamicPanel(n=150, t=4, start="correlated", start_effect=0)
    data = design.draw(np.random.default_rng(0))
    y = data["y"].reshape(-1, 5)

    def loglik(params):
        intercept, gamma, effect, error = params
        normal = stats.multivariate_normal(cov=effect**2 + error**2 * np.eye(4))
        return normal.logpdf(y[:, 1:] - intercept - gamma * y[:, :-1]).sum()

    fit = RandomEffectsML("y ~ lag(y)", **PANEL).fit(data)
    expected = np.linalg.inv(-approx_hess(fit.values.copy(), loglik))
    np.testing.assert_allclose(fit.covariance, expected, rtol=1e-3, atol=1e-7)
