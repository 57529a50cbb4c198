import re
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from linearmodels import IV2SLS
from scipy import optimize, stats
from statsmodels.tools.numdiff import approx_fprime
from support.conformance import Case, Conformance, over

from microcarlo.dgp import SpecialRegressorPanel, SpecialRegressorSelectionPanel
from microcarlo.estimators import (
    Bootstrap,
    DataError,
    EstimationWarning,
    IdentificationError,
    SpecialRegressorBinary,
    SpecialRegressorSelection,
    SpecificationError,
)
from microcarlo.estimators.binary.special_regressor import density
from microcarlo.estimators.binary.special_regressor.conditional import (
    conditional_density,
    squared_radii,
)

pytestmark = pytest.mark.filterwarnings("error::microcarlo.estimators.EstimationWarning")
lenient = pytest.mark.usefixtures("quiet")

USUAL = {"special": "v", "instruments": ["z1", "z2"], "entity": "id", "time": "t"}
CHOICES, SELECTED = SpecialRegressorPanel(n=1000), SpecialRegressorSelectionPanel(n=1000)


@pytest.fixture
def quiet():
    """For identities that are checked on samples too small or odd to pass the diagnostics."""
    with warnings.catch_warnings(action="ignore", category=EstimationWarning):
        yield


def binary(formula="y ~ x", **settings):
    return SpecialRegressorBinary(formula, **USUAL | settings)


def selection(formula="y ~ x + v", **settings):
    return SpecialRegressorSelection(formula, **USUAL | settings)


both = pytest.mark.parametrize(("model", "design"), [(binary, CHOICES), (selection, SELECTED)])


def draw(design, seed=0, **settings):
    return pd.DataFrame(replace(design, **settings).draw(np.random.default_rng(seed)))


def assert_recovers(fit, truth, precision):
    """Within four standard errors, which are small enough for that to mean something."""
    assert (fit.errors < precision).all()
    assert (np.abs(fit.values - [truth[name] for name in fit.names]) < 4 * fit.errors).all()


@over(
    [
        Case(binary(), CHOICES),
        Case(binary("y ~ x + lag(y)", method="gmm"), replace(CHOICES, t=4, gamma=0.5)),
        Case(binary(density="sorted", method="2sls", draws=3), CHOICES),
        Case(binary(density="conditional", trim=0.01, draws=3), CHOICES),
        Case(selection(), SELECTED),
        Case(selection(density="kernel", selection="s", draws=3), SELECTED),
    ]
)
class TestConformance(Conformance):
    pass


class Paper:
    """Steps 1 to 4 on a balanced panel of three periods, written out plainly."""

    def __init__(self, data):
        self.wide = wide = {name: data[name].to_numpy().reshape(-1, 3) for name in data}
        self.n = len(wide["y"])
        self.z = [
            np.column_stack([wide["z1"][:, t : t + 2], wide["z2"][:, t : t + 2]]) for t in (0, 1)
        ]
        near = [slice(0, 2), slice(0, 3), slice(1, 3)]
        self.given = [
            np.column_stack([np.ones(self.n), wide["x"][:, t], wide["z1"][:, s], wide["z2"][:, s]])
            for t, s in enumerate(near)
        ]

    def densities(self, counts):
        found = []
        for given, v in zip(self.given, self.wide["v"].T, strict=True):
            gamma = np.linalg.solve((given.T * counts) @ given, (given.T * counts) @ v)
            found.append([*gamma, np.sqrt(np.average((v - given @ gamma) ** 2, weights=counts))])
        return found

    def changes(self, densities, counts, pdf=stats.norm.pdf):
        wide, levels = self.wide, []
        for t, (*gamma, sigma) in enumerate(densities):
            y, x, v = (wide[name][:, t] for name in ("y", "x", "v"))
            weight = sigma / pdf((v - self.given[t] @ gamma) / sigma)
            if "s" in wide:
                weight = weight * wide["s"][:, t]
                values = np.column_stack([np.nan_to_num(y), x, v])
                values = values - np.average(values, axis=0, weights=weight * counts)
                levels.append(values * (weight / np.average(weight, weights=counts))[:, None])
            else:
                levels.append(np.column_stack([(y - (v > v.mean())) * weight, x]))
        return np.diff(levels, axis=0)

    def by_period(self, counts, pdf):
        estimates = []
        for z, change in zip(
            self.z, self.changes(self.densities(counts), counts, pdf), strict=True
        ):
            z, x = (
                np.column_stack([z, np.ones(self.n)]),
                np.column_stack([change[:, 1:], np.ones(self.n)]),
            )
            fitted = z @ np.linalg.solve((z.T * counts) @ z, (z.T * counts) @ x)
            estimates.append(
                np.linalg.solve((fitted.T * counts) @ x, (fitted.T * counts) @ change[:, 0])
            )
        return np.array(estimates)[:, :-1]

    def moments(self, params, k, counts):
        """The sums in equations 11 and 14, with each equation's intercept concentrated out."""
        densities = np.split(params[k:], np.cumsum([g.shape[1] + 1 for g in self.given])[:-1])
        sums = []
        for z, change in zip(self.z, self.changes(densities, counts), strict=True):
            centred = z - np.average(z, axis=0, weights=counts)
            sums += [*(centred.T * counts) @ (change[:, 0] - change[:, 1:] @ params[:k])]
        for given, v, (*gamma, sigma) in zip(self.given, self.wide["v"].T, densities, strict=True):
            eta = (v - given @ gamma) / sigma
            sums += [*(given.T * counts) @ eta, counts @ (eta**2 - 1)]
        return np.array(sums)


