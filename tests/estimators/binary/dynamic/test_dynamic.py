import contextlib
import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, special, stats
from support.conformance import Case, Conformance, over

from microcarlo.dgp import DynamicProbitPanel, HeckmanLabourSupply
from microcarlo.estimators import (
    DataError,
    EstimationError,
    EstimationWarning,
    HeckmanDynamicProbit,
    IdentificationError,
    LargeEffectsProbit,
    SpecificationError,
)
from microcarlo.estimators.binary.dynamic.pair_odds import log_g
from microcarlo.estimators.core.fitting.random_effects import random_effects_point
from microcarlo.estimators.core.numerics.groups import Groups
from microcarlo.estimators.core.numerics.normal import probit_density
from microcarlo.estimators.replicas.gao_bergsma_yao import TruncatedHeckman

PANEL = {"entity": "id", "time": "t"}
WITH_X = DynamicProbitPanel(n=400, beta=0.5, effects="N(0,2)")
cdf = stats.norm.cdf
WHOLE = PANEL | {"late_entrants": "drop"}


@over(
    [
        Case(LargeEffectsProbit("y ~ lag(y)", **WHOLE), DynamicProbitPanel(), None),
        Case(LargeEffectsProbit("y ~ lag(y)", **WHOLE), DynamicProbitPanel(t=4), None),
        Case(LargeEffectsProbit("y ~ lag(y) + x", **WHOLE, cluster="id"), WITH_X),
        Case(HeckmanDynamicProbit("y ~ 0 + lag(y)", **WHOLE), DynamicProbitPanel(t=3), None),
        Case(HeckmanDynamicProbit("y ~ lag(y) + x", **WHOLE, cov="robust"), WITH_X),
    ]
)
class TestConformance(Conformance):
    pass


def panel_of(counts):
    histories = [pattern for pattern, count in counts.items() for _ in range(count)]
    rows = [(i, t, int(y)) for i, history in enumerate(histories) for t, y in enumerate(history)]
    return pd.DataFrame(rows, columns=["id", "t", "y"])


def g(t):
    return -np.sqrt(np.pi) * t * cdf(-t / np.sqrt(2)) + np.exp(-(t**2) / 4)


def history_probability(pattern, gamma, density, limit=np.inf):
    def integrand(tau):
        y = np.array([int(bit) for bit in pattern])
        return stats.norm.cdf((2 * y - 1) * (tau + gamma * np.r_[0, y[:-1]])).prod() * density(tau)

    edges = [-limit, -8, 0, 8, limit]
    return sum(integrate.quad(integrand, a, b)[0] for a, b in itertools.pairwise(edges))


@pytest.mark.parametrize("t", [-6, -1, 0, 0.5, 3])
def test_g_is_the_ratio_of_integrals_in_equation_6(t):
    ratio = history_probability("10", t, np.ones_like) / history_probability("01", t, np.ones_like)
    assert np.exp(log_g(float(t))[0]) == pytest.approx(ratio, rel=1e-7)


@pytest.mark.parametrize("t", [30.0, 35.3, 35.4, 500.0])
def test_log_g_is_accurate_far_in_the_tails(t):
    tail = np.sqrt(np.pi) / 2 * special.erfcx(t / 2)
    scaled = 1 - t * tail
    assert log_g(t)[:2] == pytest.approx((np.log(scaled) - t * t / 4, -tail / scaled), rel=1e-9)
    assert log_g(-t)[:2] == pytest.approx((np.log(np.sqrt(np.pi) * t), -1 / t))


@pytest.mark.parametrize("sigma", [0.0, 0.3, -2.0, 25.0])
def test_the_compiled_integral_is_the_shared_one(sigma):
    rng = np.random.default_rng(3)
    x, y = rng.normal(size=(60, 2)), rng.integers(0, 2, 60).astype(float)
    units = Groups.of(np.sort(rng.integers(0, 20, 60)))
    counts, at = rng.integers(1, 9, units.count).astype(float), np.array([0.5, -1.5, sigma])
    ours = HeckmanDynamicProbit("y ~ x", **PANEL)._likelihood(y, x, units, counts)(at)
    shared = random_effects_point(probit_density(y), x, at, units, sampling=counts)
    for one, other in zip(ours[:3], shared[:3], strict=True):
        np.testing.assert_allclose(one, other, rtol=1e-9, atol=1e-9)


@pytest.mark.parametrize(("leave", "enter"), [(30, 50), (200, 3), (1, 400), (1, 1)])
def test_gamma_and_its_error_are_equations_8_and_10(leave, enter):
    data = panel_of({"10": leave, "01": enter, "00": 20, "11": 9})
    fit = LargeEffectsProbit("y ~ lag(y)", **PANEL).fit(data)
    gamma = optimize.brentq(lambda t: g(t) - leave / enter, -100, 20, xtol=1e-12)
    variance = (g(gamma) + g(gamma) ** 2) / (np.pi * cdf(-gamma / np.sqrt(2)) ** 2) / enter
    assert fit.values[0] == pytest.approx(gamma, abs=1e-6 * np.sqrt(variance))
    assert fit.errors[0] == pytest.approx(np.sqrt(variance), rel=1e-5)


