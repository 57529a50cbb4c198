"""Clustering likelihoods in two ways, and errors that are zero by construction."""

import numpy as np
import pytest
from support.firms import firms

from microcarlo.estimators import (
    OLS,
    DataError,
    Logit,
    Poisson,
    Probit,
    SystemOLS,
    Tobit,
    TwoStageLeastSquares,
    Within,
)

DATA, PANEL = firms(), {"entity": "firm", "time": "year"}
DATA["hours"], DATA["half"] = DATA.y.clip(0), DATA.firm % 2
DATA["pilot"] = 1 * ((DATA.firm == 0) & (DATA.year > 2003))


@pytest.mark.parametrize(
    ("model", "outcome", "expected"),
    [
        (Logit, "high", 0.1394443628),
        (Poisson, "high", 0.0422647998),
        (Tobit, "hours", 0.1088718369),
    ],
)
def test_two_way_clusters(model, outcome, expected):
    """sandwich::vcovCL(glm or tobit, cluster = d[c("firm", "year")], "HC0", cadjust = FALSE)."""
    fit = model(f"{outcome} ~ x + w", cluster=["firm", "year"], small_sample=False).fit(DATA)
    assert fit.std_errors["x"] == pytest.approx(expected, rel=1e-6)


def test_a_negative_two_way_variance_is_withheld_and_the_rest_carry_on():
    fit = OLS("y ~ x + C(year)", cluster=["firm", "year"]).fit(DATA)
    assert (np.isnan(fit.errors) == (fit.covariance.diagonal() < 0)).all()
    assert "is negative" in " ".join(fit.notes)
    assert fit.derive(same=lambda p: p["x"]).errors[0] == pytest.approx(fit.std_errors["x"])


def test_two_way_errors_do_not_depend_on_a_regressors_origin():
    model = Logit("high ~ x + w + C(year)", cluster=["firm", "year"])
    near, far = (model.fit(DATA.assign(x=DATA.x + shift)) for shift in (0, 2000))
    assert np.linalg.eigvalsh(near.covariance)[0] < 0
    assert far.std_errors["x"] == pytest.approx(near.std_errors["x"], rel=1e-5)


@pytest.mark.parametrize("scale", [1, 1e-8, 1e8])
@pytest.mark.parametrize(
    "model",
    [
        OLS("y ~ half", cluster="half"),
        OLS("y ~ half", cluster="half", cov="cr2"),
        OLS("y ~ half", cluster="half", cov="cr3"),
        Within("y ~ pilot", cluster="firm", **PANEL),
        SystemOLS("y ~ half; x ~ half", cluster="half"),
        Probit("high ~ half", cluster="half"),
        Poisson("hours ~ half", cluster="half"),
        TwoStageLeastSquares("y ~ x", endogenous=["x"], instruments=["half"], cluster="half"),
    ],
    ids=repr,
)
def test_an_error_that_is_zero_by_construction_is_withheld(model, scale):
    fit = model.fit(DATA.assign(y=scale * (DATA.y + 100)))
    assert fit.tidy().iloc[-1].isna().tolist()[:6] == [False, *[True] * 5]
    assert f"'{fit.names[-1]}': the variance is zero by construction" in str(fit)
    with pytest.raises(DataError, match="withheld"):
        fit.wald(fit.names[-1])


def test_dummies_nested_in_clusters_leave_the_rest_of_the_fit():
    rng = np.random.default_rng(0)
    state, year = np.divmod(np.arange(60), 6)
    data = {"state": state, "year": year, "law": 1 * ((state < 5) & (year > 2))}
    data["y"] = rng.normal(size=60)
    settings = {"cluster": "state", "small_sample": False}
    fit = OLS("y ~ law + C(state) + C(year)", **settings).fit(data)
    within = Within("y ~ law + C(year)", entity="state", **settings).fit(data)
    assert fit.std_errors[list(within.names)].to_numpy() == pytest.approx(within.errors)
    withheld = fit.std_errors.index[fit.std_errors.isna()]
    assert list(withheld) == [f"C(state)[T.{state}]" for state in (1, 2, 3, 4)]
    gap = fit.derive(gap=lambda p: p["C(state)[T.6]"] - p["C(state)[T.5]"])
    assert np.isnan(gap.errors[0])


def test_one_treated_entity_beside_a_control_is_flagged():
    fit = Within("y ~ x + pilot", cluster="firm", **PANEL).fit(DATA)
    assert "standard error of 'pilot' is too small" in " ".join(fit.notes)
    assert not Within("y ~ x", cluster="firm", **PANEL).fit(DATA).notes


def test_a_constant_keeps_its_error_of_zero_and_a_multiple_stays_withheld():
    fit = OLS("y ~ half", cluster="half").fit(DATA)
    derived = fit.derive(one=lambda p: 1.0, large=lambda p: 1e9 * p["half"])
    assert derived.errors == pytest.approx([0, np.nan], nan_ok=True)
    assert derived.notes[0].startswith("No standard error for 'large': the variance is zero")


@pytest.mark.parametrize("model", [Probit, Poisson])
def test_a_likelihood_with_one_treated_cluster_is_flagged(model):
    data = DATA.assign(pilot=1 * (DATA.industry == 3))
    fit = model("high ~ x + pilot", cluster="industry").fit(data)
    assert "standard error of 'pilot' is too small" in " ".join(fit.notes)
    assert not model("high ~ x + pilot", cluster="firm").fit(data).notes