@both
def test_least_squares_agrees_with_linearmodels(model, design):
    data = draw(design)
    paper = Paper(data)
    ones = np.ones(paper.n)
    parts = list(zip(paper.z, paper.changes(paper.densities(ones), ones), strict=True))
    each = [IV2SLS(d[:, 0], ones, d[:, 1:], z).fit().params.to_numpy()[1:] for z, d in parts]
    np.testing.assert_allclose(model(method="2sls").fit(data).values, np.mean(each, axis=0), 1e-9)


@lenient
@both
def test_three_stage_least_squares_is_the_textbook_formula(model, design):
    from scipy.linalg import block_diag

    data = draw(design, n=300, spread=5.0)
    paper = Paper(data)
    ones = np.ones(paper.n)
    changes = paper.changes(paper.densities(ones), ones)
    y, x = np.split(np.vstack(changes - changes.mean(axis=1, keepdims=True)), [1], axis=1)
    z, sigma = block_diag(*(one - one.mean(axis=0) for one in paper.z)), np.eye(2)
    for _ in range(2):
        pull = x.T @ z @ np.linalg.inv(z.T @ np.kron(sigma, np.eye(paper.n)) @ z) @ z.T
        beta = np.linalg.solve(pull @ x, pull @ y)
        sigma = np.cov((y - x @ beta).reshape(2, -1))
    np.testing.assert_allclose(model().fit(data).values, beta.ravel(), rtol=1e-9)


@lenient
@both
@pytest.mark.parametrize("given", ["normal", stats.logistic(3, 2)], ids=["normal", "logistic"])
def test_analytical_errors_are_the_infinitesimal_jackknife(model, design, given):
    # In one equation with as many instruments as regressors, the two are equal in any sample.
    data = draw(design, n=80)
    paper, names = Paper(data), ["w1", "w2"][: 1 + ("s" in data)]
    z = [paper.wide[name][:, 1] for name in ("z1", "z2")][: len(names)]
    data = data.assign(**{name: values.repeat(3) for name, values in zip(names, z, strict=True)})
    paper.z = [np.column_stack(z)] * 2
    paper.given = [np.column_stack([one[:, :2], *z]) for one in paper.given]
    pdf = stats.norm.pdf if given == "normal" else stats.logistic(0, np.sqrt(3) / np.pi).pdf

    def first(counts):
        return paper.by_period(counts, pdf)[0]

    fit = model(instruments=names, density=given, small_sample=False).fit(data[data.t < 3])
    slopes = approx_fprime(np.ones(80), first, 1e-6, centered=True).reshape(-1, 80)
    np.testing.assert_allclose(fit.values, first(np.ones(80)), rtol=1e-8)
    np.testing.assert_allclose(fit.covariance, slopes @ slopes.T, rtol=1e-5)


