from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from linearmodels import PanelOLS
from scipy import stats
from support.conformance import Case, Conformance, over
from support.textbook import assert_solves, columns, mills, probit_scores, regression_scores

from microcarlo.dgp import AttritionPanel, SampleSelection
from microcarlo.estimators import (
    AttritionCorrection,
    DataError,
    EstimationError,
    EstimationWarning,
    IdentificationError,
    SelectionIndicatorTest,
    TobitSelection,
)

PANEL = {"entity": "id", "time": "t"}

BINARY, AMOUNT = {"selection": "s ~ x + z"}, {"selection": "h ~ x + z"}

ATTRITION = AttritionCorrection("y ~ x", predictors=["x", "z"], **PANEL)

ATTRITION_IV = replace(ATTRITION, endogenous=["x"], instruments=["lag(x)"])

norm = stats.norm


@over(
    [
        Case(SelectionIndicatorTest("y ~ x", **PANEL), AttritionPanel(n=200)),
        Case(ATTRITION, AttritionPanel(n=300)),
        # A level instruments a change, with no constant beside it.
        Case(ATTRITION_IV, AttritionPanel(n=300), shifts=False),
    ]
)
class TestConformance(Conformance):
    pass


def draw(design, seed=0):
    data = pd.DataFrame(design.draw(np.random.default_rng(seed)))
    return data.assign(g=np.arange(len(data)) // 8)


@pytest.mark.parametrize(("indicator", "shift"), [("lead", -1), ("lag", 1)])
def test_indicator_test_is_fixed_effects_with_the_shifted_indicator(indicator, shift):
    data = draw(AttritionPanel(n=200, t=5, returns=True))
    model = SelectionIndicatorTest("y ~ x + C(t)", indicator=indicator, cov="classical", **PANEL)
    built = data.assign(other=data.groupby("id").s.shift(shift)).dropna().set_index(["id", "t"])
    other = PanelOLS.from_formula("y ~ x + other + EntityEffects + TimeEffects", built).fit()
    years = data.t.map({1: 1990, 2: 1992, 3: 1995, 4: 1996, 5: 2000})
    for given in (data, data.assign(t=years).dropna()):
        fit = model.fit(given)
        np.testing.assert_allclose(fit.values[[0, -1]], other.params[["x", "other"]])
        assert fit.tests["selection"].pvalue == pytest.approx(other.pvalues["other"])


def test_an_indicator_that_changes_for_few_entities_warns():
    data = draw(AttritionPanel(n=50, stay=50)).query("id > 3 or t < 4")
    with pytest.warns(EstimationWarning, match="changes for only 3 of"):
        SelectionIndicatorTest("y ~ x", **PANEL).fit(data)


def test_a_standard_error_that_vanishes_for_want_of_rows_is_refused():
    model, messages = TobitSelection("y ~ x", **AMOUNT), set()
    for seed in range(100):
        try:
            fit = model.fit(SampleSelection(n=10).draw(np.random.default_rng(seed)))
        except EstimationError as error:
            messages.add(str(error))
        else:
            assert fit.errors.min() > 1e-6
    assert any("standard error of 'residual(h)'" in message for message in messages)


def test_the_lagged_indicator_is_refused_under_pure_attrition():
    model = SelectionIndicatorTest("y ~ x", indicator="lag", **PANEL)
    with pytest.raises(IdentificationError, match=r"'lag\(selected\)' never changes"):
        model.fit(draw(AttritionPanel(n=100)))


@pytest.mark.parametrize("model", [ATTRITION, ATTRITION_IV])
@pytest.mark.parametrize("returns", [False, True])
def test_attrition_correction_solves_its_stacked_equations(model, returns):
    data = draw(AttritionPanel(n=300, t=3, returns=returns))
    last = data.groupby("id").shift()
    w, risk = columns(last, "x", "z"), [(last.s == 1) & (data.t == t) for t in (2, 3)]
    used = (last.s == 1) & (data.s == 1)

    def equations(p):
        deltas = list(zip(risk, p[3:].reshape(2, 3), strict=True))
        ratios = [rows * mills(w @ delta) for rows, delta in deltas]
        x = np.nan_to_num(np.column_stack([data.x - last.x, *ratios]))
        z = np.nan_to_num(np.column_stack([last.x, *ratios])) if model.instruments else x
        probits = [probit_scores(w, data.s, d) * rows.to_numpy()[:, None] for rows, d in deltas]
        return np.column_stack([regression_scores(data.y - last.y, x, z, p[:3], used), *probits])

    fit = model.fit(data)
    assert_solves(fit, equations, data.id)
    assert (fit.nobs, fit.tests["attrition"].df) == (used.sum(), 2)
    np.testing.assert_allclose(model.fit(data.dropna()).tidy(), fit.tidy())


def test_attrition_test_is_the_clustered_wald_test_of_the_second_step():
    data = draw(AttritionPanel(n=300, t=3))
    fit = replace(ATTRITION, small_sample=False).fit(data)
    last = data.groupby("id").shift()
    built = (data - last).assign(id=data.id)
    for t, delta in zip((2, 3), fit.values[3:].reshape(2, 3), strict=True):
        built[f"m{t}"] = (data.t == t) * mills(columns(last, "x", "z") @ delta)
    built = built.dropna()
    options = {"groups": built.id, "use_correction": False}
    other = smf.ols("y ~ 0 + x + m2 + m3", built).fit(cov_type="cluster", cov_kwds=options)
    expected = other.wald_test("m2 = 0, m3 = 0", use_f=False, scalar=True).statistic
    assert fit.tests["attrition"].statistic == pytest.approx(expected)


def test_an_instrument_that_starts_late_drops_differences_but_counts_nobody_as_leaving():
    data = draw(AttritionPanel(n=400))
    fit = replace(ATTRITION_IV, instruments=["lag(x)", "lag(x, 2)"]).fit(data)
    assert fit.names[:3] == ("x", "lambda[3]", "lambda[4]")
    assert fit.nobs == data.s[data.t > 2].sum()
    assert fit.params["selection[3]:z"] == pytest.approx(
        ATTRITION.fit(data).params["selection[3]:z"]
    )


def test_without_leavers_the_correction_is_first_differences():
    data = draw(AttritionPanel(n=100, stay=50))
    fit, changes = ATTRITION.fit(data), data.groupby("id").diff().dropna()
    assert fit.params.to_dict() == pytest.approx({"x": changes.x @ changes.y / sum(changes.x**2)})
    assert fit.absent_tests == {"attrition": "Nobody leaves."}


def test_attrition_failures_are_named():
    data = draw(AttritionPanel(n=300))
    with pytest.raises(DataError, match="missing for everyone who leaves before t = 2"):
        replace(ATTRITION, predictors=["lead(z)"]).fit(data)
    with pytest.raises(IdentificationError, match=r"probit for t = 2: 'd' predicts 'staying'"):
        replace(ATTRITION, predictors=["z", "d"]).fit(data.assign(d=data.s.shift(-1)))
    with pytest.raises(IdentificationError, match="'g' does not change"):
        replace(ATTRITION, formula="y ~ x + g").fit(data)
    with pytest.raises(DataError, match="two successive waves"):
        ATTRITION.fit(data[data.t == 1])
    with pytest.raises(DataError, match="Each entity must lie in one cluster"):
        replace(ATTRITION, cluster="t").fit(data)
