from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import integrate
from support.conformance import Case, Conformance, over
from support.plain_matching import plain_match, plain_periods

from microcarlo.dgp import SelectionProbitPanel
from microcarlo.estimators import (
    ConvergenceError,
    DataError,
    EstimationWarning,
    IdentificationError,
    SemiparametricBinarySelection,
    SpecificationError,
)
from microcarlo.estimators.censored.semiparametric import trimmed
from microcarlo.estimators.core.inference.bootstrap import bootstrap_rows
from microcarlo.estimators.core.numerics import kernels
from microcarlo.estimators.core.numerics.groups import Groups
from microcarlo.estimators.replicas.semykina_wooldridge import BothErrors
from microcarlo.estimators.selection.semiparametric import smoothing
from microcarlo.estimators.selection.semiparametric.influence import influence
from microcarlo.estimators.selection.semiparametric.matching import Period, match

SELECTION = "s ~ x1 + x2 + x3"

MODEL = SemiparametricBinarySelection("y ~ x1 + x2", selection=SELECTION, entity="id", time="t")

FIXED = replace(MODEL, bandwidth=0.9, matching_bandwidth=0.4)

DESIGN = SelectionProbitPanel(n=250)


@over(
    [
        Case(MODEL, DESIGN, "x2"),
        Case(replace(MODEL, first_step="clad", kernel_order=4, trim=0.05), DESIGN, "x2"),
        Case(replace(FIXED, first_step="tobit", cov="bootstrap", draws=3), DESIGN, "x2"),
    ]
)
class TestConformance(Conformance):
    pass


@pytest.fixture
def data():
    return pd.DataFrame(DESIGN.draw(np.random.default_rng(1)))


@pytest.mark.parametrize(("order", "trim"), [(2, 0), (2, 0.1), (4, 0.1), (6, 0.2)])
def test_the_estimate_is_that_of_the_plain_sums(data, order, trim):
    fit = replace(FIXED, kernel_order=order, trim=trim, bandwidth=1.6).fit(data)
    expected, _ = plain_match(plain_periods(data), 1.6, 0.4, order=order, trim=trim)
    np.testing.assert_allclose(fit.values, expected, rtol=1e-7)


def test_the_bandwidths_minimise_the_plain_criteria(data):
    fit = MODEL.fit(data)
    expected, bandwidths = plain_match(plain_periods(data))
    found = [fit.stats["bandwidth"], fit.stats["matching_bandwidth"]]
    np.testing.assert_allclose(found, bandwidths, rtol=0.02)
    np.testing.assert_allclose(fit.values, expected, atol=2e-3)


@pytest.mark.parametrize("order", [2, 4, 6])
def test_kernels_and_their_convolutions(order):
    def shape(p, q):
        return np.polyval(p[::-1], q) * np.exp(-q)

    u = np.linspace(0, 4, 9)
    on_a_line = kernels.kernel(u, order) / kernels.kernel(0, order)
    np.testing.assert_allclose(shape(smoothing.kernel(order, 1), u * u / 2), on_a_line, atol=1e-12)
    for power in range(2, order, 2):  # in five dimensions a shell grows as r^4
        p = smoothing.kernel(order, 5)
        moment = integrate.quad(lambda r, k=power, p=p: r ** (k + 4) * shape(p, r * r / 2), 0, 20)
        assert moment[0] == pytest.approx(0, abs=1e-8)

    a, b = np.mgrid[-9:9:0.2, -9:9:0.2]
    one, two = (shape(smoothing.kernel(order, 2), ((a - c) ** 2 + b * b) / 2) for c in (0, 1.3))
    convolved = (one * two).sum() / (one.sum() * 0.2) ** 2
    assert shape(smoothing._convolution(order), 1.3**2 / 4) / (4 * np.pi) == pytest.approx(
        convolved
    )


@pytest.mark.parametrize("scale", [0.03, 1, 8])
def test_the_search_follows_a_bandwidth_beyond_its_first_ladder(scale):
    points = np.random.default_rng(0).normal(size=(2, 300))
    usual = smoothing.density_bandwidth([points], 2)
    assert smoothing.density_bandwidth([scale * points], 2) == pytest.approx(scale * usual, 0.05)


def test_clumps_that_defeat_cross_validation_are_reported():
    rng = np.random.default_rng(0)
    points = rng.integers(0, 3, (2, 200)) + rng.normal(-1, 1e-6, (2, 200))
    with pytest.warns(EstimationWarning, match="end of its range: many rows may be tied"):
        smoothing.density_bandwidth([points], 2)