@lenient
@both
def test_joint_gmm_minimises_the_criterion_of_equations_11_and_14(model, design):
    data = draw(design, n=200)
    paper, ones = Paper(data), np.ones(200)
    beta = model().fit(data).values
    start, k = np.concatenate([beta, *paper.densities(ones)]), len(beta)
    scores = approx_fprime(ones, lambda counts: paper.moments(start, k, counts), centered=True)
    root = np.linalg.inv(np.linalg.cholesky(scores @ scores.T))
    found = optimize.least_squares(lambda params: root @ paper.moments(params, k, ones), start)
    fit = model(method="gmm").fit(data)
    np.testing.assert_allclose(fit.values, found.x[:k], atol=1e-4)
    assert fit.tests["hansen"].statistic == pytest.approx(2 * found.cost, rel=1e-5)
    assert fit.tests["hansen"].df == 8 - k


def test_j_rejects_an_invalid_instrument_and_is_absent_without_a_surplus():
    data = draw(CHOICES, n=8000, endogeneity=1.0)
    assert binary(instruments=["z1", "x"], method="gmm").fit(data).tests["hansen"].pvalue < 1e-3
    exact = binary(instruments=[], endogenous=[], method="gmm").fit(data[data.t < 3])
    assert "exactly identified" in exact.absent_tests["hansen"]


@both
@pytest.mark.parametrize(
    ("shape", "settings"),
    [
        ("normal", {}),
        ("normal", {"method": "gmm"}),
        ("normal", {"density": stats.norm.pdf}),
        ("skewed", {"density": stats.gumbel_r()}),
        ("uniform", {"density": stats.uniform()}),
        ("skewed", {"density": "kernel"}),
        ("skewed", {"density": "sorted"}),
        ("skewed", {"density": "sorted", "neighbours": 10}),
        ("skewed", {"density": "conditional"}),
    ],
)
def test_every_density_recovers_the_coefficients(model, design, shape, settings):
    n = 6000 if settings.get("density") == "conditional" else 20_000
    fit = model(**settings, draws=15).fit(draw(design, n=n, shape=shape, spread=5.0))
    assert_recovers(fit, design.truth, 0.08 if n < 20_000 else 0.06)


def test_the_sorted_formula_as_printed_does_not_recover_them(monkeypatch):
    data, model = draw(CHOICES, n=20_000), binary(density="sorted", cov="none")
    assert model.fit(data).values[0] == pytest.approx(1, abs=0.15)
    # Section 3 prints 2 sigma / (n (eta+ - eta-)) in place of sigma n (eta+ - eta-) / 2.
    right = density.spacings
    monkeypatch.setattr(density, "spacings", lambda *args: 1 / right(*args))
    assert 0 < model.fit(data).values[0] < 0.3


def test_spacings_with_neighbours_and_ties():
    eta = np.array([4.0, 0.0, 1.0, 9.0, 3.0])
    np.testing.assert_allclose(density.spacings(eta, 1), 5 * np.array([3, 1, 1.5, 5, 1.5]))
    assert density.spacings(eta, 2)[4] == pytest.approx(5 * 9 / 4)
    np.testing.assert_allclose(
        density.spacings(eta.repeat(3), 1), density.spacings(eta, 1).repeat(3)
    )


@pytest.mark.parametrize("kind", ["sorted", "kernel"])
def test_a_rounded_special_regressor_gives_what_the_normal_density_does(kind):
    data = draw(CHOICES, n=30_000, spread=5.0)
    data["v"] = (data.v - data.x / 4).round()
    data["y"] = (data.v + data.x + np.random.default_rng(1).normal(size=len(data)) > 0) * 1.0
    normal = binary().fit(data)
    assert abs(binary(density=kind, cov="none").fit(data).values - normal.values) < normal.errors


def test_the_binned_kernel_is_the_sum_over_all_pairs():
    rng = np.random.default_rng(0)
    eta, mass = rng.standard_t(3, 300), rng.integers(1, 4, 300)
    exact = stats.norm.pdf(eta[:, None], eta, 0.2) @ mass / mass.sum()
    np.testing.assert_allclose(density.kernel_density(eta, mass, 0.2), exact, rtol=2e-3)


def test_the_conditional_kernel_estimates_a_known_density():
    rng = np.random.default_rng(0)
    points = rng.uniform(-1, 1, (1, 40_000))
    sd = 1 + points[0] / 2
    eta = sd * rng.standard_normal(40_000)
    rows = np.flatnonzero((np.abs(eta) < sd) & (np.abs(points[0]) < 0.8))[:200]
    radii = squared_radii(points, rows, 4000)
    found = conditional_density(points, eta, np.ones(40_000), rows, radii, 0.08)
    ratio = found / stats.norm.pdf(eta, 0, sd)[rows]
    assert ratio.mean() == pytest.approx(1, abs=0.02)
    assert ratio.std() < 0.08


