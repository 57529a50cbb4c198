"""The pairwise estimators against loops written from the paper, and against known truths."""

import itertools
import tracemalloc
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from matplotlib.figure import Figure
from scipy import optimize, stats
from statsmodels.tools.numdiff import approx_fprime
from support.conformance import Case, Conformance, over

from microcarlo.dgp import MultiplicativeSelection, MultiplicativeSelectionPanel
from microcarlo.estimators import (
    ConditionalLogit,
    DataError,
    EstimationWarning,
    IdentificationError,
    PairwiseGMM,
    PanelPairwiseGMM,
    SpecificationError,
)
from microcarlo.estimators.core.numerics.spread import damped

SELECTION = {"selection": "s ~ x + a"}
LINEAR = PairwiseGMM("y ~ x", **SELECTION)
COUNTS = replace(LINEAR, phi="exponential")
PANEL = PanelPairwiseGMM("y ~ x", **SELECTION, entity="id")
CROSS, LONG = MultiplicativeSelection(n=400), MultiplicativeSelectionPanel(n=400, t=3, effects=0.5)


@over(
    [
        Case(replace(LINEAR, first_stage="probit", bandwidth="auto"), CROSS),
        Case(replace(COUNTS, instruments=["a", "I(x**2)"]), CROSS),
        Case(replace(COUNTS, instruments="a", bandwidth="naive", steps="cue"), CROSS),
        Case(replace(PANEL, phi="exponential", instruments="I(x**2)", steps=1), LONG),
        Case(replace(PANEL, first_stage="conditional_logit", time="t"), LONG),
    ]
)
class TestConformance(Conformance):
    pass


def draw(design, seed=0):
    return pd.DataFrame(design.draw(np.random.default_rng(seed)))


def kappa(e, order=4):
    return np.exp(-e * e / 2) / np.sqrt(2 * np.pi) * ((3 - e * e) / 2 if order == 4 else 1)


class Paper:
    """Section 2.2, a pair at a time, for tau = (y - alpha a^2) / exp(beta x) and a probit."""

    def __init__(self, data, order, width):
        self.n, self.order, self.width = len(data), order, width
        self.y, self.x, self.a = (data[name].to_numpy() for name in "yxa")
        self.seen = np.flatnonzero(data["s"])
        self.z = sm.add_constant(data[["x", "a"]]).to_numpy()
        self.w = np.column_stack([self.a**2, self.x, self.a, self.x**2])
        probit = sm.Probit(data["s"], self.z).fit(disp=0, tol=1e-12)
        self.gamma = probit.params.to_numpy()
        self.psi = self.n * probit.model.score_obs(self.gamma) @ probit.cov_params().to_numpy()

    def sums(self, theta):
        phi = np.exp(theta[1] * self.x)
        tau = (self.y - theta[0] * self.a**2) / phi
        slope = np.column_stack([-(self.a**2) / phi, -self.x * tau])
        p = self.z @ self.gamma
        h = self.width * p.std()
        q, big_q, big_h, zeta = 0, 0, 0, np.zeros((self.n, 4))
        for i, j in itertools.combinations(self.seen, 2):
            e, omega = (p[i] - p[j]) / h, (self.w[i] - self.w[j]) / self.width
            weight = kappa(e, self.order)
            bend = (kappa(e + 1e-5, self.order) - kappa(e - 1e-5, self.order)) / 2e-5
            term = omega * (tau[i] - tau[j])
            q = q + term * weight
            big_q = big_q + np.outer(omega, slope[i] - slope[j]) * weight
            big_h = big_h + np.outer(term * bend, self.z[i] - self.z[j]) / h
            zeta[[i, j]] += term * weight / (self.n - 1)
        pairs = self.n * (self.n - 1) / 2
        sigma = zeta + self.psi @ (big_h / pairs).T / 2
        return q / pairs, big_q / pairs, sigma.T @ sigma / self.n


