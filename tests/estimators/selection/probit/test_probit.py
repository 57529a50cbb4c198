from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import integrate, stats
from statsmodels.tools.numdiff import approx_fprime
from support.conformance import Case, Conformance, over
from support.derivatives import assert_derivatives
from support.selection_probit import X, drawn

from microcarlo.dgp import SelectionProbitPanel
from microcarlo.estimators import (
    BivariateProbit,
    Bootstrap,
    CensoredSelectionProbit,
    ConvergenceError,
    CorrelatedEffectsProbit,
    DataError,
    FlexibleSelectionProbit,
    IdentificationError,
    SelectionProbit,
    SpecificationError,
    Tobit,
    TwoStepSelectionProbit,
)
from microcarlo.estimators.replicas.semykina_wooldridge import IndicatorControlFunction
from microcarlo.estimators.selection.probit.flexible import flexible_likelihood

PANEL = {"entity": "id", "time": "t"}

OUTCOME, AMOUNT, INDICATOR = "y ~ x1 + x2", "s ~ x1 + x2 + x3", "d ~ x1 + x2 + x3"

POOLED = CorrelatedEffectsProbit(OUTCOME, selection=INDICATOR, **PANEL)

TWO_STEP = TwoStepSelectionProbit(OUTCOME, selection=AMOUNT, **PANEL)

FLEXIBLE = FlexibleSelectionProbit(OUTCOME, selection=AMOUNT, **PANEL)

CENSORED = CensoredSelectionProbit(OUTCOME, selection=AMOUNT, **PANEL)

BINARY = SelectionProbit(OUTCOME, selection=INDICATOR, **PANEL)

TREATMENT = BivariateProbit("y ~ d + x1 + x2", selection=INDICATOR, **PANEL)

SPREADS = {"scale": ["x2", "mean(x1)"], "selection_scale": ["x3"], "correlation": ["x1"]}

DESIGN, TREATED = SelectionProbitPanel(n=400), SelectionProbitPanel(n=400, treatment=0.5)

W, Z = ["one", "x1", "x2", "m1", "m2", "m3"], ["one", *X, "m1", "m2", "m3"]

cdf, pdf = stats.norm.cdf, stats.norm.pdf


@over(
    [
        Case(POOLED, DESIGN, "x2"),
        Case(replace(POOLED, selection=None, effects="chamberlain"), DESIGN, "x2"),
        Case(replace(TWO_STEP, period_dummies=True), DESIGN, "x2"),
        Case(FLEXIBLE, DESIGN, "x2", moved=r"^(mean|effect|residual$)"),
        # The error's deviation is 1 where x2 is 0, so its origin sets the coefficients' scale.
        Case(replace(CENSORED, **SPREADS), DESIGN, "x2", shifts=False),
        Case(CENSORED, DESIGN, "x2"),
        Case(BINARY, DESIGN, "x2"),
        Case(SelectionProbit(OUTCOME, selection=INDICATOR), DESIGN, "x2"),
        Case(TREATMENT, TREATED, "x2"),
    ]
)
class TestConformance(Conformance):
    pass


@pytest.fixture
def data():
    return drawn(DESIGN)


def probit(data, columns):
    seen = data[data.y.notna()]
    clustered = {"groups": seen.id, "use_correction": False}
    return sm.Probit(seen.y, seen[columns]).fit(disp=0, cov_type="cluster", cov_kwds=clustered)


def test_the_pooled_probit_takes_its_means_over_unselected_rows_too(data):
    theirs = probit(data, W)
    for model in (POOLED, replace(POOLED, selection=None, correlated=X)):
        fit = replace(model, small_sample=False).fit(data)
        np.testing.assert_allclose([fit.values, fit.errors], [theirs.params, theirs.bse], rtol=1e-6)