def test_only_the_conditional_density_allows_a_heteroskedastic_special_regressor():
    data = draw(CHOICES, n=8000, spread=5.0, heteroskedasticity=0.7)
    with pytest.warns(EstimationWarning, match="variance of 'v' depends"):
        normal = binary().fit(data)
    assert normal.values[0] - 1 > 4 * normal.errors[0]
    assert_recovers(binary(density="conditional", draws=10).fit(data), CHOICES.truth, 0.07)


@both
def test_a_lagged_outcome_in_an_unbalanced_panel_with_period_effects(model, design):
    design = replace(design, n=12_000, t=6, gamma=0.5)
    data = draw(design)
    data = data[np.random.default_rng(1).random(len(data)) < 0.9].assign(v=lambda d: d.v + d.t**2)
    formula = "y ~ lag(y) + x" + " + v" * ("s" in data)
    assert_recovers(model(formula).fit(data), design.truth, 0.07)


def test_feedback_needs_predetermined_and_a_persistent_v_needs_conditioning():
    rng, n, rows = np.random.default_rng(0), 30_000, []
    effect, shock, v = 0.5 * rng.standard_normal(n), 0, 4 * rng.standard_normal(n)
    for t in range(4):
        x = effect + shock + rng.standard_normal(n) / 2
        shock, v = rng.standard_normal(n), v / 2 + 4 * rng.standard_normal(n)
        rows.append(
            pd.DataFrame({"id": range(n), "t": t, "x": x, "v": v, "y": v + x + effect + shock > 0})
        )
    data = pd.concat(rows)
    fit = binary(instruments=[], predetermined=["x"], conditioning=["lag(v)"]).fit(data)
    assert_recovers(fit, {"x": 1}, 0.04)
    assert binary(instruments=[], endogenous=[]).fit(data).values[0] < 0.7


def test_instruments_that_differ_by_period():
    data = draw(CHOICES, t=4)
    unused = data.assign(z1=data.z1.where(data.t < 3), z2=data.z2.where(data.t > 1))
    schedule = {2: ["z1"], "3": ["z2"], 4.0: ["z2"]}
    fit = binary(instruments=schedule, method="gmm").fit(data)
    np.testing.assert_allclose(
        binary(instruments=schedule, method="gmm").fit(unused).values, fit.values
    )
    assert fit.tests["hansen"].df == 5
    # An instrument is left out of the periods in which nobody has it, and costs no rows.
    lagged = binary(instruments=["z1", "lag(z2, 2)"], method="gmm").fit(data)
    assert (lagged.nobs, lagged.tests["hansen"].df) == (4000, 2 + 3 + 4 - 1)
    with pytest.raises(SpecificationError, match="Too few instruments in period 3"):
        binary(instruments={2: ["z1"], 4: ["z1"]}).fit(data)
    with pytest.raises(SpecificationError, match="Unknown period '9'"):
        binary(instruments={9: ["z1"]}).fit(data)


def test_functions_of_an_endogenous_regressor_are_instrumented_and_categories_are_not():
    data = draw(CHOICES, n=20_000)
    data["g"] = np.random.default_rng(1).choice(["a", "b", "c"], len(data))
    model = binary("y ~ x + I(x**2) + g", endogenous=["x"], instruments=["z1", "z2", "z1:z2"])
    assert_recovers(model.fit(data), {"x": 1, "I(x ** 2)": 0, "g[T.b]": 0, "g[T.c]": 0}, 0.07)
    with pytest.raises(SpecificationError, match=r"1 for 'x' and 'I\(x \*\* 2\)'"):
        replace(model, instruments=["z1"]).fit(data)


def test_a_special_regressor_that_is_constant_over_time():
    data = draw(CHOICES, n=20_000)
    data["v"] = np.random.default_rng(1).normal(0, 4, 20_000).repeat(3)
    data["y"] = data.v + data.x + np.random.default_rng(2).normal(size=len(data)) > 0
    assert_recovers(binary().fit(data), CHOICES.truth, 0.03)


def test_an_infinite_threshold_has_a_bias_that_a_wider_range_shrinks():
    def error(spread):
        data = draw(SELECTED, n=60_000, upper=None, shape="uniform", spread=spread)
        fit = selection(density="kernel", cov="none").fit(data)
        assert "no upper threshold" in fit.notes[-1]
        return np.abs(fit.values - [1, 0.5]).max()

    assert error(8.0) < min(error(3.0), 0.05)


