import pickle

import numpy as np
import pytest
from scipy import stats

from microcarlo.estimators import OLS, Bootstrap, IdentificationError, Result, SpecificationError
from microcarlo.estimators.core.inference.bootstrap import jackknife_rows
from microcarlo.estimators.core.inference.intervals import Limits

seeded = np.random.default_rng
SKEWED = seeded(0).exponential(size=25)


def mean(data):
    y = np.asarray(data["y"])
    variance = np.array([[y.var(ddof=1) / len(y)]])
    return Result("Mean", ("mean",), np.array([y.mean()]), variance, nobs=len(y))


@pytest.mark.parametrize("kind", ["percentile", "bca"])
def test_scipy_finds_the_same_limits_in_the_same_draws(kind):
    fit = Bootstrap(mean, draws=1999, interval=kind).fit({"y": SKEWED})
    drawn = stats.bootstrap((SKEWED,), np.mean, n_resamples=2, method="percentile")
    drawn.bootstrap_distribution = fit.replicates[:, 0]
    theirs = stats.bootstrap(
        (SKEWED,), np.mean, n_resamples=0, bootstrap_result=drawn, method=kind, confidence_level=0.9
    ).confidence_interval
    # SciPy's quantiles lie less than one draw further in.
    ranks = np.sort(fit.replicates[:, 0]).searchsorted([fit.conf_int(0.9).loc["mean"], theirs])
    assert np.abs(ranks[0] - ranks[1]).max() <= 1


def test_exact_t_ratios_give_students_interval_and_pvalue():
    ratios = stats.t(4).ppf(np.arange(1, 2000) / 2000)
    limits = Limits.studentised(1.0, 0.5, 1 + 3 * ratios, np.full(1999, 3.0))
    assert limits.interval(0.95) == pytest.approx(stats.t(4, 1, 0.5).interval(0.95))
    assert limits.pvalue == pytest.approx(2 * stats.t(4).sf(2), rel=1e-4)


def test_the_studentised_interval_is_that_of_a_plain_loop():
    rng, ratios = seeded(0), []
    for _ in range(199):
        y = SKEWED[rng.integers(25, size=25)]
        ratios.append((y.mean() - SKEWED.mean()) / stats.sem(y))
    expected = SKEWED.mean() - stats.sem(SKEWED) * np.sort(ratios)[[194, 4]]
    fit = Bootstrap(OLS("y ~ 1"), draws=199, interval="studentized").fit({"y": SKEWED})
    np.testing.assert_allclose(fit.conf_int().loc["Intercept"], expected)
    assert pickle.loads(pickle.dumps(fit)).intervals(0.95) == fit.intervals(0.95)


@pytest.mark.parametrize("kind", ["percentile", "bca", "studentised"])
@pytest.mark.parametrize("origin", [-3, 0.8, 1.1, 1.4, 5])
def test_the_pvalue_is_below_alpha_just_when_zero_is_left_out(kind, origin):
    fit = Bootstrap(mean, draws=99, interval=kind).fit({"y": SKEWED - origin})
    for alpha in np.geomspace(0.003, 0.97, 40):
        lower, upper, pvalue = fit.intervals(1 - alpha)["mean"]
        assert (pvalue < alpha) == (not lower <= 0 <= upper)
    assert fit.pvalues["mean"] == pvalue


def test_draws_tied_at_zero_count_in_both_tails():
    limits = Limits.percentile(np.repeat([0.0, 1.0], [30, 69]))
    assert limits.pvalue == pytest.approx(0.6)


def test_too_few_draws_for_the_level_give_no_finite_interval():
    fit = Bootstrap(mean, draws=19, interval="percentile").fit({"y": SKEWED})
    assert fit.intervals(0.95)["mean"] == (-np.inf, np.inf, 0.1)
    assert fit.intervals(0.9)["mean"][:2] == pytest.approx(np.quantile(fit.replicates, [0, 1]))
    assert Bootstrap(mean, draws=19).fit({"y": SKEWED}).intervals(0.95) == {}


def test_a_jackknife_of_blocks_finds_the_acceleration():
    y = seeded(0).lognormal(size=2000)
    found = jackknife_rows(lambda rows: y[rows].mean(), len(y), 200, seeded(1))
    expected = stats.skew(y) / (6 * np.sqrt(len(y)))
    assert Limits.bca(0, y, found[:, 0]).acceleration == pytest.approx(expected, abs=0.008)


def test_what_an_interval_needs_is_named():
    def bare(data):
        return Result("Bare", ("mean",), mean(data).values, None, nobs=25)

    with pytest.raises(SpecificationError, match="Bare gave none"):
        Bootstrap(bare, interval="studentised").fit({"y": SKEWED})
    lone = {"y": SKEWED, "x": np.arange(25) == 0}
    with pytest.raises(IdentificationError, match="BCa"), pytest.warns(match="draws failed"):
        Bootstrap(OLS("y ~ x"), draws=50, interval="bca").fit(lone)
