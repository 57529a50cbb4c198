import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from support.derivatives import assert_derivatives
from support.textbook import close

from microcarlo.dgp import BinaryChoice
from microcarlo.estimators import (
    DataError,
    IdentificationError,
    LinearProbability,
    Logit,
    Probit,
)
from microcarlo.estimators.binary.grouped import binomial_likelihood
from microcarlo.estimators.core.fitting.binary_likelihood import binary_likelihood
from microcarlo.estimators.core.fitting.likelihood import maximise
from microcarlo.estimators.core.numerics.link_rows import REACH, logit_rows, probit_rows
from microcarlo.estimators.core.numerics.links import LOGIT, PROBIT

MODELS = pytest.mark.parametrize(("ours", "theirs"), [(Probit, smf.probit), (Logit, smf.logit)])

LINKS = pytest.mark.parametrize("link", [PROBIT, LOGIT], ids=["probit", "logit"])


def draw(design):
    return pd.DataFrame(design.draw(np.random.default_rng(4)))


@pytest.fixture(scope="module")
def data():
    return draw(BinaryChoice(intercept=0.4, gamma=0.2)).assign(g=np.arange(500) % 23)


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