@both
@pytest.mark.parametrize("kind", ["normal", "sorted"])
def test_origins_change_nothing_and_the_units_of_v_only_scale(model, design, kind):
    data, model = draw(design), model(density=kind, draws=5)
    moved = data.assign(v=1e4 * (data.v + 50 * data.t), x=data.x + 1e3, z1=data.z1 * 1e-7 + 1)
    factor = [1e4]
    if "s" in data:
        moved["y"], factor = data.y + 100, [1, 1e-4]
    fit, again = model.fit(data), model.fit(moved)
    np.testing.assert_allclose(again.values, fit.values * factor, rtol=1e-6)
    np.testing.assert_allclose(again.errors, fit.errors * factor, rtol=1e-6)


def test_centres():
    data = draw(CHOICES, n=20_000)
    fits = [binary(centre=centre).fit(data) for centre in ("mean", "median", 3.0)]
    for fit in fits:
        assert_recovers(fit, CHOICES.truth, 0.06)
    assert fits[2].errors > fits[0].errors
    with pytest.raises(DataError, match="must lie inside the range of 'v'"):
        binary(centre=100).fit(data)


def test_selection_by_a_column_with_zeros_and_with_v_reversed():
    data = draw(SELECTED, gamma=0.5, n=3000)
    fit = selection("y ~ x + v + lag(y)").fit(data)
    for filler in (0, 99):
        other = selection("y ~ x + v + lag(y)", selection="s ~ v + z1", special="I(-v)")
        np.testing.assert_allclose(other.fit(data.fillna(filler)).values, fit.values)
    with pytest.raises(DataError, match="Every complete row is selected"):
        selection().fit(data.fillna(0))


@both
@pytest.mark.parametrize(
    "settings", [{}, {"method": "gmm"}, {"density": "kernel", "bandwidth": 0.2, "trim": 0.02}]
)
@lenient
def test_drawing_counts_is_refitting_on_drawn_entities(model, design, settings):
    data = draw(design, n=400).sample(frac=0.9, random_state=0).assign(g=lambda d: d.id % 100)
    settings = settings | {"cluster": "g"} | ({} if "s" in data else {"centre": 0})
    own = model(**settings, cov="bootstrap", draws=4).fit(data)
    inner = model(**settings, draws=2, cov="bootstrap")
    refitted = Bootstrap(lambda d: inner.fit(d), entity="id", cluster="g", draws=4).fit(data)
    # Refitting centres the instruments afresh before those of absent entities are set to zero.
    np.testing.assert_allclose(own.errors, refitted.errors, rtol=0.05)


@lenient
def test_clusters_of_copies_add_no_information():
    data = draw(CHOICES)
    twice = pd.concat([data.assign(g=data.id), data.assign(g=data.id, id=data.id + 1000)])
    np.testing.assert_allclose(binary(cluster="g").fit(twice).errors, binary().fit(data).errors)


def test_trimming_removes_the_pull_of_an_outlier():
    data = draw(CHOICES)
    spoilt = data.copy()
    spoilt.loc[0, ["v", "y"]] = 20.0, 0.0
    with pytest.warns(EstimationWarning) as caught:
        assert binary().fit(spoilt).stats["top_weight_share"] > 0.8
    assert any("largest 1% of the weights" in str(one.message) for one in caught)
    clean = binary().fit(data)
    assert abs(binary(trim=0.005).fit(spoilt).values - clean.values) < clean.errors / 2


def test_the_spread_ratio_is_that_of_the_design():
    data = draw(CHOICES, n=20_000)
    assert binary().fit(data).stats["spread_ratio"] == pytest.approx(4 / data.x.std(), rel=0.1)
    for upper, shape in ((4.0, "normal"), (None, "uniform")):
        data = draw(SELECTED, n=20_000, upper=upper, shape=shape, spread=5.0)
        # M = z1 - z2 + a + u, of which x and the instruments predict nearly all.
        ratio = selection(density="kernel", cov="none").fit(data).stats["spread_ratio"]
        assert ratio == pytest.approx(5 / np.sqrt(3.25), rel=0.15)