@pytest.mark.parametrize("pooled", [False, True])
def test_variable_addition_and_lm_are_as_done_by_hand(data, pooled):
    def mills(rows):
        index = sm.Probit(rows.d, rows[Z]).fit(disp=0).fittedvalues
        return pdf(index) / cdf(index) + 0 * index

    data["mills"] = pd.concat(mills(rows) for _, rows in data.groupby("one" if pooled else "t"))
    tests = replace(POOLED, pool_selection=pooled, small_sample=False).fit(data).tests
    added = probit(data, [*W, "mills"]).tvalues["mills"]
    assert tests["variable_addition"].statistic == pytest.approx(added)

    # The regression form of the robust score test (Wooldridge 2010, section 12.6.2).
    seen, index = data[data.d == 1], probit(data, W).fittedvalues
    spread = np.sqrt(cdf(index) * cdf(-index))
    weighted = seen[[*W, "mills"]].mul(pdf(index) / spread, axis=0)
    own = sm.OLS(weighted.mills, weighted[W]).fit().resid
    totals = (own * (seen.y - cdf(index)) / spread).groupby(seen.id).sum()
    assert tests["lm"].statistic == pytest.approx(totals.sum() ** 2 / (totals**2).sum())


def test_a_test_whose_first_step_fails_is_absent_with_the_reason(data):
    fit = POOLED.fit(data.assign(x3=data.x3.mask(data.t == 2, data.d)))
    assert "first step failed where 't' is 2" in fit.absent_tests["lm"]
    assert "separation" in fit.absent_tests["variable_addition"]


def test_the_two_steps_are_a_tobit_and_a_probit(data):
    tobit = Tobit("s ~ x1 + x2 + x3 + m1 + m2 + m3").fit(data)
    data["v"] = data.s - data[Z] @ tobit.values[:-1]
    theirs, fit = probit(data, [*W, "v"]), replace(TWO_STEP, small_sample=False).fit(data)
    np.testing.assert_allclose(fit.scaled.values, theirs.params, rtol=1e-6)
    assert fit.tests["control_function"].statistic == pytest.approx(theirs.tvalues["v"])
    rho = fit.params["rho"]
    np.testing.assert_allclose(fit.values[:6], theirs.params[:6] * np.sqrt(1 - rho**2), rtol=1e-6)
    assert theirs.params["v"] == pytest.approx(rho / tobit.values[-1] / np.sqrt(1 - rho**2))

    replica = IndicatorControlFunction(OUTCOME, selection=AMOUNT, **PANEL).fit(data).scaled
    theirs = probit(data.assign(v=data.v - data.s + 1), [*W, "v"])
    np.testing.assert_allclose(replica.values, theirs.params, rtol=1e-6)


@pytest.mark.parametrize("model", [TWO_STEP, FLEXIBLE])
def test_corrected_errors_give_the_response_of_both_steps_to_a_cluster(model):
    # With few clusters the covariance is the outer product of a few influences, each of which a
    # fit with that cluster slightly enlarged reveals.
    data = drawn(SelectionProbitPanel(n=300, rho=0.8, xi1=-0.6)).assign(half=lambda d: d.id % 2)
    model = replace(model, cluster="half", small_sample=False)

    def with_copies(even, odd):
        parts = [data[data.half == 0]] * even + [data[data.half == 1]] * odd
        stacked = pd.concat(part.assign(id=part.id + 1000 * i) for i, part in enumerate(parts))
        return replace(model, cluster="id").fit(stacked).values

    influence = (with_copies(11, 9) - with_copies(9, 11)) / 0.4
    errors = model.fit(data).errors
    np.testing.assert_allclose(errors, np.sqrt(2) * np.abs(influence), rtol=0.02, atol=2e-4)


def test_corrected_errors_agree_with_the_bootstrap():
    data = SelectionProbitPanel(n=500, rho=0.9).draw(np.random.default_rng(1))
    fit = TWO_STEP.fit(data).scaled
    boot = Bootstrap(lambda d: TWO_STEP.fit(d).scaled, entity="id", draws=400).fit(data)
    np.testing.assert_allclose(fit.errors, boot.errors, rtol=0.12)


@pytest.mark.parametrize("spreads", [{}, SPREADS])
@pytest.mark.parametrize("model", [CENSORED, BINARY, TREATMENT])
@pytest.mark.parametrize("atanh_rho", [0.4, -1.6])
def test_scores_and_hessians_agree_with_differences(model, spreads, atanh_rho):
    model = replace(model, **spreads)
    system, matrices = model._read(drawn(replace(TREATED, n=60)))
    params = np.random.default_rng(0).normal(0, 0.3, sum(len(one.names) for one in matrices))
    params[-len(matrices[-1].names)] = atanh_rho
    assert_derivatives(model._likelihood(system, matrices), params)