@pytest.mark.parametrize("formula", ["y ~ x", "y ~ lag(y) + x"])
def test_covariate_estimates_maximise_equations_11_and_13(formula):
    from statsmodels.tools.numdiff import approx_hess

    data = WITH_X.draw(np.random.default_rng(3))
    y, x = data["y"].reshape(-1, 2), data["x"].reshape(-1, 2)
    switchers = y.sum(axis=1) == 1
    z, change = y[switchers, 0], np.diff(x[switchers]).ravel()

    def minus_loglik(params):
        gamma, beta = params if len(params) == 2 else (0, *params)
        p = g(gamma + beta * change) / (g(gamma + beta * change) + g(-beta * change))
        return -stats.bernoulli.logpmf(z, p).sum()

    fit = LargeEffectsProbit(formula, **PANEL).fit(data)
    found = optimize.minimize(minus_loglik, np.zeros(len(fit.names)))
    np.testing.assert_allclose(fit.values, found.x, atol=1e-5)
    np.testing.assert_allclose(fit.cov, np.linalg.inv(approx_hess(found.x, minus_loglik)), 1e-4)


def test_three_period_likelihood_is_section_4():
    counts = {"001": 5, "010": 3, "100": 4, "110": 8, "011": 10, "101": 1}
    fit = LargeEffectsProbit("y ~ lag(y)", **PANEL).fit(panel_of(counts))
    integral = {p: history_probability(p, fit.values[0], np.ones_like) for p in counts}
    total = {k: sum(v for p, v in integral.items() if p.count("1") == k) for k in (1, 2)}
    loglik = sum(n * np.log(integral[p] / total[p.count("1")]) for p, n in counts.items())
    assert fit.stats["loglik"] == pytest.approx(loglik, rel=1e-9)


# Computed by a separate implementation from the counts in the paper's Table 5.
@pytest.mark.parametrize(
    ("age", "years", "expected"),
    [
        ("30-44", "1968-1970", (0.480, 0.177, 0.465, 2.152)),
        ("30-44", "1971-1973", (0.505, 0.197, 0.434, 2.629)),
        ("45-59", "1968-1970", (0.618, 0.271, 0.540, 3.242)),
        ("45-59", "1971-1973", (-0.163, 0.420, -0.275, 5.588)),
    ],
)
def test_table_6(age, years, expected):
    data = HeckmanLabourSupply(age, years).draw()
    new = LargeEffectsProbit("y ~ lag(y)", **PANEL).fit(data)
    heckman = HeckmanDynamicProbit("y ~ 0 + lag(y)", **PANEL).fit(data)
    assert (*new.values, *new.errors, *heckman.values) == pytest.approx(expected, abs=5e-4)


@pytest.mark.parametrize("limit", [np.inf, 35])
def test_heckman_likelihood_is_the_integral_over_the_effect(limit):
    counts = {"00": 1460, "01": 35, "10": 20, "11": 1485}
    estimator = HeckmanDynamicProbit("y ~ 0 + lag(y)", **PANEL)
    if limit < np.inf:
        estimator = TruncatedHeckman("y ~ 0 + lag(y)", **PANEL, limit=limit)
    fit = estimator.fit(panel_of(counts))

    def loglik(gamma, sigma):
        density = stats.norm(0, sigma).pdf
        return sum(
            n * np.log(history_probability(p, gamma, density, limit)) for p, n in counts.items()
        )

    assert fit.stats["loglik"] == pytest.approx(loglik(*fit.values), rel=1e-8)
    assert loglik(*(fit.values + fit.errors * [0.1, 0])) < fit.stats["loglik"]
    assert loglik(*(fit.values - fit.errors * [0, 0.1])) < fit.stats["loglik"]


@pytest.mark.parametrize("sigma", [0.01, 0.5, 3])
def test_the_cut_off_integral_is_the_whole_one_when_sigma_is_small(sigma):
    y, lag = np.array([0.0, 1, 1, 1]), np.array([[0.0], [0], [0], [1]])
    sample = y, lag, Groups.of(np.array([0, 0, 1, 1])), np.array([1.0, 3.0])
    cut = TruncatedHeckman("y ~ 0 + lag(y)", **PANEL, limit=35)._likelihood(*sample)
    whole = HeckmanDynamicProbit("y ~ 0 + lag(y)", **PANEL)._likelihood(*sample)
    at = np.array([0.4, sigma])
    assert cut(at).loglik == pytest.approx(whole(at).loglik, rel=1e-8)
    np.testing.assert_allclose(cut(at).scores, whole(at).scores, atol=1e-7)
    np.testing.assert_allclose(cut(at).hessian, whole(at).hessian, atol=1e-6)


