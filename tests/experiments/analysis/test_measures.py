import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from microcarlo.experiments.analysis.draws import Draws
from microcarlo.experiments.analysis.influence import paired_mcse
from microcarlo.experiments.analysis.measures import MEASURES, all_measures, measure
from microcarlo.experiments.store import vocabulary

OF_ESTIMATES = [name for name in MEASURES if name not in ("rejection_rate", "failure_rate")]


def draws(estimate, se, df=np.nan, **settings):
    n = len(estimate)
    return Draws(np.arange(n), estimate, se, np.full(n, df), n, **settings)


def sample(rng, n, noise=None):
    """A biased estimator with noisy standard errors, and a less precise one on the same draws."""
    error = rng.standard_normal(n) if noise is None else noise(n)
    reference = draws(1 + error + rng.standard_normal(n), np.ones(n))
    return draws(1.3 + error, np.sqrt(rng.chisquare(20, n) / 20), truth=1.0, reference=reference)


def test_values_and_errors_are_those_of_morris_white_and_crowther():
    d, n = sample(np.random.default_rng(0), 500), 500
    b, s, other, z = d.estimate, d.se, d.reference.estimate, stats.norm.ppf(0.975)
    sd, mse, rms = np.std(b, ddof=1), np.mean((b - 1) ** 2), np.sqrt(np.mean(s**2))
    gain = np.var(other) / np.var(b)

    def rate(events):
        return np.mean(events), np.sqrt(np.mean(events) * (1 - np.mean(events)) / n)

    expected = {
        "bias": (b.mean() - 1, sd / np.sqrt(n)),
        "sd": (sd, sd / np.sqrt(2 * (n - 1))),
        "mse": (mse, np.sqrt(np.sum(((b - 1) ** 2 - mse) ** 2) / (n * (n - 1)))),
        "rms_se": (rms, np.sqrt(np.var(s**2, ddof=1) / (4 * n * rms**2))),
        "se_to_sd": (
            rms / sd,
            rms / sd * np.sqrt(np.var(s**2, ddof=1) / (4 * n * rms**4) + 1 / (2 * (n - 1))),
        ),
        "relative_precision": (
            gain,
            2 * gain * np.sqrt((1 - np.corrcoef(b, other)[0, 1] ** 2) / (n - 2)),
        ),
        "coverage": rate((b - z * s <= 1) & (b + z * s >= 1)),
        "bias_eliminated_coverage": rate(np.abs(b - b.mean()) <= z * s),
        "size": rate(np.abs(b - 1) / s > z),
        "power": rate(np.abs(b) / s > z),
        "interval_width": (2 * z * s.mean(), 2 * z * stats.sem(s)),
    }
    for name, pair in expected.items():
        assert measure(name, d)[:2] == pytest.approx(pair, rel=1e-12), name


@pytest.mark.parametrize("name", OF_ESTIMATES)
def test_the_error_is_the_spread_of_the_measure_over_many_studies(name):
    rng = np.random.default_rng(1)
    found = [measure(name, sample(rng, 1000)) for _ in range(400)]
    spread = np.std([one.value for one in found])
    # The spread is itself known to 3.5%.
    # It is the variance that is unbiased: for a rare event, the errors' own mean is too low.
    assert np.sqrt(np.mean([one.mcse**2 for one in found])) == pytest.approx(spread, rel=0.15)


@pytest.mark.parametrize("name", ["sd", "rmse", "mean_se_to_sd", "relative_precision"])
def test_the_robust_error_holds_for_heavy_tails(name):
    rng = np.random.default_rng(2)
    found = [measure(name, sample(rng, 2000, lambda n: rng.laplace(size=n))) for _ in range(400)]
    spread = np.std([one.value for one in found])
    assert np.mean([one.robust_mcse for one in found]) == pytest.approx(spread, rel=0.15)


