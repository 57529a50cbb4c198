from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from linearmodels import IV2SLS
from scipy import optimize, stats
from support.conformance import Case, Conformance, over
from support.derivatives import assert_derivatives
from support.textbook import (
    assert_maximises,
    assert_solves,
    columns,
    mills,
    probit_scores,
    regression_scores,
)

from microcarlo.dgp import SampleSelection
from microcarlo.estimators import (
    AttritionCorrection,
    ConvergenceError,
    DataError,
    EstimationWarning,
    Heckman,
    HeckmanML,
    IdentificationError,
    SelectionIndicatorTest,
    SpecificationError,
    TobitSelection,
    TobitSelectionML,
)
from microcarlo.estimators.censored.equation import Equation
from microcarlo.estimators.selection.heckman_ml import selection_likelihood

PANEL = {"entity": "id", "time": "t"}

BINARY, AMOUNT = {"selection": "s ~ x + z"}, {"selection": "h ~ x + z"}

IV = {"selection": "s ~ x + z + q", "endogenous": ["w"], "instruments": ["q"]}

norm = stats.norm

CROSS_SECTIONS = [
    Case(Heckman("y ~ x", **BINARY), SampleSelection(n=300)),
    Case(Heckman("y ~ x + w", **IV, cov="robust"), SampleSelection(n=300, endogeneity=0.5)),
    Case(HeckmanML("y ~ x", **BINARY), SampleSelection(n=300)),
    Case(TobitSelection("y ~ x", **AMOUNT), SampleSelection(n=300)),
    Case(TobitSelectionML("y ~ x", **AMOUNT), SampleSelection(n=300)),
]


@over(
    [
        *CROSS_SECTIONS,
    ]
)
class TestConformance(Conformance):
    pass


