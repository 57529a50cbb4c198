"""Maximum rank correlation and smoothed maximum score."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from statsmodels.tools.numdiff import approx_fprime, approx_hess3
from support.conformance import Case, Conformance, over

from microcarlo.dgp import MultiplicativeSelection, MultiplicativeSelectionPanel
from microcarlo.estimators import (
    DataError,
    EstimationWarning,
    IdentificationError,
    MaximumRankCorrelation,
    PanelSmoothedMaximumScore,
    SmoothedMaximumScore,
    SpecificationError,
)
from microcarlo.estimators.core.numerics.spread import damped

CROSS, PANEL = MultiplicativeSelection(n=300), MultiplicativeSelectionPanel(n=300, t=3, effects=1)
ESTIMATORS = [MaximumRankCorrelation, SmoothedMaximumScore]


@over(
    [
        Case(MaximumRankCorrelation("s ~ x + a"), CROSS),
        Case(MaximumRankCorrelation("s ~ x + a + I(a**2)"), CROSS),
        Case(MaximumRankCorrelation("s ~ x + a", smoothed=True), CROSS, "a"),
        Case(SmoothedMaximumScore("s ~ x + a"), CROSS),
        Case(PanelSmoothedMaximumScore("s ~ x + a", entity="id"), PANEL),
    ]
)
class TestConformance(Conformance):
    pass


def draw(n, seed=0, slopes=(1, -1, 0.5)):
    rng = np.random.default_rng(seed)
    z = rng.standard_normal((n, 3)) + rng.exponential(size=(n, 1))
    s = z @ slopes + rng.logistic(size=n) / 2 > 0.3
    return pd.DataFrame(z, columns=list("xab")).assign(s=s.astype(float))


def pair_differences(data, names):
    z, ones = data[list(names)].to_numpy(), data["s"].to_numpy() == 1
    return (z[ones, None] - z[~ones]).reshape(-1, len(names))


def spread(rows, b):
    return np.sqrt(((rows @ b) ** 2).mean(axis=0))


def step(u, order):
    return stats.norm.cdf(u) + (order == 4) * u * stats.norm.pdf(u) / 2


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("rounded", [False, True])
def test_the_exact_estimate_beats_every_other_ordering(seed, rounded):
    data = draw(70, seed, slopes=(-0.4 * (seed % 3 + 1), 0.5, 0))
    data = (3 * data).round().assign(s=data["s"]) if rounded else data  # many exact ties
    dx, da = pair_differences(data, "xa").T
    cuts = np.unique(np.concatenate([dx[da != 0] / da[da != 0], -dx[da != 0] / da[da != 0]]))
    slopes = np.r_[cuts[0] - 1, (cuts[1:] + cuts[:-1]) / 2, cuts[-1] + 1]
    best = max((sign * dx + np.outer(slopes, da) > 0).sum(axis=1).max() for sign in (1, -1))
    fit = MaximumRankCorrelation("s ~ x + a").fit(data)
    assert (fit.stats["sign"] * dx + fit.params["a"] * da > 0).sum() == best


def test_with_three_regressors_the_exact_search_improves_on_the_smoothed_one():
    data = draw(150)
    gaps = pair_differences(data, "xab")
    exact, smooth = (
        (gaps @ [1, *MaximumRankCorrelation("s ~ x + a + b", smoothed=flag).fit(data).values] > 0)
        for flag in (False, True)
    )
    assert exact.sum() > smooth.sum()


def assert_is_the_maximum(fit, terms):
    """`terms(b)` gives the criterion and each unit's part in it, written out in full."""
    found = optimize.minimize(
        lambda b: -terms(b)[0], fit.values + 0.1, method="Nelder-Mead", tol=1e-8
    )
    np.testing.assert_allclose(fit.values, found.x, atol=1e-4)


