import numpy as np
import pytest
import statsmodels.api as sm
from scipy import special

from microcarlo.estimators import ConvergenceError, IdentificationError
from microcarlo.estimators.core.fitting.likelihood import METHODS, Point, maximise
from microcarlo.estimators.core.inference.covariance import likelihood_cov
from microcarlo.estimators.core.numerics.algebra import require_full_rank
from microcarlo.estimators.core.numerics.groups import Groups

NAMES = ("Intercept", "a", "b")
rng = np.random.default_rng(0)
X = np.column_stack([np.ones(300), rng.normal(size=300), rng.integers(0, 2, 300)])
Y = (X @ [0.2, 1, -1] + rng.logistic(size=300) > 0).astype(float)
CLUSTERS = rng.integers(0, 25, 300)


def logit(y, x, with_hessian=True):
    def likelihood(params):
        p = special.expit(x @ params)
        information = (x.T * (p * (1 - p))) @ x
        loglik = special.log_expit((2 * y - 1) * (x @ params)).sum()
        return Point(
            loglik, x * (y - p)[:, None], -information if with_hessian else None, information
        )

    return likelihood


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("with_hessian", [True, False])
@pytest.mark.parametrize("unit", [1, 1e9])
def test_every_method_finds_the_maximum_in_any_units(method, with_hessian, unit):
    units = np.array([1, unit, 1])
    found = maximise(logit(Y, X * units, with_hessian), np.zeros(3), NAMES, method=method)
    expected = sm.Logit(Y, X).fit(disp=0)
    np.testing.assert_allclose(found.params * units, expected.params, atol=1e-6)
    errors = np.sqrt(likelihood_cov(found, "hessian").diagonal())
    np.testing.assert_allclose(errors * units, expected.bse, rtol=1e-6)
    assert found.history[0].loglik == pytest.approx(300 * np.log(0.5))


def test_covariances_agree_with_statsmodels():
    found = maximise(logit(Y, X), np.zeros(3), NAMES)
    model = sm.Logit(Y, X)
    robust = model.fit(disp=0, cov_type="HC0")
    clustered = model.fit(
        disp=0, cov_type="cluster", cov_kwds={"groups": CLUSTERS, "use_correction": False}
    )
    scores = model.score_obs(robust.params)
    for ours, theirs in [
        (likelihood_cov(found, "robust", small_sample=False), robust.cov_params()),
        (likelihood_cov(found, "cluster", Groups.of(CLUSTERS)), clustered.cov_params() * 25 / 24),
        (likelihood_cov(found, "opg"), np.linalg.inv(scores.T @ scores)),
    ]:
        np.testing.assert_allclose(ours, theirs, rtol=1e-5)


def test_a_start_where_the_likelihood_is_convex_still_climbs():
    data = np.array([-1.0, 0.0, 1.0])

    def cauchy(params):
        e = data - params[0]
        curvature = (2 * (e**2 - 1) / (1 + e**2) ** 2).sum()
        return Point(-np.log1p(e**2).sum(), (2 * e / (1 + e**2))[:, None], np.array([[curvature]]))

    assert maximise(cauchy, np.array([500.0]), ["centre"]).params[0] == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("y", "culprit"), [(X[:, 1] > 0, "a"), (np.maximum(Y, X[:, 2]), "b")])
def test_separation_is_no_maximum(method, y, culprit):
    with pytest.raises(ConvergenceError, match=f"'{culprit}'") as raised:
        maximise(logit(y.astype(float), X), np.zeros(3), NAMES, method=method)
    assert culprit in raised.value.diverging


def test_a_flat_direction_is_named():
    with pytest.raises(IdentificationError, match="do not determine 'a' and 'b'"):
        maximise(logit(Y, X[:, [0, 1, 1]]), np.zeros(3), NAMES)


def test_collinear_columns_are_named():
    x = np.column_stack([X, 1e6 * (X[:, 0] - 3 * X[:, 2])])
    with pytest.raises(IdentificationError, match="'c' is collinear with 'Intercept' and 'b'"):
        require_full_rank(x, (*NAMES, "c"))
