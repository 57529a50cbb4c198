import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy import optimize, special, stats
from statsmodels.tools.numdiff import approx_fprime
from support.derivatives import assert_derivatives
from support.textbook import close

from microcarlo.dgp import BinaryChoice, EndogenousBinaryChoice
from microcarlo.estimators import (
    EndogenousProbit,
    IdentificationError,
    RiversVuong,
    SpecificationError,
)
from microcarlo.estimators.binary.endogenous import joint_likelihood

IV = {"endogenous": ["x"], "instruments": ["z1", "z2"]}


def draw(design):
    return pd.DataFrame(design.draw(np.random.default_rng(4)))


@pytest.fixture(scope="module")
def data():
    return draw(BinaryChoice(intercept=0.4, gamma=0.2)).assign(g=np.arange(500) % 23)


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
