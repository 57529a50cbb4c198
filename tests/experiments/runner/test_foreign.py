"""Other libraries' results are stored as their own summaries print them."""

import io

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from linearmodels import IV2SLS, PanelOLS
from scipy import stats
from statsmodels.discrete.conditional_models import ConditionalLogit
from support.plugins import simulate

from microcarlo.experiments import ReplicationError

pytestmark = pytest.mark.filterwarnings("ignore")


def groups(rng):
    g, x, z = np.arange(10).repeat(12), *rng.normal(size=(2, 120))
    y = x + rng.normal(0, 4, 10)[g] + rng.normal(0, 5, 120)
    b = (2 * x + z + rng.logistic(size=120) > 0).astype(int)
    t = np.arange(120) % 12
    return pd.DataFrame({"g": g, "t": t, "m": 2 * (t % 3), "x": x, "z": z, "y": y, "b": b})


def recorded(fit, **settings):
    """What is stored, with the limits that coverage uses, and the library's own result."""
    run = simulate(groups, {"one": fit}, reps=1, **settings)
    rows = run.estimates().set_index("parameter")
    widths = run.summary().query("measure == 'interval_width'").value.tolist()
    return rows, widths, run.replay(0).fits["one"]


def feols(formula, **settings):
    def fit(data):
        import pyfixest

        return pyfixest.feols(formula, data, **settings)

    return fit


def panel(data):
    return PanelOLS.from_formula("y ~ x + EntityEffects", data.set_index(["g", "t"]))


@pytest.mark.parametrize(
    ("fit", "names"),
    [
        (lambda d: sm.tsa.ARIMA(d.y.to_numpy(), order=(1, 0, 0)).fit(), "const ar.L1 sigma2"),
        (lambda d: sm.tsa.SARIMAX(d.y.to_numpy()).fit(disp=0), "ar.L1 sigma2"),
        (lambda d: smf.mnlogit("m ~ 0 + x + z", d).fit(disp=0), "2:x 2:z 4:x 4:z"),
        (lambda d: smf.probit("b ~ x + z", d).fit(disp=0).get_margeff(), "x z"),
        (lambda d: smf.ols("y ~ x + z", d).fit().t_test("x = z, z = 0"), "c0 c1"),
        (lambda d: panel(d).fit(debiased=True), "x"),
        (lambda d: panel(d).fit(debiased=False), "x"),
    ],
)
def test_intervals_are_the_librarys_own(fit, names):
    rows, widths, result = recorded(fit)
    limits = np.asarray(result.conf_int()).reshape(-1, 2)
    assert list(rows.index) == names.split()
    np.testing.assert_allclose(rows.estimate, limits.mean(axis=1))
    np.testing.assert_allclose(widths, np.diff(limits).ravel())


@pytest.mark.parametrize(
    "model",
    [
        lambda d: smf.mixedlm("y ~ x", d, groups="g"),
        lambda d: sm.MixedLM(d.y.to_numpy(), sm.add_constant(d.x.to_numpy()), d.g.to_numpy()),
    ],
)
def test_a_mixed_model_is_stored_as_its_summary_prints_it(model):
    rows, _, result = recorded(lambda d: model(d).fit())
    printed = pd.read_csv(io.StringIO(result.summary().tables[1].to_csv()), index_col=0)
    assert list(rows.index) == list(printed.index)
    np.testing.assert_allclose(rows[["estimate", "se"]], printed.iloc[:, :2], atol=6e-4)


def test_a_var_has_a_name_for_each_equation_and_its_targets_the_right_covariance():
    def fit(data):
        return sm.tsa.VAR(data[["x", "y"]]).fit(1)

    rows, _, result = recorded(fit, targets={"one": "y:L1.x", "gap": "y:L1.x - x:L1.y"})
    pairs = [("L1.x", "y"), ("L1.y", "x")]
    variance = np.array([1, -1]) @ result.cov_params().loc[pairs, pairs] @ np.array([1, -1])
    assert rows.estimate["one"] == result.params.loc["L1.x", "y"]
    assert rows.se.tolist() == pytest.approx([result.bse.loc["L1.x", "y"], np.sqrt(variance)])


def test_pyfixest_alone_and_several_at_once():
    rows, widths, result = recorded(feols("y ~ x | g", vcov={"CRV1": "g"}))
    assert (rows.estimate["x"], rows.df["x"]) == (result.coef()["x"], 9)
    assert widths == pytest.approx(np.diff(result.confint()).ravel())
    rows, _, _ = recorded(feols("y ~ sw(x, z) | g"))
    assert (rows.estimator.nunique(), list(rows.index)) == (2, ["x", "z"])


def test_tests_alone_or_beside_results():
    def several(data):
        iv = IV2SLS.from_formula("y ~ [b ~ x + z]", data).fit()
        return {"j": iv.sargan, "iv": iv, "t": stats.ttest_1samp(data.y, 0)}

    rows, _, result = recorded(several)
    assert rows.pvalue["test"].tolist() == [result["j"].pval, result["t"].pvalue]
    rows, _, result = recorded(lambda d: smf.ols("y ~ x + z", d).fit().f_test("x = z"))
    assert rows.pvalue["test"] == result.pvalue


def test_scipys_line_has_students_intervals():
    rows, widths, _ = recorded(lambda d: stats.linregress(d.x, d.y))
    _, theirs, result = recorded(lambda d: smf.ols("y ~ x", d).fit())
    assert rows.estimate.tolist() == pytest.approx(result.params.tolist())
    assert widths == pytest.approx(theirs)


@pytest.mark.parametrize(
    "fit",
    [
        lambda d: ConditionalLogit(d.b, d[["x", "z"]], groups=d.g).fit(maxiter=1, disp=0),
        lambda d: smf.quantreg("y ~ x", d).fit(q=0.9, max_iter=1),
        lambda d: smf.glm("I(1 * (x > 0)) ~ x", d, family=sm.families.Binomial()).fit(),
        lambda d: smf.logit("b ~ x", d).fit(maxiter=1, disp=0).get_margeff(),
    ],
)
def test_a_fit_that_did_not_converge_is_a_failure(fit):
    with pytest.raises(ReplicationError, match="did not converge"):
        recorded(fit)


def test_a_warning_from_an_earlier_step_does_not_fail_least_squares():
    def steps(data):
        smf.logit("b ~ x", data).fit(maxiter=1, disp=0)
        return smf.ols("y ~ x", data).fit()

    assert recorded(steps)[0].failure.isna().all()
