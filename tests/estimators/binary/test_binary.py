"""Probit, logit and their relatives in a cross-section."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy import optimize, special, stats
from statsmodels.tools.numdiff import approx_fprime
from support.conformance import Case, Conformance, over
from support.derivatives import assert_derivatives

from microcarlo.dgp import BinaryChoice, BinaryPanel, EndogenousBinaryChoice, GroupedBinaryChoice
from microcarlo.estimators import (
    DataError,
    EndogenousProbit,
    GroupedLogit,
    GroupedProbit,
    IdentificationError,
    LinearProbability,
    Logit,
    MinimumChiSquare,
    PooledProbit,
    Probit,
    RiversVuong,
    SpecificationError,
)
from microcarlo.estimators.binary.endogenous import joint_likelihood
from microcarlo.estimators.binary.grouped import binomial_likelihood
from microcarlo.estimators.core.fitting.binary_likelihood import binary_likelihood
from microcarlo.estimators.core.fitting.likelihood import maximise
from microcarlo.estimators.core.numerics.link_rows import REACH, logit_rows, probit_rows
from microcarlo.estimators.core.numerics.links import LOGIT, PROBIT

BIG = 100_000
IV = {"endogenous": ["x"], "instruments": ["z1", "z2"]}
CASES = [
    Case(Probit("y ~ x + z"), BinaryChoice()),
    Case(Logit("y ~ x + z", cov="robust", hypothesis="z"), BinaryChoice()),
    Case(LinearProbability("y ~ x + z", weighted=True), BinaryChoice()),
    Case(GroupedProbit("y ~ x", trials="trials"), GroupedBinaryChoice()),
    Case(GroupedLogit("y ~ x", trials="trials"), GroupedBinaryChoice()),
    Case(MinimumChiSquare("y ~ x", trials="trials"), GroupedBinaryChoice()),
    Case(RiversVuong("y ~ x + w", **IV), EndogenousBinaryChoice()),
    Case(EndogenousProbit("y ~ x + w", **IV), EndogenousBinaryChoice()),
]
MODELS = pytest.mark.parametrize(("ours", "theirs"), [(Probit, smf.probit), (Logit, smf.logit)])
LINKS = pytest.mark.parametrize("link", [PROBIT, LOGIT], ids=["probit", "logit"])


def draw(design):
    return pd.DataFrame(design.draw(np.random.default_rng(4)))


def close(ours, theirs, rtol=1e-6):
    np.testing.assert_allclose(ours, theirs, rtol=rtol, atol=1e-2 * rtol)


@pytest.fixture(scope="module")
def data():
    return draw(BinaryChoice(intercept=0.4, gamma=0.2)).assign(g=np.arange(500) % 23)


@over(CASES)
class TestConformance(Conformance):
    pass


class TestProbitAndLogit:
    @MODELS
    def test_covariances_are_those_of_statsmodels(self, data, ours, theirs):
        def errors(**settings):
            return ours("y ~ x + z", small_sample=False, **settings).fit(data).errors

        model = theirs("y ~ x + z", data)
        fit = model.fit(disp=0)
        scores = model.score_obs(fit.params)
        close(errors(), fit.bse)
        close(errors(cov="opg"), np.sqrt(np.linalg.inv(scores.T @ scores).diagonal()))
        close(errors(cov="robust"), model.fit(disp=0, cov_type="HC0").bse)
        groups = {"groups": data.g, "use_correction": False}
        close(errors(cluster="g"), model.fit(disp=0, cov_type="cluster", cov_kwds=groups).bse)
        family = sm.families.Binomial(getattr(sm.families.links, ours.__name__)())
        close(errors(cov="information"), smf.glm("y ~ x + z", data, family=family).fit().bse, 1e-5)

    @MODELS
    def test_measures_of_fit(self, data, ours, theirs):
        found, fit = ours("y ~ x + z").fit(data).stats, theirs("y ~ x + z", data).fit(disp=0)
        table = fit.pred_table()
        close([found["pseudo_r_squared"], found["null_loglik"]], [fit.prsquared, fit.llnull])
        close(found["efron_r_squared"], 1 - np.mean(fit.resid_response**2) / data.y.var(ddof=0))
        close(found["correct"], table.trace() / len(data))
        close([found["correct_zeros"], found["correct_ones"]], table.diagonal() / table.sum(axis=1))

    @pytest.mark.parametrize("model", [Probit, Logit])
    def test_the_three_methods_take_different_paths_to_one_maximum(self, data, model):
        newton, bhhh, scoring = (
            model("y ~ x + z", method=method).fit(data) for method in ("newton", "bhhh", "scoring")
        )
        for fit in (newton, bhhh, scoring):
            close(fit.values, newton.values)
            close(fit.errors, newton.errors)
            assert np.diff([step.loglik for step in fit.history]).min() > -1e-9
        # The logit's Hessian does not depend on y, so there scoring is Newton's method.
        assert np.allclose(scoring.history[2].params, newton.history[2].params) == (model is Logit)
        assert not np.allclose(bhhh.history[2].params, newton.history[2].params)

    @pytest.mark.parametrize("model", [Probit, Logit])
    @pytest.mark.parametrize("beta", [0.5, 6])
    def test_the_compiled_search_takes_the_shared_maximisers_steps(self, model, beta):
        data = draw(BinaryChoice(beta=beta))
        fit = model("y ~ x").fit(data)
        likelihood = binary_likelihood(sm.add_constant(data.x.values), data.y.values, model.link)
        shared = maximise(likelihood, np.zeros(2), fit.names)
        close([s.params for s in fit.history], [s.params for s in shared.history], 1e-9)
        close(fit.covariance, np.linalg.inv(-shared.hessian), 1e-9)

    @LINKS
    def test_the_compiled_rows_give_f_and_the_derivatives_of_its_logarithm(self, link):
        rows = probit_rows if link == PROBIT else logit_rows
        z = np.linspace(-REACH + 1e-9, REACH, 20_011)
        sign = np.where(np.arange(len(z)) % 2, 1.0, -1.0)
        found, (log_cdf, slope, curvature) = np.empty((3, len(z))), link.log_cdf_derivatives(z)
        assert rows(sign * z, (sign + 1) / 2, *found) == pytest.approx(log_cdf.sum(), rel=1e-13)
        np.testing.assert_allclose(found[:2], [link.cdf(z), sign * slope], rtol=1e-12)
        np.testing.assert_allclose(found[2], curvature, rtol=1e-9)
        for far in (-REACH - 1, -1e200, np.nan):
            assert not rows(np.full(200, far), np.ones(200), *np.empty((3, 200))) > -np.inf

    @LINKS
    def test_derivatives_and_tails(self, data, link):
        x, y = sm.add_constant(data[["x", "z"]].values), data.y.values
        counts = binomial_likelihood(x, 3 * y + 1, np.full(len(y), 6.0), link)
        for likelihood in (binary_likelihood(x, y, link, information=True), counts):
            assert_derivatives(likelihood, [0.2, 0.7, -0.4])
            assert all(np.isfinite(part).all() for part in likelihood(np.array([0, -1e5, 3.0])))

    def test_a_row_far_in_the_tail_changes_nothing(self, data):
        far = pd.concat([data, pd.DataFrame({"y": [1.0], "x": [1e4], "z": [0.0]})])
        close(Probit("y ~ x + z").fit(far).values, Probit("y ~ x + z").fit(data).values)

    @pytest.mark.parametrize("model", [Probit, Logit, LinearProbability])
    def test_unusable_data_are_named(self, data, model):
        with pytest.raises(DataError, match="'y' must be 0 or 1, but it takes the value 2"):
            model("y ~ x").fit(data.assign(y=data.y + 1))
        with pytest.raises(IdentificationError, match="'y' is 1 in every row"):
            model("y ~ x").fit(data.assign(y=1))
        with pytest.raises(IdentificationError, match="'z' is collinear with 'Intercept' and 'x'"):
            model("y ~ x + z").fit(data.assign(z=2 * data.x + 1))
        with pytest.raises(DataError, match="Too few observations"):
            model("y ~ x").fit({"y": [0, 1], "x": [1.0, 2.0]})


class TestLinearProbability:
    def test_is_least_squares_with_whites_errors(self, data):
        fit, theirs = (
            LinearProbability("y ~ x").fit(data),
            smf.ols("y ~ x", data).fit("pinv", "HC1"),
        )
        close([fit.values, fit.errors], [theirs.params, theirs.bse])
        close(fit.stats["r_squared"], theirs.rsquared)
        close(fit.stats["correct"], ((theirs.fittedvalues > 0.5) == data.y).mean())
        assert fit.stats["outside"] == (~theirs.fittedvalues.between(0, 1)).mean() > 0
        close(fit.marginal_effects().values, fit.values[1:])

    def test_weighted(self, data):
        p = smf.ols("y ~ x", data).fit().fittedvalues.clip(0.05, 0.95)
        theirs = smf.wls("y ~ x", data, weights=1 / (p * (1 - p))).fit()
        fit = LinearProbability("y ~ x", weighted=True, clip=0.05, cov="classical").fit(data)
        close([fit.values, fit.errors], [theirs.params, theirs.bse])
        assert f"{p.isin([0.05, 0.95]).sum()} fitted probabilities" in fit.notes[0]


class TestGrouped:
    @pytest.mark.parametrize(("grouped", "plain"), [(GroupedProbit, Probit), (GroupedLogit, Logit)])
    def test_counts_give_what_one_row_a_trial_gives(self, grouped, plain):
        groups = draw(GroupedBinaryChoice(trials=12)).assign(trials=12 + np.arange(20))
        rows = groups.loc[groups.index.repeat(groups.trials)]
        rows = rows.assign(y=(rows.groupby(level=0).cumcount() < rows.y).astype(int))
        fit, expanded = grouped("y ~ x", trials="trials").fit(groups), plain("y ~ x").fit(rows)
        close([fit.values, fit.errors], [expanded.values, expanded.errors])
        for at in ("average", "mean"):
            close(fit.marginal_effects(at=at).tidy(), expanded.marginal_effects(at=at).tidy(), 1e-5)

    def test_pearsons_statistic(self):
        groups = draw(GroupedBinaryChoice())
        counts = np.column_stack([groups.y, groups.trials - groups.y])
        theirs = sm.GLM(counts, sm.add_constant(groups.x), sm.families.Binomial()).fit()
        test = GroupedLogit("y ~ x", trials="trials").fit(groups).tests["goodness_of_fit"]
        close([test.statistic, test.df], [theirs.pearson_chi2, theirs.df_resid])

    @pytest.mark.parametrize(("link", "law"), [("logit", stats.logistic), ("probit", stats.norm)])
    def test_minimum_chi_square_is_weighted_least_squares(self, link, law):
        groups = draw(GroupedBinaryChoice())
        groups.loc[0, "y"] = 0
        p = (groups.y / 100).replace(0, 0.5 / 101)
        weights = 100 * law.pdf(law.ppf(p)) ** 2 / (p * (1 - p))
        theirs = sm.WLS(law.ppf(p), sm.add_constant(groups.x), weights).fit()
        fit = MinimumChiSquare("y ~ x", trials="trials", link=link).fit(groups)
        close([fit.values, fit.errors], [theirs.params, theirs.bse / np.sqrt(theirs.scale)])
        close(fit.tests["goodness_of_fit"].statistic, theirs.ssr)
        assert fit.notes[0].startswith("1 of 20 groups")

    @pytest.mark.parametrize(
        ("changes", "message"),
        [
            ({"y": 0.25}, "must count successes"),
            ({"y": 101}, "101 out of 100"),
            ({"trials": 0}, "'trials' must be a whole number"),
            ({"y": 100}, "Every trial of 'y' is a success"),
            ({"y": [0] * 9 + [40] + [100] * 10}, "'x' predicts 'y' perfectly .quasi-complete"),
        ],
    )
    def test_unusable_counts_are_named(self, changes, message):
        groups = draw(GroupedBinaryChoice()).assign(**changes)
        with pytest.raises((DataError, IdentificationError), match=message):
            GroupedProbit("y ~ x", trials="trials").fit(groups)


class TestEndogenous:
    @pytest.fixture
    def data(self):
        return draw(EndogenousBinaryChoice(rho=0.7)).assign(g=np.arange(1000) % 40)

    def test_derivatives_and_tails(self, data):
        x, z = (sm.add_constant(data[names].values) for names in (["x", "w"], ["w", "z1"]))
        likelihood = joint_likelihood(x, data.y.values, data.x.values, z)
        params = np.array([0.1, 0.5, 0.4, 0.6, 0.1, 0.3, 0.8, 1.3])
        assert_derivatives(likelihood, params)
        assert all(np.isfinite(part).all() for part in likelihood(1e4 * params)[:3])

    def test_maximum_likelihood_maximises_the_textbook_formula(self, data):
        def loglik(p):
            v = (data.x - p[4] - data[["w", "z1", "z2"]] @ p[5:8]).values
            index = (p[0] + data[["x", "w"]].values @ p[1:3] + p[3] * v / p[8]) / np.sqrt(
                1 - p[3] ** 2
            )
            return (
                stats.norm.logcdf((2 * data.y - 1) * index) + stats.norm.logpdf(v, 0, p[8])
            ).sum()

        fit = EndogenousProbit("y ~ x + w", **IV).fit(data)
        close(fit.stats["loglik"], loglik(fit.values), 1e-10)
        assert np.abs(approx_fprime(fit.values, loglik, centered=True) * fit.errors).max() < 1e-5
        close(
            fit.covariance, np.linalg.inv(-sm.tools.numdiff.approx_hess3(fit.values, loglik)), 1e-4
        )

    def test_with_one_instrument_the_two_agree_down_to_their_robust_errors(self, data):
        settings = {"endogenous": "x", "instruments": "z1", "cluster": "g"}
        two, ml = (m("y ~ x + w", **settings).fit(data) for m in (RiversVuong, EndogenousProbit))
        close(two.tidy().iloc[:3], ml.tidy().iloc[:3], 1e-5)
        close(two.marginal_effects().tidy(), ml.marginal_effects().tidy(), 1e-5)

    def test_two_endogenous_regressors_against_the_stacked_equations(self, data):
        data = data.assign(w=data.w + data.z2 - data.z1)
        x, z = sm.add_constant(data[["x", "w"]].values), sm.add_constant(data[["z1", "z2"]].values)
        sign = 2 * data.y.values - 1

        def moments(p):
            v = x[:, 1:] - z @ p[5:11].reshape(2, 3).T
            full = np.column_stack([x, v])
            index = sign * (full @ p[:5]) / np.sqrt(1 - p[11])
            slope = sign * stats.norm.pdf(index) / special.ndtr(index)
            parts = [full * slope[:, None], z * v[:, :1], z * v[:, 1:], (v @ p[3:5]) ** 2 - p[11]]
            return np.column_stack(parts)

        settings = {"endogenous": ["x", "w"], "instruments": ["z1", "z2"], "small_sample": False}
        fit = RiversVuong("y ~ x + w", **settings).fit(data)
        root = optimize.root(lambda p: moments(p).mean(0), np.append(fit.values * 0.95, 0.4)).x
        bread = np.linalg.inv(approx_fprime(root, lambda p: moments(p).sum(0), centered=True))
        close(fit.values, root[:-1])
        close(fit.covariance, np.cov(bread @ moments(root).T, ddof=0)[:-1, :-1] * 1000, 1e-5)
        assert fit.tests["exogeneity"].df == 2

    def test_partial_effects_hold_each_rows_first_stage_error(self, data):
        first = smf.ols("x ~ w + z1 + z2", data).fit()
        second = smf.probit("y ~ x + I(x**2) + w + v", data.assign(v=first.resid)).fit(disp=0)
        slope = second.params.iloc[1] + 2 * second.params.iloc[2] * data.x
        fit = RiversVuong("y ~ x + I(x**2) + w", **IV).fit(data)
        close(
            fit.marginal_effects("x").values, np.mean(stats.norm.pdf(second.fittedvalues) * slope)
        )
        close(fit.stats["first_stage_f(x)"], first.f_test("z1 = 0, z2 = 0").fvalue)

    @pytest.mark.parametrize(
        ("settings", "message"),
        [
            ({}, "endogenous= and instruments= are required"),
            (IV | {"endogenous": ["X"]}, "Did you mean 'x'"),
            (IV | {"instruments": ["w", "z1"]}, "'w' is in both the formula"),
            (
                {"endogenous": ["x", "w"], "instruments": ["z1"]},
                "Too few instruments: 'x' and 'w' need 2",
            ),
        ],
    )
    def test_wrong_settings_are_named(self, data, settings, message):
        with pytest.raises(SpecificationError, match=message):
            RiversVuong("y ~ x + w", **settings).fit(data)

    @pytest.mark.parametrize("model", [RiversVuong, EndogenousProbit])
    def test_unusable_regressors_are_named(self, data, model):
        with pytest.raises(IdentificationError, match="'x' is discrete"):
            model("y ~ x + w", **IV).fit(data.assign(x=data.x > 0))
        with pytest.raises(IdentificationError, match="fits 'x' exactly"):
            model("y ~ x + w", **IV).fit(data.assign(x=data.z1 + data.z2))


@pytest.mark.parametrize(
    ("design", "setting", "value"),
    [
        (BinaryChoice, "errors", "gaussian"),
        (BinaryChoice, "heterogeneity", -1),
        (EndogenousBinaryChoice, "rho", 1.5),
        (GroupedBinaryChoice, "trials", 2.5),
    ],
)
def test_designs_refuse_wrong_settings(design, setting, value):
    with pytest.raises(ValueError, match=f"^{setting} must"):
        design(**{setting: value})


@pytest.mark.parametrize("errors", ["normal", "logistic", "uniform", "skewed", "cauchy"])
def test_every_error_has_median_zero(errors):
    y = draw(BinaryChoice(n=40_000, beta=0, errors=errors, heteroskedasticity=0.5)).y
    assert y.mean() == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize(
    ("design", "estimator"),
    [
        (BinaryChoice(BIG, 0.5, gamma=0.6, spread=2, heterogeneity=1), Probit("y ~ x + z")),
        (BinaryChoice(BIG, 0.5, errors="uniform"), LinearProbability("y ~ x")),
        (
            EndogenousBinaryChoice(BIG, 0.5, leak=0.4),
            RiversVuong("y ~ x + w + z1", endogenous="x", instruments="z2"),
        ),
        (
            BinaryPanel(BIG // 2, 2, 0.5, xi=1),
            PooledProbit("y ~ x", effects="mundlak", entity="id", time="t"),
        ),
    ],
)
def test_a_designs_average_partial_effect_is_what_a_large_sample_gives(design, estimator):
    effect = estimator.fit(draw(design)).marginal_effects("x")
    assert abs(effect.values[0] - design.truth["ape"]) < 4 * effect.errors[0] < 0.015