def test_heckman_recovers_a_design_with_a_covariate_and_a_mean():
    design = DynamicProbitPanel(n=3000, t=4, gamma=0.7, beta=-0.5, effects="N(1,4)")
    fit = HeckmanDynamicProbit("y ~ lag(y) + x", **PANEL).fit(design.draw(np.random.default_rng(0)))
    assert (np.abs(fit.params - pd.Series(design.truth)) < 4 * fit.std_errors).all()
    assert fit.errors.max() < 0.15


@pytest.mark.parametrize("estimator", [LargeEffectsProbit, HeckmanDynamicProbit])
class TestRefusals:
    @pytest.mark.parametrize(("only", "absent"), [("01", "1 to 0"), ("10", "0 to 1")])
    def test_no_switchers_of_one_kind(self, estimator, only, absent):
        with pytest.raises(IdentificationError, match=f"never goes from {absent}"):
            estimator("y ~ lag(y)", **PANEL).fit(panel_of({only: 9, "00": 9, "11": 9}))

    def test_outcome_that_is_not_binary(self, estimator):
        with pytest.raises(DataError, match="must be 0 or 1, but it takes the value 2"):
            estimator("y ~ lag(y)", **PANEL).fit(panel_of({"12": 5, "21": 5}))

    def test_a_second_lag(self, estimator):
        with pytest.raises(SpecificationError, match=r"only as lag\(y\)"):
            estimator("y ~ lag(y, 2)", **PANEL).fit(panel_of({"101": 5, "011": 5}))

    def test_a_regressor_that_gives_the_outcome_away(self, estimator):
        data = WITH_X.draw(np.random.default_rng(0))
        with pytest.raises(IdentificationError, match="'w' predicts 'y' perfectly"):
            estimator("y ~ lag(y) + x + w", **PANEL).fit(data | {"w": data["y"] * 50})

    def test_an_entity_that_enters_late_is_warned_of_or_treated_as_told(self, estimator):
        data = pd.DataFrame(DynamicProbitPanel(t=4).draw(np.random.default_rng(0)))
        early = data.id > 300
        late = data[early | (data.t > 1)]
        with pytest.warns(EstimationWarning, match="late_entrants='drop'"):
            unsaid = estimator("y ~ lag(y)", **PANEL).fit(late)
        assert "300 entities" in unsaid.notes[0]
        start, drop = (
            estimator("y ~ lag(y)", **PANEL, late_entrants=rule) for rule in ("start", "drop")
        )
        moved = drop.fit(late.assign(t=late.t - ~early))
        np.testing.assert_allclose([unsaid.values, start.fit(late).values], [moved.values] * 2)
        np.testing.assert_allclose(drop.fit(late).values, drop.fit(data[early]).values)

    def test_rows_after_a_gap_are_left_out_and_noted(self, estimator):
        data = pd.DataFrame(DynamicProbitPanel(t=4).draw(np.random.default_rng(0)))
        model = estimator("y ~ lag(y)", **PANEL)
        gap = model.fit(data[(data.t != 3) | (data.id > 300)])
        np.testing.assert_allclose(
            gap.values, model.fit(data[(data.t < 3) | (data.id > 300)]).values
        )
        assert gap.notes == ("300 rows that follow a gap or a missing value were left out.",)


def test_switchers_who_never_stay_at_one_are_named():
    with pytest.raises(IdentificationError, match=r"'lag\(y\)' predicts 'y' perfectly"):
        LargeEffectsProbit("y ~ lag(y)", **PANEL).fit(panel_of({"101": 5, "010": 5, "111": 5}))


@pytest.mark.parametrize(
    ("estimator", "design"),
    [
        (LargeEffectsProbit, DynamicProbitPanel(n=40, beta=1.5, effects="N(0,2)")),
        (HeckmanDynamicProbit, DynamicProbitPanel(n=15, beta=3, effects="N(0,1)")),
    ],
)
def test_a_plateau_is_not_taken_for_a_maximum(estimator, design):
    errors = []
    for seed in range(50):
        with contextlib.suppress(EstimationError):
            fit = estimator("y ~ lag(y) + x", **PANEL).fit(design.draw(np.random.default_rng(seed)))
            errors.append(fit.errors.max())
    assert max(errors) < 1000


def test_a_regressor_that_is_constant_over_time_is_named():
    data = WITH_X.draw(np.random.default_rng(0))
    with pytest.raises(IdentificationError, match="'w' has no variation"):
        LargeEffectsProbit("y ~ x + w", **PANEL).fit(data | {"w": data["id"] % 7})


def test_effects_with_no_variance_are_named():
    with pytest.raises(IdentificationError, match="estimated at zero"):
        HeckmanDynamicProbit("y ~ 0 + lag(y)", **PANEL).fit(
            panel_of({"00": 20, "01": 30, "10": 30, "11": 20})
        )
