import numpy as np
import pytest
from linearmodels.iv import IV2SLS, IVGMM
from scipy import optimize

from microcarlo.estimators import ConvergenceError, IdentificationError
from microcarlo.estimators.core.fitting.gmm import Moments, solve_gmm

rng = np.random.default_rng(0)
Z = rng.standard_normal((300, 4))
U = rng.standard_normal(300) * (1 + np.abs(Z[:, 0]))
X = np.column_stack([Z[:, 0], Z[:, 1:].sum(axis=1) + U / 2])
Y = X @ [1, -0.5] + U
WEIGHT = np.linalg.inv(Z.T @ Z)


def model(residual, slopes, z=Z, names="ab"):
    return Moments(
        lambda b: (z.T @ residual(b), z.T @ slopes(b)),
        lambda b: z * residual(b)[:, None],
        names,
        "pqrs"[: z.shape[1]],
    )


LINEAR = model(lambda b: Y - X @ b, lambda b: -X)


@pytest.mark.parametrize(("steps", "rival"), [(1, IV2SLS), (2, IVGMM)])
def test_a_linear_model_agrees_with_linearmodels(steps, rival):
    theirs = rival(Y, X[:, :1], X[:, 1:], Z[:, 1:]).fit(cov_type="robust")
    ours = solve_gmm(LINEAR, np.zeros(2), WEIGHT, steps)
    np.testing.assert_allclose(ours.params, theirs.params, rtol=1e-8)
    np.testing.assert_allclose(ours.cov, theirs.cov, rtol=1e-7)
    assert ours.j is None if steps == 1 else ours.j.pvalue == pytest.approx(theirs.j_stat.pval)


def test_continuous_updating_minimises_its_criterion():
    def criterion(b):
        terms = Z * (Y - X @ b)[:, None]
        return terms.sum(axis=0) @ np.linalg.solve(terms.T @ terms, terms.sum(axis=0))

    best = optimize.minimize(criterion, [1, 0], method="Nelder-Mead", tol=1e-10)
    ours = solve_gmm(LINEAR, np.zeros(2), WEIGHT, "cue")
    np.testing.assert_allclose(ours.params, best.x, rtol=1e-6)
    assert (ours.j.statistic, ours.j.df) == (pytest.approx(best.fun), 2)


@pytest.mark.parametrize("steps", [1, 2, "cue"])
def test_units_change_nothing_in_a_nonlinear_model(steps):
    counts = np.random.default_rng(1).poisson(np.exp(Z[:, :2] @ [0.8, -0.4]))

    def fit(units):
        x = Z[:, :2] * units
        moments = model(lambda b: counts - np.exp(x @ b), lambda b: -x * np.exp(x @ b)[:, None])
        return solve_gmm(moments, np.zeros(2), WEIGHT, steps).params * units

    np.testing.assert_allclose(fit(np.array([1e7, 1e-7])), fit(np.ones(2)), rtol=1e-6)


@pytest.mark.parametrize(
    ("residual", "slope"), [(lambda b: 1 + (b - 1) ** 2, lambda b: 2 * (b - 1)), (np.exp, np.exp)]
)
def test_moments_without_a_root_are_refused(residual, slope):
    z = np.abs(Z[:, :1])
    moments = model(
        lambda b: residual(b).repeat(300), lambda b: np.tile(slope(b), (300, 1)), z, "a"
    )
    with pytest.raises((ConvergenceError, IdentificationError), match="'a'"):
        solve_gmm(moments, np.zeros(1), np.eye(1))


def test_too_few_moments_are_refused():
    with pytest.raises(IdentificationError, match="1 moments for 2 parameters"):
        solve_gmm(model(lambda b: Y - X @ b, lambda b: -X, Z[:, :1]), np.zeros(2), np.eye(1))