def assert_is_the_maximum_with_its_sandwich(fit, terms):
    assert_is_the_maximum(fit, terms)
    hessian = approx_hess3(fit.values, lambda b: terms(b)[0], 1e-3)
    scores = approx_fprime(fit.values, lambda b: terms(b)[1], centered=True)
    influence = -scores @ np.linalg.inv(hessian)
    np.testing.assert_allclose(fit.covariance, influence.T @ influence, rtol=1e-3)
    np.testing.assert_allclose(fit.influence, influence, atol=1e-3 * np.abs(influence).max())


@pytest.mark.parametrize(("order", "rate"), [(2, 1 / 3), (4, 1 / 6)])
def test_smoothed_rank_correlation_against_all_pairs(order, rate):
    data = draw(80)
    z, s = data[["x", "a", "b"]].to_numpy(), data["s"].to_numpy()
    rows = damped(z, centre=True)

    def terms(b):
        p = z @ [1, *b]
        pairs = (s[:, None] > s) * step(
            (p[:, None] - p) / (1.5 * 80**-rate * spread(rows, [1, *b])), order
        )
        return pairs.sum(), pairs.sum(axis=0) + pairs.sum(axis=1)

    settings = {"smoothed": True, "kernel_order": order, "small_sample": False}
    fit = MaximumRankCorrelation("s ~ x + a + b", **settings).fit(data)
    assert_is_the_maximum_with_its_sandwich(fit, terms)


def assert_is_horowitzs(fit, contrasts, owners, rows, width, order, anchor):
    """Equation 4.79 with the scale fixed by c'b = 1, for c from a regression near a zero index."""
    estimate = np.insert(fit.values, anchor, 1)
    p = contrasts @ estimate / (width * spread(rows, estimate))
    c = (stats.norm.pdf(p) * p) @ contrasts

    def terms(b):
        b = np.insert(b, anchor, 1)
        scale = width * spread(rows, estimate) * (c @ b) / (c @ estimate)
        scores = step(contrasts @ b / scale, order)
        return scores.sum(), np.bincount(owners, scores)

    def equations(b):
        """The first-order conditions, with each row's part in the estimate of c."""
        b = np.insert(b, anchor, 1)
        u = contrasts @ b / (width * spread(rows, estimate) * (c @ b) / (c @ estimate))
        bell, slope = stats.norm.pdf(u), (step(u + 1e-5, order) - step(u - 1e-5, order)) / 2e-5
        local = (bell * u) @ contrasts / (bell @ u**2)
        net = np.delete(contrasts - np.outer(u, local), anchor, axis=1)
        return net * (slope - slope @ u / (bell @ u**2) * bell * u)[:, None]

    assert_is_the_maximum(fit, terms)
    slopes = approx_fprime(fit.values, lambda b: equations(b).sum(axis=0), centered=True)
    scores = pd.DataFrame(equations(fit.values)).groupby(owners).sum().to_numpy()
    influence = -scores @ np.linalg.inv(slopes).T
    np.testing.assert_allclose(fit.influence, influence, atol=2e-3 * np.abs(influence).max())
    np.testing.assert_allclose(fit.errors, np.linalg.norm(influence, axis=0), rtol=2e-3)


@pytest.mark.parametrize(("order", "rate"), [(2, 1 / 4), (4, 1 / 7)])
def test_smoothed_maximum_score_against_equation_4_79(order, rate):
    data = draw(400)
    z = data.assign(s=1)[["s", "x", "a", "b"]].to_numpy()
    fit = SmoothedMaximumScore("s ~ x + a + b", kernel_order=order, small_sample=False).fit(data)
    contrasts = z * (2 * data[["s"]].to_numpy() - 1)
    assert_is_horowitzs(fit, contrasts, np.arange(400), damped(z), 2 * 400**-rate, order, anchor=1)