def test_the_flexible_likelihood_is_equation_60_with_exact_derivatives(data):
    fit, system = FLEXIBLE.fit(data), FLEXIBLE._system(data)
    seen = data[data.d == 1]
    v = seen.s - seen[Z] @ fit.values[10:-1]

    def loglik(params):
        m = seen[W[3:]] @ params[3:6]
        index = seen[W] @ params[:6] + np.column_stack([m * m, v, v * v, m * v]) @ params[6:]
        return stats.norm.logcdf((2 * seen.y - 1) * index).sum()

    assert np.abs(approx_fprime(fit.values[:10], loglik, 1e-5, centered=True)).max() < 1e-4
    moving = flexible_likelihood(system, system.x_basis.given, v.to_numpy(), seen[Z].to_numpy())
    assert_derivatives(moving, np.append(fit.values[:10], np.full(7, 0.1)))


@pytest.mark.parametrize("model", [CENSORED, BINARY, TREATMENT])
def test_the_heteroskedastic_likelihood_is_the_integral_of_the_model(model):
    data = drawn(TREATED if model is TREATMENT else DESIGN)
    fit = replace(model, **SPREADS).fit(data)
    b, y = fit.params, 2 * data.y.fillna(0).to_numpy() - 1
    delta = b.filter(like="selection:").drop("selection:sigma", errors="ignore")
    q = (data[Z] @ delta.to_numpy()).to_numpy()
    a = data[W] @ b.iloc[: 6 + ("d" in b)].drop("d", errors="ignore").to_numpy()
    a = (a + b.get("d", 0) * data.d) / np.exp(
        b["scale:x2"] * data.x2 + b["scale:mean(x1)"] * data.m1
    )
    sigma = b.get("selection:sigma", 1) * np.exp(b["selection_scale:x3"] * data.x3.to_numpy())
    rho = np.tanh(np.arctanh(b["rho"]) + b["correlation:x1"] * data.x1.to_numpy())

    def joint(v):
        return cdf(y * (a.to_numpy() + rho * v) / np.sqrt(1 - rho**2)) * pdf(v)

    if model is CENSORED:
        density = joint((data.s.to_numpy() - q) / sigma) / sigma
    else:
        side = 2 * data.d.to_numpy() - 1
        density = integrate.quad_vec(lambda u: joint(side * u - q / sigma), 0, 20)[0]
    density = np.where(data.y.isna(), cdf(-q / sigma), density)
    assert fit.stats["loglik"] == pytest.approx(np.log(density).sum(), rel=1e-9)


@pytest.mark.parametrize("model", [TWO_STEP, CENSORED, BINARY, TREATMENT])
def test_a_large_sample_recovers_the_truth(model):
    design = replace(TREATED if model is TREATMENT else DESIGN, n=10_000, rho=-0.6)
    fit = model.fit(design.draw(np.random.default_rng(2)))
    assert (np.abs(fit.values - [design.truth[name] for name in fit.names]) < 4 * fit.errors).all()


def test_partial_effects_and_the_structural_function_are_equations_9_and_18_to_20(data):
    data["k"] = 1.0 * (data.x2 > 0)
    model = replace(BINARY, formula="y ~ x1 + k", correlated=X, scale=["x1", "mean(x2)"])
    fit = model.fit(data)

    def average(b, **at):
        d = data.assign(**at)
        index = d[["one", "x1", "k", "m1", "m2", "m3"]] @ b[:6]
        return cdf(index / np.exp(b[6] * d.x1 + b[7] * d.m2)).mean()

    def by_hand(b):
        slope = (average(b, x1=data.x1 + 1e-4) - average(b, x1=data.x1 - 1e-4)) / 2e-4
        change = average(b, k=1) - average(b, k=0)
        return np.array([slope, change, average(b, x1=-1, k=1), average(b, x1=2, k=1), b[2] / b[1]])

    slopes = approx_fprime(fit.values.copy(), by_hand, 1e-4, centered=True)
    ours = [fit.marginal_effects(), fit.structural_function({"x1": [-1, 2], "k": 1}), fit.ratios()]
    table = pd.concat(result.tidy() for result in ours)
    assert list(table.index) == ["x1", "k", "x1=-1, k=1", "x1=2, k=1", "k/x1"]
    np.testing.assert_allclose(table.estimate, by_hand(fit.values), rtol=1e-6)
    errors = np.sqrt((slopes @ fit.covariance @ slopes.T).diagonal())
    np.testing.assert_allclose(table.std_error, errors, rtol=1e-4)