@pytest.mark.parametrize(("order", "rate"), [(2, 2 / 7), (4, 1 / 7)])
def test_moments_jacobian_and_variance_equal_the_double_loop(order, rate):
    data = draw(MultiplicativeSelection(n=120, constant=1))
    paper = Paper(data, order, width=1.5 * 120**-rate)
    model = PairwiseGMM(
        "y ~ 0 + I(a**2)",
        selection="s ~ x + a",
        mu="linear",
        phi="exponential",
        phi_terms="x",
        instruments=["a", "I(x**2)"],
        first_stage="probit",
        bandwidth=1.5,
        kernel_order=order,
        literal=True,
        small_sample=False,
    )
    with pytest.warns(EstimationWarning, match="functional form"):
        problem, one, two = (
            model.prepare(data)[0],
            replace(model, steps=1).fit(data),
            model.fit(data),
        )
    moments = problem.at(1.5)[1]
    theta, scale = np.array([0.3, 0.8]), 120 * 119 / 2 * paper.width
    q, big_q, sigma = paper.sums(theta)
    np.testing.assert_allclose(moments.total(theta)[0] / scale, q, rtol=1e-6)
    np.testing.assert_allclose(moments.total(theta)[1] / scale, big_q, rtol=1e-6)
    scores = moments.scores(theta) / scale
    np.testing.assert_allclose(scores.T @ scores, 4 * sigma / 120, rtol=1e-5)

    for fit, v in [(one, np.eye(4)), (two, np.linalg.inv(paper.sums(one.values)[2]))]:
        q, big_q, sigma = paper.sums(fit.values)
        response = np.linalg.solve(big_q.T @ v @ big_q, big_q.T @ v)
        np.testing.assert_allclose(response @ q, 0, atol=1e-5)
        np.testing.assert_allclose(fit.covariance, 4 * response @ sigma @ response.T / 120, 1e-4)
    assert two.tests["hansen"].statistic == pytest.approx(120 * q @ v @ q / 4, 1e-4)
    assert (two.names, two.tests["hansen"].df) == (("I(a ** 2)", "phi:x"), 2)


def test_the_variance_is_that_of_the_estimate_as_a_function_of_each_rows_weight():
    # The infinitesimal jackknife needs no formula for the correction, so it settles H against H/2.
    data = draw(MultiplicativeSelection(n=60, outcome="linear", rho=0.9, constant=0), seed=2)
    s, x, y = data["s"].to_numpy(), data["x"].to_numpy(), data["y"].fillna(0).to_numpy()
    z, sign = sm.add_constant(data[["x", "a"]]).to_numpy(), 2 * s - 1

    def estimate(weights):
        def score(gamma):
            return (
                weights * sign * stats.norm.pdf(z @ gamma) / stats.norm.cdf(sign * (z @ gamma))
            ) @ z

        gamma = optimize.root(score, [0, 1, -1], tol=1e-13).x
        p = z @ gamma / np.sqrt(((damped(z, centre=True) @ gamma) ** 2).mean())
        pairs = kappa((p[:, None] - p) * 60 ** (1 / 7)) * np.outer(weights * s, weights * s)
        dx, dy = x[:, None] - x, y[:, None] - y
        return (pairs * dx * dy).sum() / (pairs * dx * dx).sum()

    fit = replace(LINEAR, first_stage="probit", small_sample=False).fit(data)
    assert fit.params["x"] == pytest.approx(estimate(np.ones(60)))
    influence = approx_fprime(np.ones(60), estimate, 1e-5)
    assert fit.errors[0] == pytest.approx(np.linalg.norm(influence), 1e-3)