def draw(design, seed=0):
    data = pd.DataFrame(design.draw(np.random.default_rng(seed)))
    return data.assign(g=np.arange(len(data)) // 8)


def log_heckman(data, z, p):
    (sigma, rho), index = p[2:4], z @ p[4:]
    u = (data.y.to_numpy() - columns(data, "x") @ p[:2]) / sigma
    seen = norm.logpdf(u) - np.log(sigma) + norm.logcdf((index + rho * u) / np.sqrt(1 - rho**2))
    return np.where(data.s == 1, seen, norm.logsf(index))


@pytest.mark.parametrize("instrumented", [False, True])
def test_heckman_solves_its_stacked_equations(instrumented):
    data = draw(SampleSelection(n=400, endogeneity=0.5))
    settings = IV if instrumented else {"selection": IV["selection"]}
    fit = Heckman("y ~ x + w", **settings, cluster="g").fit(data)
    z = columns(data, "x", "z", "q")

    def equations(p):
        ratio = data.assign(ratio=mills(z @ p[4:]))
        x, tools = (columns(ratio, "x", name, "ratio") for name in ("w", "wq"[instrumented]))
        second = regression_scores(data.y, x, tools, p[:4], data.s == 1)
        return np.column_stack([second, probit_scores(z, data.s, p[4:])])

    assert_solves(fit, equations, data.g)


def test_overidentified_heckman_and_its_test_agree_with_linearmodels():
    data = draw(SampleSelection(endogeneity=0.5))
    settings = IV | {"instruments": ["q", "z"], "cov": "robust", "small_sample": False}
    fit = Heckman("y ~ x + w", **settings).fit(data)
    data["ratio"] = mills(smf.probit(IV["selection"], data).fit(disp=0).fittedvalues)
    other = IV2SLS.from_formula("y ~ 1 + x + ratio + [w ~ q + z]", data.dropna()).fit()
    np.testing.assert_allclose(fit.values[:4], other.params[["Intercept", "x", "w", "ratio"]], 1e-6)
    assert fit.tests["selection"].statistic == pytest.approx(other.tstats["ratio"])


def test_classical_and_robust_covariances_agree_in_a_large_sample():
    data = draw(SampleSelection(n=60_000, rho=0.9, endogeneity=0.5))
    for settings in (IV, {"selection": IV["selection"]}):
        formula = "y ~ x + w" if settings is IV else "I(y - w) ~ x"
        classical, robust = (
            Heckman(formula, **settings, cov=cov).fit(data) for cov in ("classical", "robust")
        )
        scale = np.outer(robust.errors, robust.errors)
        assert np.abs((classical.covariance - robust.covariance) / scale).max() < 0.05
        assert (classical.stats["sigma"], classical.stats["rho"]) == pytest.approx((1, 0.9), 0.03)


def test_an_implied_correlation_beyond_one_warns_and_keeps_valid_errors():
    data = draw(SampleSelection(n=300))
    index = smf.probit("s ~ x + z", data).fit(disp=0).fittedvalues
    with pytest.warns(EstimationWarning, match="'rho' is beyond"):
        fit = Heckman("y ~ x", **BINARY).fit(data.assign(y=data.y / 100 + mills(index)))
    assert fit.stats["rho"] > 1
    assert np.linalg.eigvalsh(fit.covariance).min() > 0


@pytest.mark.parametrize("settings", [{}, {"cov": "opg"}, {"cluster": "g"}])
def test_likelihood_estimators_maximise_the_textbook_likelihoods(settings):
    data = draw(SampleSelection(n=400, rho=-0.6, sigma=2))
    x, z = columns(data, "x"), columns(data, "x", "z")
    fit = HeckmanML("y ~ x", **BINARY, **settings).fit(data)
    assert_maximises(fit, lambda p: log_heckman(data, z, p), data.g)

    def log_type_three(p):
        (sigma, rho), tau = p[2:4], p[-1]
        errors = np.column_stack([data.y.fillna(0) - x @ p[:2], data.h - z @ p[4:-1]])
        cov = [[sigma**2, rho * sigma * tau], [rho * sigma * tau, tau**2]]
        both = stats.multivariate_normal(cov=cov).logpdf(errors)
        return np.where(data.h > 0, both, norm.logcdf(errors[:, 1] / tau))

    fit = TobitSelectionML("y ~ x", **AMOUNT, **settings).fit(data)
    assert_maximises(fit, log_type_three, data.g)


def test_heckman_derivatives_hold_away_from_the_maximum_and_stay_finite():
    data = draw(SampleSelection(n=60))
    seen = data.dropna()
    equation = Equation.of(columns(seen, "x"), seen.y.to_numpy(), None, ("Intercept", "x"), "y")
    likelihood = selection_likelihood(equation, columns(data, "x", "z"), seen.index.to_numpy())
    assert_derivatives(likelihood, [0.3, -0.2, 0.8, -0.9, 0.2, 0.5, 1.2])
    far = likelihood(np.array([300.0, -200, 80, -9, 2e3, -5e3, 1e3]))
    assert all(np.isfinite(part).all() for part in far[:3])


def test_without_an_exclusion_restriction_the_highest_maximum_is_found():
    model, several = HeckmanML("y ~ x", selection="s ~ x"), 0
    for seed in range(5):
        data = draw(SampleSelection(n=500, rho=0.2, exclusion=0, delta=0.5), seed)
        fit, z = model.fit(data), columns(data, "x")
        assert "normality alone" in fit.notes[0]
        several += any("another maximum" in note for note in fit.notes)
        for rho in (-0.6, 0.6):
            rival = optimize.minimize(
                lambda p, data=data, z=z: -log_heckman(data, z, p).sum(),
                [0, 1, 1, rho, 0, 0.5],
                bounds=[(None, None)] * 2 + [(0.1, 9), (-0.95, 0.95)] + [(None, None)] * 2,
            )
            assert fit.stats["loglik"] > -rival.fun - 1e-6
    assert several


def test_a_correlation_of_one_is_named():
    data = draw(SampleSelection(n=300, rho=1))
    with pytest.raises(ConvergenceError, match="'rho' nears -1 or 1"):
        HeckmanML("y ~ x", **BINARY).fit(data)


def test_tobit_selection_solves_its_stacked_equations():
    data = draw(SampleSelection(n=400))
    fit = TobitSelection("y ~ x", **AMOUNT).fit(data)
    z, h = columns(data, "x", "z"), data.h.to_numpy()

    def equations(p):
        v = h - z @ p[3:-1]
        x, e = columns(data.assign(v=v), "x", "v"), v / p[-1]
        general = np.where(h > 0, e, -mills(e))
        tobit = [z * general[:, None], general * e - (h > 0)]
        return np.column_stack([regression_scores(data.y, x, x, p[:3], h > 0), *tobit])

    assert_solves(fit, equations)


@over(CROSS_SECTIONS)
def test_the_outcome_is_read_only_where_selected_and_in_any_units(case):
    data = case.data()
    fit = case.fit(data)
    case.assert_same(fit, case.fit(data.fillna(-99)))
    moved = case.fit(data.assign(y=data.y * 1e6 + 1e10, h=data.h * 1e-6))
    np.testing.assert_allclose(moved.tidy().loc["x"][:2] / 1e6, fit.tidy().loc["x"][:2], 1e-5)
    assert (fit.nobs, fit.dropped, fit.stats["selected"]) == (len(data), 0, data.s.sum())


@over(CROSS_SECTIONS)
def test_a_selected_row_without_an_outcome_leaves_both_equations(case):
    data = case.data()
    gone = data.index[data.s == 1][:7]
    fit = case.fit(data.assign(y=data.y.drop(gone)))
    case.assert_same(fit, case.fit(data.drop(gone)))
    assert fit.dropped == 7
    assert fit.notes[0].startswith("7 selected rows")


@over(CROSS_SECTIONS)
def test_unsuitable_data_are_named(case):
    data, selection = case.data(), case.estimator.selection
    with pytest.raises(DataError, match=r"'[sh]' must be .* takes the value -1"):
        case.fit(data.assign(s=data.s - 1, h=data.h - 1))
    with pytest.raises(IdentificationError, match=r"'[sh]' is 0 in every row"):
        case.fit(data.assign(s=0, h=0))
    with pytest.raises(IdentificationError, match=r"'d'.*quasi-complete separation"):
        replace(case.estimator, selection=selection + " + d").fit(
            data.assign(d=(data.s == 0) & (data.index < 50))
        )
    with pytest.raises(IdentificationError, match="variance is estimated at zero"):
        case.fit(data.assign(y=2 * data.x))
    with pytest.raises(DataError, match="'y' is missing in every selected row"):
        case.fit(data.assign(y=np.where(data.s == 1, np.nan, 1.0)))


@pytest.mark.parametrize("model", [Heckman, HeckmanML])
def test_a_mills_ratio_that_adds_nothing_is_named(model):
    data = draw(SampleSelection()).eval("d = x > 0")
    with pytest.raises(IdentificationError, match="'lambda' is collinear"):
        model("y ~ d", selection="s ~ d").fit(data)


def test_a_binary_amount_is_sent_to_heckman():
    with pytest.raises(DataError, match="use Heckman"):
        TobitSelection("y ~ x", **BINARY).fit(draw(SampleSelection()))


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Heckman("y ~ x"), "selection= is required"),
        (lambda: HeckmanML("y ~ x", selection="x + z"), "must have the form"),
        (lambda: TobitSelection("h ~ x", **AMOUNT), "That model is the Tobit"),
        (lambda: Heckman("y ~ x", **BINARY, endogenous=["x"]), "both endogenous= and instruments="),
        (lambda: AttritionCorrection("y ~ x", **PANEL), "predictors="),
        (lambda: SelectionIndicatorTest("y ~ x", **PANEL, indicator="next"), "Unknown indicator"),
    ],
)
def test_wrong_settings_are_refused(make, words):
    with pytest.raises(SpecificationError, match=words):
        make()