def test_period_dummies_are_those_of_the_formula_and_fixed_variables_get_no_mean():
    data = drawn(DESIGN, 1).assign(school=lambda d: d.id % 7)
    ours = replace(BINARY, formula=OUTCOME + " + school", period_dummies=True).fit(data)
    written = replace(BINARY, formula=OUTCOME + " + school + C(t)", selection=INDICATOR + " + C(t)")
    np.testing.assert_allclose(ours.values, written.fit(data).values, rtol=1e-7)
    assert "mean(school)" not in ours.names
    assert "No entity term for 'school'" in repr(ours)


def test_a_model_without_an_exclusion_says_so(data):
    model = SelectionProbit("y ~ x1 + x2 + x3", selection=INDICATOR)
    assert "no regressor of its own" in repr(model.fit(data))
    assert not replace(model, formula=OUTCOME).fit(data).notes


def test_what_unselected_rows_hold_for_the_outcome_equation_is_not_used(data):
    model = SelectionProbit("y ~ x1 + w", selection=INDICATOR)
    full = model.fit(data.assign(w=data.x2))
    coded = model.fit(data.assign(y=data.y.fillna(-9), w=data.x2.where(data.d == 1)))
    np.testing.assert_allclose(coded.values, full.values)
    assert (coded.nobs, coded.dropped) == (len(data), 0)
    index = (data[["one", "x1", "x2"]] @ full.values[:3])[data.d == 1]
    assert coded.marginal_effects("w").values[0] == pytest.approx(
        pdf(index).mean() * full.values[2]
    )


def test_a_selected_row_without_an_outcome_is_dropped_and_counted(data):
    gone = data.index[data.d == 1][:7]
    fit = TWO_STEP.fit(data.assign(y=data.y.drop(gone)))
    np.testing.assert_allclose(fit.values, TWO_STEP.fit(data.drop(gone)).values)
    assert (fit.nobs, fit.dropped) == (len(data) - 7, 7)


@pytest.mark.parametrize("rho", [-1, 1])
@pytest.mark.parametrize("model", [BINARY, TREATMENT])
def test_a_likelihood_that_runs_to_the_boundary_says_so(model, rho):
    design = replace(TREATED if model is TREATMENT else DESIGN, n=100, rho=rho)
    messages = []
    for seed in range(4):
        try:
            assert abs(model.fit(design.draw(np.random.default_rng(seed))).params["rho"]) < 0.99999
        except ConvergenceError as error:
            messages.append(str(error))
    assert messages
    assert all(f"runs to rho = {rho}" in message for message in messages)


def test_failures_name_their_cause(data):
    with pytest.raises(IdentificationError, match=r"first step failed.*'out'.*separation"):
        replace(TWO_STEP, selection=AMOUNT + " + out").fit(
            data.assign(out=1.0 * ((data.s == 0) & (data.x1 > 0)))
        )
    with pytest.raises(DataError, match="For an indicator, use SelectionProbit"):
        replace(TWO_STEP, selection=INDICATOR).fit(data)
    with pytest.raises(DataError, match="'s' must be zero or positive"):
        TWO_STEP.fit(data.assign(s=data.s - 0.1))
    with pytest.raises(DataError, match="'s' must be 0 or 1"):
        replace(BINARY, selection=AMOUNT).fit(data)
    with pytest.raises(DataError, match="balanced"):
        replace(BINARY, effects="chamberlain").fit(data)
    with pytest.raises(SpecificationError, match=r"Did you mean 'mean\(x\d\)'"):
        replace(BINARY, scale=["mean(x)"]).fit(data)
    with pytest.raises(SpecificationError, match="each explain the other"):
        replace(TREATMENT, selection="d ~ y + x3")
    with pytest.raises(SpecificationError, match="need entity= and time="):
        replace(BINARY, time=None, period_dummies=True)