def test_a_linear_panel_is_kyriazidous_weighted_regression_over_all_pairs_of_periods():
    data = draw(replace(LONG, t=4, outcome="linear")).sample(frac=0.8, random_state=0)
    pairs = data.merge(data, on="id").query("t_x < t_y")
    change = pd.DataFrame({name: pairs[f"{name}_y"] - pairs[f"{name}_x"] for name in "yxa"})
    seen = change["y"].notna()

    z = change[["x", "a"]].to_numpy()

    def weights(gamma, rows=None):
        gaps = (damped(z, signed=False) if rows is None else rows) @ gamma
        width = np.sqrt((gaps**2).mean()) * data["id"].nunique() ** (-2 / 7)
        return kappa(z @ gamma / width, 2)[seen]

    def regression(gamma, rows=None):
        return sm.WLS(change["y"][seen], change["x"][seen], weights(gamma, rows))

    gamma = ConditionalLogit("s ~ x + a", entity="id").fit(data).values
    clusters = {"groups": pairs["id"][seen].to_numpy(), "use_correction": False}
    theirs = regression(gamma, z).fit(cov_type="cluster", cov_kwds=clusters)
    model = replace(PANEL, first_stage="conditional_logit", kernel_order=2, small_sample=False)
    literal, fit = replace(model, literal=True).fit(data), model.fit(data)
    assert literal.params["x"] == pytest.approx(theirs.params["x"])
    assert literal.std_errors["x"] == pytest.approx(theirs.bse["x"])

    # The first stage adds its influence, times the estimate's derivative in its coefficients.
    slopes = approx_fprime(gamma, lambda at: regression(at).fit().params["x"], centered=True)
    kx = weights(gamma) * change["x"][seen]
    own = (kx * regression(gamma).fit().resid / (kx @ change["x"][seen])).groupby(pairs["id"]).sum()
    first = fit.first_stage
    total = own.add(pd.Series(first.influence @ slopes, data["id"].iloc[first.rows]), fill_value=0)
    assert fit.errors[0] == pytest.approx(np.linalg.norm(total), 1e-5)


def test_the_naive_linear_estimator_is_least_squares_on_the_selected_rows():
    data = draw(replace(CROSS, outcome="linear"))
    theirs = sm.OLS.from_formula("y ~ x + a", data).fit(cov_type="HC0")
    fit = replace(LINEAR, formula="y ~ x + a", bandwidth="naive", small_sample=False).fit(data)
    np.testing.assert_allclose(fit.values, theirs.params[1:])
    np.testing.assert_allclose(fit.errors, theirs.bse[1:])


@pytest.mark.parametrize(
    ("model", "design"),
    [
        (COUNTS, MultiplicativeSelection(n=20_000)),
        (LINEAR, MultiplicativeSelection(n=20_000, outcome="linear")),
        (replace(PANEL, phi="exponential"), replace(LONG, n=30_000)),
        (replace(PANEL, bandwidth="auto"), replace(LONG, n=10_000, outcome="linear")),
    ],
)
def test_bias_vanishes_in_a_large_sample_while_the_naive_estimators_stays(model, design):
    data = draw(design)
    fit, naive = model.fit(data), replace(model, bandwidth="naive").fit(data)
    assert abs(fit.params["x"] - 1) < 3 * fit.errors[0] < 0.17 < naive.params["x"] - 1


def test_the_second_step_stays_consistent_when_the_instruments_span_the_index():
    data = draw(MultiplicativeSelection(n=50_000))
    model = replace(COUNTS, instruments="a", first_stage="probit", bandwidth=2.5)
    fit, literal = model.fit(data), replace(model, literal=True).fit(data)
    assert abs(fit.params["x"] - 1) < 3 * fit.errors[0] < literal.params["x"] - 1
    assert "left out" in fit.notes[0]
    assert "hansen" in fit.absent_tests


def general_data(mean, n=20_000):
    rng = np.random.default_rng(0)
    x, b, a, v, e = rng.standard_normal((5, n))
    y = mean(x, b, 1 + 0.4 * v + 0.2 * e)
    s = x + a + 0.5 * b > v
    return {"y": np.where(s, y, np.nan), "s": s, "x": x, "b": b, "a": a, "noisy": x + e}


def power_curve(x, alpha):
    return alpha[0] * np.abs(x[:, 0]) ** alpha[1]


