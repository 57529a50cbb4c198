import numpy as np
import pytest
from statsmodels.tools.numdiff import approx_fprime

from microcarlo.estimators import DataError
from microcarlo.estimators.core.data.frame import Frame
from microcarlo.estimators.core.inference.two_step import Step, corrected, generated_regressor


def least_squares(rows, x, y):
    bread = np.linalg.inv(x.T @ x)
    beta = bread @ x.T @ y
    return beta, Step(rows, x * (y - x @ beta)[:, None], bread)


@pytest.mark.parametrize("cluster", [None, "g"])
def test_steps_on_overlapping_rows_give_the_sandwich_of_the_stacked_equations(cluster):
    rng = np.random.default_rng(0)
    n = 90
    z = np.column_stack([np.ones(n), rng.normal(size=n)])
    d = z[:, 1] + rng.normal(size=n)
    y = d + rng.normal(size=n)
    groups = rng.integers(0, 12, n)
    one, two = np.arange(5, 60), np.arange(30, n)

    def regressors(delta):
        return np.column_stack([np.ones(n), np.exp(z @ delta)])

    def equations(theta):
        x = regressors(theta[2:])
        stacked = np.zeros((n, 4))
        stacked[two, :2] = (x * (y - x @ theta[:2])[:, None])[two]
        stacked[one, 2:] = (z * (d - z @ theta[2:])[:, None])[one]
        return stacked

    delta, first = least_squares(one, z[one], d[one])
    x = regressors(delta)[two]
    beta, second = least_squares(two, x, y[two])
    cross = generated_regressor(
        x, 1, beta[1], y[two] - x @ beta, -np.ones(len(x)), z[two] * x[:, 1:]
    )
    ours = corrected(second, [first], cross).cov(Frame({"g": groups}), cluster, small_sample=True)

    theta = np.r_[beta, delta]
    bread = np.linalg.inv(approx_fprime(theta, lambda at: equations(at).sum(0), centered=True))
    totals = equations(theta)[5:]
    if cluster:
        totals = np.array([totals[groups[5:] == g].sum(0) for g in range(12)])
    factor = len(totals) / (len(totals) - 1)
    np.testing.assert_allclose(ours, factor * bread @ totals.T @ totals @ bread.T, rtol=1e-6)


def test_one_cluster_is_refused():
    step = Step(np.arange(3), np.array([[1.0], [0.0], [-1.0]]), np.eye(1))
    with pytest.raises(DataError, match="'g' has one cluster"):
        step.cov(Frame({"g": np.ones(3)}), "g")