@pytest.mark.parametrize(
    ("model", "data", "message"),
    [
        (binary(), draw(CHOICES, spread=0.8), "spreads less than"),
        (binary(), draw(CHOICES, spread=2.0, beta=0.0, effects=3.0), "leave the outcome open"),
        (selection(), draw(SELECTED, spread=1.0), "spreads less than|leave the outcome open"),
        (selection(), draw(SELECTED, upper=None), "largest 1% of the weights"),
        (
            selection(),
            draw(SELECTED).assign(x=lambda d: d.x.where((d.s == 1) | (d.id > 50))),
            "Only unselected rows were dropped",
        ),
        (binary(), draw(CHOICES, shape="skewed"), "not have the distribution assumed"),
        (binary(), draw(CHOICES).assign(v=lambda d: d.v.clip(-3)), "partly discrete"),
        (
            binary(),
            draw(CHOICES).assign(y=lambda d: d.x > 0, v=lambda d: np.tile([1, -1], 1500) * d.id),
            "does not clearly rise",
        ),
        (
            binary(instruments=["w"]),
            draw(CHOICES).assign(w=lambda d: d.id % 7),
            "instruments are weak",
        ),
    ],
)
def test_warnings(model, data, message):
    with pytest.warns(EstimationWarning) as caught:
        model.fit(data)
    assert any(re.search(message, str(one.message)) for one in caught)


@both
@pytest.mark.parametrize(
    ("change", "settings", "error", "message"),
    [
        ({"v": lambda d: np.sign(d.v)}, {}, DataError, "'v' is discrete: it takes 2 values"),
        ({"v": lambda d: (d.v / 3).round()}, {}, DataError, "'v' is discrete"),
        ({"v": lambda d: np.where(d.v > 0, "high", "low")}, {}, DataError, "'v' is discrete"),
        ({}, {"instruments": []}, SpecificationError, "Too few instruments: 0 for 'x'"),
        ({"z1": 1.0, "z2": 2.0}, {}, IdentificationError, "Too few instruments"),
        ({}, {"instruments": ["z1", "v"]}, SpecificationError, "'v' is not a valid instrument"),
        ({}, {"instruments": ["z1", "lag(y)"]}, SpecificationError, "not a valid instrument"),
        ({"z2": lambda d: d.v - d.x}, {}, IdentificationError, "is a linear function"),
        ({"x": lambda d: d.id + d.t / 10}, {}, IdentificationError, "'x' is absorbed"),
        ({}, {"endogenous": ["xx"]}, SpecificationError, "Did you mean 'x'"),
        ({"id": lambda d: d.index}, {}, DataError, "Too few observations"),
    ],
)
def test_refusals(model, design, change, settings, error, message):
    with pytest.raises(error, match=message):
        model(**settings).fit(draw(design).assign(**change))


def test_one_instrument_is_too_few_for_two_regressors_although_it_has_two_dates():
    with pytest.raises(SpecificationError, match="Too few instruments: 1 for 'x' and 'v'"):
        selection(instruments=["z1"]).fit(draw(SELECTED))
    with pytest.raises(IdentificationError, match="Too few instruments for 'x'"):
        binary("y ~ x + z1", instruments=["z1"], endogenous=["x"]).fit(draw(CHOICES))


def test_the_wrong_sign_is_named_and_the_advice_mends_it():
    data = draw(CHOICES)
    flipped = data.assign(v=-data.v)
    with pytest.raises(DataError, match=r"wrong sign.*special='I\(-v\)'"):
        binary().fit(flipped)
    np.testing.assert_allclose(
        binary(special="I(-v)").fit(flipped).values, binary().fit(data).values
    )


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"formula": "y ~ x + v"}, "has the coefficient 1"),
        ({"special": None}, "special= is required"),
        ({"special": "v + x"}, "one term"),
        ({"density": "kernal"}, "Did you mean 'kernel'"),
        ({"density": stats.cauchy()}, "finite mean and variance"),
        ({"density": stats.t}, "needs its parameters"),
        ({"density": stats.norm(0, 2).pdf}, "variance 1"),
        ({"density": 3}, "must be a name"),
        ({"density": "sorted", "method": "gmm"}, "needs a parametric density"),
        ({"density": "kernel", "cov": "cluster"}, "needs a parametric density"),
        ({"bandwidth": 0.2}, "needs density='kernel'"),
        ({"density": "sorted", "neighbours": 0}, "above 0"),
        ({"trim": 5}, "share from 0"),
        ({"centre": "mode"}, "centre must be"),
    ],
)
def test_wrong_settings(settings, message):
    with pytest.raises(SpecificationError, match=message):
        binary(**settings)