@pytest.mark.parametrize(
    ("mean", "settings", "truth"),
    [
        (
            lambda x, b, u: 2 - x + np.exp(0.5 * b) * u,
            {"formula": "y ~ x", "mu": "linear", "phi": "exponential", "phi_terms": ["b"]},
            {"Intercept": 2, "x": -1, "phi:b": 0.5},
        ),
        (
            lambda x, b, u: np.exp(1 + 0.5 * x - 0.3 * b) + u,
            {"formula": "y ~ x + b", "mu": "exponential"},
            {"Intercept": 1, "x": 0.5, "b": -0.3},
        ),
        (
            lambda x, b, u: stats.norm.cdf(1 + 0.4 * x) * (3 + u),
            {"formula": "y ~ x", "phi": "probit"},
            {"Intercept": 1, "x": 0.4},
        ),
        (
            lambda x, b, u: 3 * stats.logistic.cdf(0.5 + 2 * x) + u,
            {"formula": "I(y / 3) ~ x", "mu": "logistic"},
            {"Intercept": 0.5, "x": 2},
        ),
        (
            lambda x, b, u: 0.7 * np.abs(x) ** 1.5 + u,
            {"formula": "y ~ x", "mu": power_curve, "mu_start": {"size": 1, "power": 1}},
            {"size": 0.7, "power": 1.5},
        ),
    ],
)
def test_each_form_of_the_mean_is_recovered(mean, settings, truth):
    instruments = ["I(x**2)", "abs(x)", "I(x**3)", "I(b**2)", "I(x * b)"]
    model = PairwiseGMM(
        **settings, selection="s ~ x + a + b", instruments=instruments, first_stage="probit"
    )
    fit = model.fit(general_data(mean))
    assert fit.names == tuple(truth)
    assert (np.abs(fit.values - list(truth.values())) < 3.5 * fit.errors).all()
    assert fit.errors.max() < 0.1


def test_an_endogenous_regressor_needs_its_instrument_and_j_detects_it():
    data = general_data(lambda x, b, u: u)
    data["y"] += data["noisy"]
    model = PairwiseGMM(
        "y ~ noisy", selection="s ~ x + a + b", instruments="x", first_stage="probit"
    )
    fit = replace(model, endogenous="noisy").fit(data)
    assert abs(fit.params["noisy"] - 1) < 3 * fit.errors[0] < 0.03
    assert model.fit(data).tests["hansen"].pvalue < 1e-6


@pytest.mark.parametrize("units", [1, 1e6, 1e-6])
def test_a_users_function_gives_what_the_named_form_gives(units):
    data = draw(CROSS).assign(x=lambda frame: frame["x"] * units)
    own, named = replace(COUNTS, phi=lambda x, beta: np.exp(x @ beta)).fit(data), COUNTS.fit(data)
    np.testing.assert_allclose([own.values, own.errors], [named.values, named.errors], rtol=1e-6)


def test_the_origin_of_a_regressor_and_the_units_of_the_outcome_change_nothing():
    data, model = draw(CROSS), replace(COUNTS, instruments="I(a**2)")
    moved = model.fit(data.assign(x=data["x"] + 2000, y=data["y"] * 1e8))
    np.testing.assert_allclose(moved.values, model.fit(data).values, rtol=1e-6)


def test_clustering_undoes_duplicated_rows():
    data = draw(CROSS).assign(family=range(400))
    model = replace(COUNTS, first_stage="probit", cluster="family")
    twice = replace(model, bandwidth=2 ** (1 / 7)).fit(pd.concat([data, data]))
    once = replace(model, cluster=None).fit(data)
    np.testing.assert_allclose([twice.values, twice.errors], [once.values, once.errors], 1e-6)


def test_the_chosen_bandwidth_narrows_as_selection_grows_and_stays_inside_its_range():
    model = replace(LINEAR, bandwidth="auto", first_stage="probit")

    def chosen(rho):
        design = MultiplicativeSelectionPanel(n=4000, rho=rho, outcome="linear")
        panel = replace(PANEL, bandwidth="auto", first_stage="conditional_logit")
        return np.mean([panel.fit(draw(design, seed)).stats["bandwidth"] for seed in range(10)])

    assert 0.5 < chosen(0.95) < chosen(0) < 4
    fit = model.fit(data := draw(CROSS))
    assert fit.values == replace(model, bandwidth=fit.stats["bandwidth"]).fit(data).values


