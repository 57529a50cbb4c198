import numpy as np
import pytest
import statsmodels.api as sm

from microcarlo.estimators import EstimationError, HypothesisTest, Result, SpecificationError

rng = np.random.default_rng(0)
X = sm.add_constant(rng.normal(size=(30, 2)))
Y = X @ [1, 2, 1] + rng.normal(size=30)
NAMES = ("Intercept", "x", "lag(x, 2)")


def pair(use_t):
    theirs = sm.OLS(Y, X).fit(use_t=use_t)
    df = 27 if use_t else None
    return Result("OLS", NAMES, theirs.params.copy(), theirs.cov_params(), nobs=30, df=df), theirs


@pytest.mark.parametrize("use_t", [True, False])
def test_inference_agrees_with_statsmodels(use_t):
    ours, theirs = pair(use_t)
    np.testing.assert_allclose(ours.std_errors, theirs.bse)
    np.testing.assert_allclose(ours.pvalues, theirs.pvalues)
    np.testing.assert_allclose(ours.conf_int(0.9), theirs.conf_int(0.1))
    test = ours.wald("x = 2 * lag(x, 2)", "(Intercept - 1) / 2")
    expected = theirs.wald_test(([[0, 1, -2], [1, 0, 0]], [0, 1]), use_f=use_t, scalar=True)
    assert (test.statistic, test.pvalue) == pytest.approx((expected.statistic, expected.pvalue))


def test_a_ratio_has_the_delta_method_error():
    fit, _ = pair(True)
    _, a, b = fit.values
    slopes = np.array([0, 1 / b, -a / b**2])
    ratio = fit.derive(ratio=lambda p: p["x"] / p["lag(x, 2)"])
    assert ratio.params["ratio"] == pytest.approx(a / b)
    assert ratio.std_errors["ratio"] == pytest.approx(np.sqrt(slopes @ fit.covariance @ slopes))


@pytest.mark.parametrize("text", ["x * Intercept", "x = 1 = 2", "x +", "xx = 0"])
def test_a_restriction_that_is_not_linear_is_refused(text):
    with pytest.raises(SpecificationError, match=r"not a linear|Unknown parameter 'xx'"):
        pair(True)[0].wald(text)


def test_nothing_reachable_from_a_result_changes_it():
    fit, theirs = pair(True)
    params = fit.params
    params["x"] = 0
    assert fit.params["x"] == theirs.params[1]
    with pytest.raises(ValueError, match="read-only"):
        fit.values[0] = 0
    with pytest.raises(TypeError):
        fit.tests["new"] = None


def test_nan_is_never_a_success():
    with pytest.raises(EstimationError, match="'b' is not finite"):
        Result("OLS", ("a", "b"), np.ones(2), np.diag([1, np.nan]), nobs=9)


def test_names_stay_text_in_html():
    tests = {"<i>": HypothesisTest.chi2(3.8415, 1)}
    fit = Result("OLS", ("<b>",), np.ones(1), np.ones((1, 1)), nobs=9, tests=tests)
    assert "&lt;b&gt;" in fit._repr_html_()
    assert "<i>" not in fit._repr_html_()
    assert "<i>: chi2(1) = 3.841, p = 0.0500" in str(fit)