def test_cross_validation_leaves_out_a_row_with_its_copies():
    rng = np.random.default_rng(0)
    distinct = rng.normal(size=(2, 150))
    drawn = rng.integers(150, size=250)
    points, y = distinct[:, drawn], 1.0 * (distinct[0] > rng.normal(size=150))[drawn]
    squares, apart = ((points.T[:, None] - points.T) ** 2).sum(axis=2), drawn[:, None] != drawn

    def prediction_error(h):
        weights = np.exp(-squares / (2 * h * h)) * apart
        return ((y - weights @ y / weights.sum(axis=1)) ** 2).sum()

    def density_error(h):
        squared = np.exp(-squares / (4 * h * h)).mean() / 2
        return (squared - 2 * np.exp(-squares / (2 * h * h))[apart].mean()) / (h * h)

    found = (
        smoothing.regression_bandwidth([(points, y)], 2),
        smoothing.density_bandwidth([points], 2),
    )
    for width, error in zip(found, (prediction_error, density_error), strict=True):
        assert width == pytest.approx(min(np.geomspace(0.2, 2, 120), key=error), rel=0.03)


def test_rows_with_the_same_regressors_do_not_narrow_the_matching():
    rng = np.random.default_rng(0)
    cell = rng.integers(80, size=200)
    points = rng.normal(size=(2, 80))[:, cell] + rng.normal(0, 0.01, (2, 200))
    squares, apart = ((points.T[:, None] - points.T) ** 2).sum(axis=2), cell[:, None] != cell

    def error(h):
        squared = np.exp(-squares / (4 * h * h)).mean() / 2
        return (squared - 2 * np.exp(-squares / (2 * h * h))[apart].mean()) / (h * h)

    found = smoothing.density_bandwidth([points], 2, [cell[None] / 20])
    assert found == pytest.approx(min(np.geomspace(0.01, 2, 250), key=error), rel=0.03)


def test_two_copies_of_each_entity_change_no_estimate(data):
    twice = pd.concat([data, data.assign(id=data.id + 10_000)])
    np.testing.assert_allclose(MODEL.fit(twice).values, MODEL.fit(data).values, rtol=1e-6)


@pytest.mark.filterwarnings("error")
def test_columns_with_few_values_leave_the_bandwidths_sound():
    rng, n = np.random.default_rng(0), 3000
    educ, age, kids = rng.integers(-3, 4, n), rng.integers(-4, 5, n), rng.integers(0, 3, n)
    v, e = rng.normal(size=(2, n))
    hours = np.ceil(2 * np.maximum(2 + 0.3 * educ + 0.1 * age - kids + v, 0))
    y = 0.4 * educ + 0.2 * age + 0.5 * v + 0.87 * e > 0
    model = SemiparametricBinarySelection("y ~ educ + age", selection="hours ~ educ + age + kids")
    fit = model.fit({"y": y, "educ": educ, "age": age, "kids": kids, "hours": hours})
    assert fit.std_errors["age"] < 0.06
    assert fit.params["age"] == pytest.approx(0.5, abs=3 * fit.std_errors["age"])


@pytest.mark.parametrize("order", [2, 4])
def test_influence_is_the_derivative_in_each_rows_weight_and_residual(data, order):
    periods = [Period(w.T, v, y, np.ones(len(y))) for w, v, y in plain_periods(data)]

    def solved(**changes):
        return match([periods[0]._replace(**changes), *periods[1:]], "abcde", 1.8, 0.6, order, 0)

    parts, bread = influence(solved())
    step = 1e-6 * np.random.default_rng(0).normal(size=len(periods[0].y))
    for name, slopes in (("counts", parts[0].weight), ("v", parts[0].control)):
        up, down = (solved(**{name: getattr(periods[0], name) + s}).ratios for s in (step, -step))
        np.testing.assert_allclose(bread @ slopes @ step, (up - down) / 2, rtol=1e-5, atol=1e-15)