def test_the_panel_score_uses_every_pair_of_an_unbalanced_panel():
    data = draw(600).assign(id=np.sort(np.random.default_rng(1).integers(150, size=600)))
    owners, contrasts = [], []
    for entity, rows in data.groupby("id"):
        for one, zero in itertools.permutations(rows[["s", "x", "a", "b"]].to_numpy(), 2):
            if one[0] > zero[0]:
                owners.append(entity)
                contrasts.append((one - zero)[1:])
    entities, owners = np.unique(owners, return_inverse=True)
    z, width = np.array(contrasts), 2 * len(entities) ** -0.25
    fit = PanelSmoothedMaximumScore("s ~ x + a + b", entity="id", small_sample=False).fit(data)
    assert_is_horowitzs(fit, z, owners, damped(z, signed=False), width, 2, anchor=0)
    np.testing.assert_array_equal(data["id"].to_numpy()[fit.rows], entities)


@pytest.mark.parametrize("seed", range(5))
def test_the_score_escapes_local_maxima_that_outliers_lead_to(seed):
    data = draw(300, seed, slopes=(1, -1, 0))
    data.loc[:8, ["x", "a", "s"]] = 15, 0, 0
    fit = SmoothedMaximumScore("s ~ 0 + x + a", bandwidth=0.5, kernel_order=2).fit(data)

    def score(b):
        z = data[["x", "a"]].to_numpy()
        return (2 * data["s"].to_numpy() - 1) @ step(
            z @ b / spread(damped(z), b) * 300**0.25 * 2, 2
        )

    angles = np.linspace(0, 2 * np.pi, 1000)
    best = angles[score(np.array([np.cos(angles), np.sin(angles)])).argmax()]
    assert np.arctan2(fit.params["a"], fit.stats["sign"]) % (2 * np.pi) == pytest.approx(
        best, abs=0.02
    )


@pytest.mark.parametrize("kind", ESTIMATORS)
def test_the_choice_of_the_fixed_coefficient_changes_nothing(kind):
    data = draw(300)
    first, second = kind("s ~ x + a").fit(data), kind("s ~ a + x").fit(data)
    assert (first.stats["sign"], second.stats["sign"]) == (1, -1)
    assert first.params["a"] * second.params["x"] == pytest.approx(-1, abs=0.01)


@pytest.mark.parametrize("kind", ESTIMATORS)
def test_data_that_cannot_identify_the_index_are_refused(kind):
    data = draw(200)
    with pytest.raises(IdentificationError, match="perfectly"):
        kind("s ~ x + a").fit(data.assign(s=1.0 * (data["x"] > 1), x=data["x"] + (data["x"] > 1)))
    with pytest.raises(IdentificationError, match="'b' is collinear with 'x'"):
        kind("s ~ x + a + b").fit(data.assign(b=2 * data["x"]))
    with pytest.raises(SpecificationError, match="nothing to estimate"):
        kind("s ~ 0 + x").fit(data)
    with pytest.raises(DataError, match="must be 0 or 1"):
        kind("b ~ x + a").fit(data)
    with pytest.warns(EstimationWarning, match="continuous"):
        kind("s ~ x + a").fit(data.round().clip(-2, 3))


def test_the_spread_is_near_the_standard_deviation_but_ignores_outliers():
    z = np.random.default_rng(0).standard_normal((20_000, 2)) + 5
    assert spread(damped(z, centre=True), [3, 4]) == pytest.approx(5, 0.03)
    z[:100] = 1e6
    assert spread(damped(z, centre=True), [3, 4]) == pytest.approx(5, 0.03)


@pytest.mark.parametrize(
    "model", [MaximumRankCorrelation("s ~ x + a", smoothed=True), SmoothedMaximumScore("s ~ x + a")]
)
def test_a_regressor_with_heavy_tails_does_not_shrink_its_coefficient(model):
    rng = np.random.default_rng(0)
    x, a = rng.standard_normal(10_000), rng.standard_cauchy(10_000)
    fit = model.fit({"x": x, "a": a, "s": x - a > rng.standard_normal(10_000)})
    assert abs(fit.params["a"] + 1) < 3 * fit.std_errors["a"] < 0.15
