from dataclasses import replace

import numpy as np
import pytest
from linearmodels.iv import IV2SLS, IVGMM
from scipy import optimize
from statsmodels.tools.numdiff import approx_fprime

from microcarlo.estimators import IdentificationError
from microcarlo.estimators.core.fitting.linear_gmm import Dense, one_step
from microcarlo.estimators.core.numerics.groups import Groups

NAMES = ("Intercept", "w", "x")


@pytest.fixture
def arrays():
    rng = np.random.default_rng(1)
    z = np.column_stack([np.ones(240), rng.standard_normal((240, 5))])
    u = rng.standard_normal(240) * (1 + z[:, 2] ** 2)
    x = np.column_stack([z[:, :2], z[:, 2:].sum(axis=1) + u / 2 + rng.standard_normal(240)])
    return x.sum(axis=1) + u, x, z


@pytest.mark.parametrize("clustered", [False, True])
def test_both_steps_agree_with_linearmodels(arrays, clustered):
    y, x, z = arrays
    ids = np.arange(240) // 4
    first = one_step(y, x, Dense(z, Groups.of(ids) if clustered else None), NAMES)
    kind, extra = ("clustered", {"clusters": ids}) if clustered else ("robust", {})
    parts = (y, x[:, :2], x[:, 2], z[:, 2:])
    two_stage = IV2SLS(*parts).fit(cov_type=kind, **extra)
    gmm = IVGMM(*parts, weight_type=kind, **extra).fit()
    np.testing.assert_allclose(first.params, two_stage.params)
    np.testing.assert_allclose(first.sandwich(), two_stage.cov)
    sargan = first.overidentification(np.mean(first.residuals**2))
    assert sargan.pvalue == pytest.approx(two_stage.sargan.pval)
    np.testing.assert_allclose(first.reweighted().params, gmm.params)
    assert first.reweighted().overidentification().pvalue == pytest.approx(gmm.j_stat.pval)


def test_windmeijer_uses_the_derivative_of_the_second_step_in_the_first(arrays):
    y, x, z = arrays

    def second_step(start):
        moments = z * (y - x @ start)[:, None]
        tilt = x.T @ z @ np.linalg.inv(moments.T @ moments)
        return np.linalg.solve(tilt @ z.T @ x, tilt @ z.T @ y)

    first = one_step(y, x, Dense(z), NAMES)
    second = first.reweighted()
    d, v = approx_fprime(first.params, second_step, 1e-5, centered=True), second.bread
    expected = v + d @ v + v @ d.T + d @ first.sandwich() @ d.T
    np.testing.assert_allclose(second.windmeijer(), expected, rtol=1e-6)


def test_differences_of_criteria_match_a_search(arrays):
    y, x, z = arrays
    first = one_step(y, x, Dense(z), NAMES)
    second, spread = first.reweighted(), first.moments.T @ first.moments

    def least(count, params):
        def criterion(free):
            gap = z[:, :count].T @ (y - x @ params(free))
            return gap @ np.linalg.solve(spread[:count, :count], gap)

        return optimize.minimize(criterion, np.ones(3)).fun

    subset = second.difference_test(np.arange(6) >= 4)
    assert (subset.statistic, subset.df) == pytest.approx(
        (least(6, np.array) - least(4, np.array), 2)
    )
    tied = second.restriction_test(np.array([[0.0, 1, -1]]), np.array([0.2]))
    restricted = least(6, lambda b: np.array([b[0], b[2] + 0.2, b[2]]))
    assert tied.statistic == pytest.approx(restricted - least(6, np.array))


@pytest.mark.parametrize("clusters", [60, 5])
def test_repeated_rescaled_and_empty_instruments_change_nothing(arrays, clusters):
    y, x, z = arrays
    plain = Dense(z, Groups.of(np.arange(240) % clusters))
    padded = np.column_stack([z[:, 1] - z[:, 3], z * 10.0 ** np.arange(-9, 9, 3), np.zeros(240)])
    one = one_step(y, x, plain, NAMES).reweighted()
    other = one_step(y, x, replace(plain, z=padded), NAMES).reweighted()
    np.testing.assert_allclose(one.params, other.params)
    np.testing.assert_allclose(one.windmeijer(), other.windmeijer())
    assert one.overidentification().pvalue == pytest.approx(other.overidentification().pvalue)


def test_too_few_instruments_are_refused(arrays):
    y, x, z = arrays
    with pytest.raises(IdentificationError, match=r"Too few instruments: 2 for 3 .*'x'"):
        _ = one_step(y, x, Dense(z[:, :2]), NAMES).params
    assert one_step(y, x, Dense(z[:, :3]), NAMES).overidentification() is None
