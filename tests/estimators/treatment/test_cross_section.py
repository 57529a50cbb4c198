import numpy as np
import pytest
from support.adopters import adopters
from support.conformance import Case, Conformance, over

from microcarlo.dgp import StaticPanel
from microcarlo.estimators import (
    OLS,
    IdentificationError,
    Logit,
    SpecificationError,
    TreatmentEffect,
)
from microcarlo.estimators.treatment.adjustment import METHODS

DATA = adopters().query("year == 2005").reset_index(drop=True)


def model(formula="y ~ x + w", **settings):
    return TreatmentEffect(formula, **{"treatment": "d", **settings})


@over([Case(model("y ~ x"), StaticPanel(n=100, t=2, policy=1), rescales=False)])  # x is a nuisance
class TestConformance(Conformance):
    pass


@pytest.mark.parametrize(
    ("method", "estimand", "expected"),
    [
        ("regression", "ate", (1.86188273, 0.253222976)),
        ("regression", "att", (2.16010828, 0.304597198)),
        ("ipw", "ate", (1.83498661, 0.276109087)),
        ("ipw", "att", (1.96803115, 0.362966438)),
    ],
)
def test_against_statsmodels(method, estimand, expected):
    """TreatmentEffect(ols("y ~ x + w"), d, results_select=logit("d ~ x + w")).ra() and .ipw()."""
    found = model(method=method, estimand=estimand).fit(DATA).as_dict()[estimand]
    assert found[:2] == pytest.approx(expected, rel=1e-5)


def test_the_doubly_robust_effect_written_out():
    p = 1 / (1 + np.exp(-np.vander(DATA.x, 3) @ Logit("d ~ x + I(x**2)").fit(DATA).values[::-1]))
    means = []
    for weights in (DATA.d / p, (1 - DATA.d) / (1 - p)):
        fitted = np.polyval(np.polyfit(DATA.w[weights > 0], DATA.y[weights > 0], 1), DATA.w)
        means.append(fitted.mean() + np.average(DATA.y - fitted, weights=weights))
    fit = model("y ~ w", propensity="x + I(x**2)").fit(DATA)
    assert fit.values[0] == pytest.approx(means[0] - means[1])


@pytest.mark.parametrize(
    "estimator",
    [*(model(method=method) for method in METHODS), model("y ~ w", propensity=["x"])],
    ids=[*METHODS, "two_formulas"],
)
def test_errors_are_those_of_the_infinitesimal_jackknife(estimator):
    """Among many copies of the data, add one more copy of a cluster, and take one away."""
    columns = {name: DATA[name].to_numpy() for name in ("y", "d", "x", "w")}
    copies, moves = 20, []
    for state in range(20):
        counts = (copies + sign * (DATA.state == state) for sign in (1, -1))
        up, down = (estimator.fit({k: v.repeat(n) for k, v in columns.items()}) for n in counts)
        moves.append((up.values[0] - down.values[0]) * copies / 2)
    clustered = type(estimator)(**vars(estimator) | {"cluster": "state", "small_sample": False})
    assert clustered.fit(DATA).errors[0] == pytest.approx(np.linalg.norm(moves), rel=1e-3)


def test_without_covariates_it_is_the_difference_of_two_means():
    expected = OLS("y ~ d", cov="hc0").fit(DATA).as_dict()["d"][:2]
    assert model("y ~ 1").fit(DATA).as_dict()["ate"][:2] == pytest.approx(expected)


def test_the_treatment_may_be_in_the_formula_or_be_a_comparison():
    data, expected = DATA.assign(arm=np.where(DATA.d, "drug", "placebo")), model().fit(DATA).values
    assert model("y ~ d + x + w").fit(data).values == pytest.approx(expected)
    assert model(treatment="I(arm == 'drug')").fit(data).values == pytest.approx(expected)


@pytest.mark.parametrize("method", METHODS)
def test_a_category_without_controls_is_refused(method):
    data = DATA.assign(rare=DATA.d * (DATA.state == 0))
    with pytest.raises(IdentificationError, match=r"overlap|'rare' has no variation"):
        model("y ~ x + rare", method=method, estimand="att").fit(data)


def test_few_treated_clusters_are_noted():
    fit = model("y ~ 1", cluster="state").fit(DATA.assign(d=1 * (DATA.state < 2)))
    assert "Fewer than 5 clusters are 'treated'" in fit.notes[0]


def test_a_propensity_that_would_be_ignored_is_refused():
    with pytest.raises(SpecificationError, match="not propensity="):
        model(method="regression", propensity="x")