def test_lambda_follows_its_closed_form_and_is_a_kernel_regression():
    fit = replace(COUNTS, first_stage="probit").fit(draw(MultiplicativeSelection(n=50_000)))
    p = np.array([-1.0, 0, 1, 2])
    truth = stats.norm.cdf(p - 0.5 * np.sqrt(0.5)) / stats.norm.cdf(p)
    curve = fit.selection_term(p, width=0.15)
    np.testing.assert_allclose(curve["estimate"], truth, atol=0.08)
    weights = stats.norm.pdf((fit.index - 1) / 0.15)
    theirs = sm.WLS(fit.residuals, np.ones(len(weights)), weights).fit(cov_type="HC0")
    np.testing.assert_allclose(curve.loc[1.0], [theirs.params[0], theirs.bse[0]])
    drawn = fit.plot(Figure().subplots()).lines[0].get_ydata()
    np.testing.assert_array_equal(drawn, fit.selection_term()["estimate"])
    with pytest.raises(SpecificationError, match="not known beyond"):
        fit.selection_term([50])


@pytest.mark.parametrize("first_stage", ["smoothed_rank_correlation", "rank_correlation"])
def test_memory_grows_with_the_rows_and_not_the_pairs(first_stage):
    data = draw(MultiplicativeSelection(n=20_000))
    model = replace(COUNTS, first_stage=first_stage)
    model.fit(data[:200])  # so that compiling is not counted
    tracemalloc.start()
    model.fit(data)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 200e6  # one matrix of the selected pairs would take 800e6


@pytest.mark.parametrize(("model", "design"), [(LINEAR, CROSS), (COUNTS, CROSS), (PANEL, LONG)])
def test_no_selection_and_no_exclusion_are_named(model, design):
    data = draw(design)
    with pytest.raises(DataError, match="There is no selection: 's' is 1 in every row"):
        model.fit(data[data["s"] == 1])
    with pytest.raises(DataError, match="No row is selected"):
        model.fit(data.assign(s=0))
    for formulas in ({"formula": "y ~ x + a"}, {"selection": "s ~ x"}):
        with pytest.raises(IdentificationError, match="No variable is excluded from the outcome"):
            replace(model, **formulas).fit(data)
    with pytest.raises(IdentificationError, match="No variable is excluded from the outcome"):
        model.fit(data.assign(a=3 * data["x"]))
    with pytest.raises(DataError, match="larger bandwidth"):
        replace(model, bandwidth=1e-6).fit(data)


@pytest.mark.parametrize("selection", ["s ~ x + a", "s ~ a + x"])
def test_an_excluded_variable_with_no_effect_gets_a_warning(selection):
    design = MultiplicativeSelection(gamma=0, outcome="linear")
    with pytest.warns(EstimationWarning, match="'a'.* no significant effect") as warned:
        _ = [replace(LINEAR, selection=selection).fit(draw(design, seed)) for seed in range(60)]
    assert len(warned) >= 52  # the test is at the 5% level, so 57 are expected


def test_a_panel_needs_changes():
    data = draw(LONG)
    with pytest.raises(IdentificationError, match="'id' has no variation"):
        replace(PANEL, formula="y ~ x + id").fit(data)
    with pytest.raises(DataError, match="selected in two periods"):
        PANEL.fit(data.assign(s=data["s"] * (data["t"] == 1)))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"phi": "exponental"}, "Did you mean 'exponential'"),
        ({"steps": 3}, "Unknown steps"),
        ({"bandwidth": 0}, "positive number"),
        ({"first_stage": "conditional_logit"}, "Unknown first_stage"),
        ({"phi_terms": "a"}, "needs both"),
        ({"phi_start": {"x": 1}}, "needs phi="),
        ({"mu_start": {"xx": 1}}, "Did you mean 'x'"),
        ({"mu": "exponential"}, "1 instruments for 2 parameters"),
        ({"endogenous": "a"}, "is in endogenous= but not in the formula"),
        ({"instruments": "x"}, "only the excluded instruments"),
        ({"mu": lambda x, alpha: x * alpha}, "one value a row"),
    ],
)
def test_wrong_settings_are_refused(settings, message):
    with pytest.raises(SpecificationError, match=message):
        replace(LINEAR, **settings).fit(draw(CROSS))
