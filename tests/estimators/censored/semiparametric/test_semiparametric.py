import numpy as np
import pytest
from scipy import optimize
from support.conformance import Case, Conformance, over

from microcarlo.dgp import SelectionProbitPanel
from microcarlo.estimators import (
    CensoredLAD,
    IdentificationError,
    SymmetricallyTrimmedLS,
)
from microcarlo.estimators.censored.semiparametric.lad import lad_estimate

SELECTION = "s ~ x1 + x2 + x3"

DESIGN = SelectionProbitPanel(n=250)


@over(
    [
        Case(SymmetricallyTrimmedLS(SELECTION, cluster="id"), DESIGN, "x2"),
        Case(CensoredLAD(SELECTION), DESIGN, "x2"),
    ]
)
class TestConformance(Conformance):
    pass


def censored_sample(seed, n, intercept=0.5):
    rng = np.random.default_rng(seed)
    x = np.column_stack([np.ones(n), rng.normal(size=n)])
    return x, np.maximum(0, x @ [intercept, 1] + rng.standard_t(4, n) * np.exp(0.3 * x[:, 1]))


@pytest.mark.parametrize("seed", range(4))
def test_trimmed_least_squares_is_the_fixed_point_of_powells_iteration(seed):
    x, y = censored_sample(seed, 400)
    beta = np.linalg.lstsq(x, y)[0]
    for _ in range(500):
        used = x @ beta > 0
        beta = np.linalg.lstsq(x[used], np.minimum(y, 2 * x @ beta)[used])[0]
    fit = SymmetricallyTrimmedLS("y ~ x").fit({"y": y, "x": x[:, 1]})
    np.testing.assert_allclose(fit.values, beta, rtol=1e-8)


def test_without_censoring_trimmed_least_squares_is_least_squares():
    import statsmodels.api as sm

    x, y = censored_sample(0, 200, intercept=100)
    fit = SymmetricallyTrimmedLS("y ~ x", small_sample=False).fit({"y": y, "x": x[:, 1]})
    theirs = sm.OLS(y, x).fit(cov_type="HC0")
    np.testing.assert_allclose([fit.values, fit.errors], [theirs.params, theirs.bse])


def test_censored_lad_nearly_always_finds_the_least_of_all_vertices():
    gaps = []
    for seed in range(40):
        x, y = censored_sample(seed, 60)
        pairs = np.column_stack(np.triu_indices(60, 1))
        vertices = np.linalg.solve(x[pairs], y[pairs][..., None])[..., 0]
        found = lad_estimate(x, y, np.linalg.lstsq(x, y)[0])
        totals = np.abs(y - np.maximum(np.vstack([found, vertices]) @ x.T, 0)).sum(axis=1)
        gaps.append(totals[0] / totals.min() - 1)
    assert np.mean(np.array(gaps) < 1e-9) >= 0.9
    assert max(gaps) < 0.05


@pytest.mark.parametrize("seed", range(5))
def test_without_censoring_censored_lad_solves_the_linear_programme_despite_ties(seed):
    rng = np.random.default_rng(seed)
    x = np.column_stack([np.ones(150), rng.integers(0, 3, (150, 3))])
    y = 50 + x.sum(axis=1) + rng.integers(-3, 4, 150)
    least = -optimize.linprog(-y, A_eq=x.T, b_eq=np.zeros(4), bounds=(-1, 1)).fun
    assert np.abs(y - x @ lad_estimate(x, y, np.zeros(4))).sum() == pytest.approx(least)


@pytest.mark.parametrize("kind", [SymmetricallyTrimmedLS, CensoredLAD])
def test_a_group_that_is_mostly_censored_does_not_get_a_coefficient(kind):
    x, y = censored_sample(0, 400, intercept=3)
    group = np.arange(400) < 100
    with pytest.raises(IdentificationError, match="Too many rows are censored"):
        kind("y ~ x + g").fit({"y": np.where(group, 0, y), "x": x[:, 1], "g": 1.0 * group})