@pytest.mark.parametrize("first_step", ["trimmed", "clad", "tobit"])
def test_a_draw_by_counts_is_a_fit_to_the_resampled_entities(first_step):
    data = pd.DataFrame(replace(DESIGN, n=300).draw(np.random.default_rng(1)))
    model = replace(FIXED, first_step=first_step, first_step_effects="mundlak")
    fit = replace(model, cov="bootstrap", draws=3).fit(data, np.random.default_rng(2))
    slow = bootstrap_rows(
        lambda rows, copies: model.fit(data.iloc[rows].assign(id=copies)).values,
        Groups.of(data.id.to_numpy()),
        3,
        np.random.default_rng(2),
    )
    np.testing.assert_allclose(fit.errors, np.sqrt(slow.covariance.diagonal()), rtol=1e-6)


def test_both_errors_come_from_one_fit(data):
    model = replace(MODEL, draws=4)
    both = BothErrors(model).fit(data)
    assert repr(both["analytical"]) == repr(model.fit(data))
    assert repr(both["bootstrap"]) == repr(replace(model, cov="bootstrap").fit(data))


def test_period_effects_and_the_units_of_selection_change_nothing(data):
    moved = data.assign(s=1e5 * data.s, x2=data.x2 + 3 * data.t**2)
    one, other = MODEL.fit(data), MODEL.fit(moved)
    np.testing.assert_allclose([one.values, one.errors], [other.values, other.errors], rtol=1e-6)


def test_an_unbalanced_panel_and_a_cross_section():
    data = pd.DataFrame(SelectionProbitPanel(n=1500, xi1=0, xi2=0).draw(np.random.default_rng(3)))
    unbalanced = MODEL.fit(data.sample(frac=0.8, random_state=0))
    assert "unbalanced" in " ".join(unbalanced.notes)
    for fit in (unbalanced, replace(MODEL, entity=None, time=None).fit(data[data.t == 1])):
        assert abs(fit.params["x2"] - 0.6) < 3 * fit.std_errors["x2"] < 0.3


def test_the_sign_of_the_first_coefficient_is_reported(data):
    assert "probability rises" in repr(FIXED.fit(data))
    assert "probability falls" in repr(FIXED.fit(data.assign(x1=-data.x1)))


def test_a_period_without_variation_is_left_out_with_a_notice(data):
    fit = FIXED.fit(data.assign(y=data.y.mask(data.t == 2, 1)))
    assert "The rows where 't' is 2 are left out" in repr(fit)


def test_failures_name_their_cause(data, monkeypatch):
    with pytest.raises(IdentificationError, match="'t' is the same for all selected rows"):
        replace(FIXED, formula="y ~ x1 + x2 + t").fit(data)
    with pytest.raises(IdentificationError, match="is collinear with 'x2'"):
        replace(FIXED, formula="y ~ x1 + x2 + I(x2 + t)").fit(data)
    with pytest.raises(IdentificationError, match="No two rows match"):
        replace(FIXED, matching_bandwidth=1e-5).fit(data)
    with pytest.raises(DataError, match=r"first step failed where 't' is 1\. Too few selected"):
        FIXED.fit(data.assign(s=data.s.mask((data.t == 1) & (data.id > 12), 0)))
    monkeypatch.setattr(trimmed, "_MOST_STEPS", 1)
    with pytest.raises(ConvergenceError, match=r"first step failed where 't' is 1.*not converge"):
        FIXED.fit(data)


@pytest.mark.parametrize(
    "wrong",
    [
        {"bandwidth": 0},
        {"matching_bandwidth": "best"},
        {"kernel_order": 3},
        {"trim": 1},
        {"time": None},
    ],
)
def test_wrong_settings_are_refused(wrong):
    with pytest.raises(SpecificationError, match=next(iter(wrong))):
        replace(MODEL, **wrong)


def test_auto_is_cross_validation_and_none_has_two_spellings(data):
    auto = replace(MODEL, bandwidth="auto", matching_bandwidth="auto", effects=None)
    spelt = replace(MODEL, bandwidth="cv", matching_bandwidth="cv", effects="none")
    np.testing.assert_array_equal(auto.fit(data).values, spelt.fit(data).values)


def test_skewed_and_discrete_regressors_are_noted():
    data = SelectionProbitPanel(n=300).draw(np.random.default_rng(1))

    def noted(formula):
        model = SemiparametricBinarySelection(formula, selection="s ~ x1 + x2 + x3")
        return " ".join(note for note in model.fit(data).notes if "Skewed" in note)

    data |= {"long": np.exp(data["x2"]), "dummy": (data["x2"] > 0).astype(int)}
    assert noted("y ~ x1 + x2") == ""
    assert "('long', 'dummy')" in noted("y ~ x1 + long + dummy")