def test_degrees_of_freedom_and_the_level_set_the_interval():
    d = draws(np.zeros(3), np.ones(3), df=4, truth=0.0, level=0.9)
    assert measure("interval_width", d).value == pytest.approx(2 * stats.t.ppf(0.95, 4))


def test_size_adjusted_power_undoes_wrong_standard_errors():
    d = draws(2 + np.random.default_rng(3).standard_normal(40_000), np.full(40_000, 0.5), truth=2.0)
    found = measure("size_adjusted_power", d)
    assert found.value == pytest.approx(stats.norm.sf(1.96 - 2), abs=4 * found.mcse)


def test_the_paired_error_of_a_difference_in_bias_is_that_of_the_differences():
    d = sample(np.random.default_rng(4), 300)
    paired = paired_mcse(measure("mean", d), measure("mean", d.reference))
    assert paired == pytest.approx(stats.sem(d.estimate - d.reference.estimate, ddof=0))


@given(st.integers(0, 2**32), st.integers(3, 60), st.floats(1e-3, 1e3), st.floats(-50, 50))
def test_identities_and_invariances(seed, n, scale, shift):
    d = sample(np.random.default_rng(seed), n)
    value = {name: found.value for name, found in all_measures(d)}
    assert value["mse"] == pytest.approx(value["bias"] ** 2 + value["sd"] ** 2 * (n - 1) / n)
    assert value["coverage"] + value["size"] == pytest.approx(1)
    moved = draws(scale * d.estimate[::-1] + shift, scale * d.se[::-1], truth=scale + shift)
    for name in ("bias", "median_bias", "sd", "rmse", "mean_se"):
        assert measure(name, moved).value == pytest.approx(scale * value[name], abs=1e-9)
    assert measure("coverage", moved).value == value["coverage"]


def test_a_study_may_name_exactly_the_measures_that_exist():
    assert tuple(MEASURES) == vocabulary.MEASURES
    assert set(MEASURES) > vocabulary.RATES


def test_further_measures_and_their_errors_against_closed_forms():
    """Estimates are N(1.2, 1) about a truth of 1. Gelman and Carlin (2014) give the last two."""
    z, mu, n, runs = stats.norm.isf(0.025), 1.2, 2000, 300
    above, below = stats.norm.sf(z - mu), stats.norm.cdf(-z - mu)
    size = mu * (above - below) + stats.norm.pdf(z - mu) + stats.norm.pdf(z + mu)
    known = {
        "relative_bias": 0.2,
        "mean_absolute_error": stats.foldnorm.mean(0.2),
        "iqr": 2 * stats.norm.ppf(0.75),
        "sd_se": stats.expon.std(),
        "sign_error": below / (above + below),
        "exaggeration": size / (above + below),
    }
    rng, found = np.random.default_rng(1), {name: [] for name in known}
    for _ in range(runs):
        b, se = rng.normal(mu, 1, n), rng.exponential(size=n)
        draws = Draws(np.arange(n), b, se, np.full(n, np.nan), n, 1.0, lower=b - z, upper=b + z)
        for name in known:
            found[name].append(measure(name, draws)[:2])
    for name, want in known.items():
        values, errors = np.transpose(found[name])
        assert abs(values.mean() - want) < 4 * values.std() / np.sqrt(runs), name
        assert np.sqrt(np.mean(errors**2)) == pytest.approx(values.std(), rel=0.15), name


def test_measures_relative_to_the_effect_are_left_out_where_there_is_none():
    b, ones = np.array([-3.0, 0.1, 3.0, 5.0]), np.ones(4)
    draws = Draws(np.arange(4), b, ones, ones * np.nan, 4, 0.0)
    assert not any(measure(name, draws) for name in ("relative_bias", "sign_error", "exaggeration"))
    draws = Draws(np.arange(4), b + 10, ones, ones * np.nan, 4, 9.0, null=10.0)
    assert measure("sign_error", draws).value == pytest.approx(2 / 3)
    assert measure("exaggeration", draws).value == pytest.approx(11 / 3)
    assert measure("exaggeration", draws).used == 4
