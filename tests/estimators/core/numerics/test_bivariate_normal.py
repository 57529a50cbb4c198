import itertools

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

from microcarlo.estimators.core.numerics.bivariate_normal import log_cdf, log_cdf_derivatives

LIMITS = [-30, -7, -3.5, -1, 0, 0.4, 3.4, 7.01, 25]
CORRELATIONS = [-0.999999, -0.99, -0.76, -0.74, -0.2, 0, 0.5, 0.74, 0.76, 0.99, 0.999999]


def by_adaptive_quadrature(h, k, rho):
    root = np.sqrt((1 - rho) * (1 + rho))

    def log_integrand(below):
        return special.log_ndtr((k - rho * h + rho * below) / root) - (h - below) ** 2 / 2

    found = optimize.minimize_scalar(lambda x: -log_integrand(x), bounds=(0, 80)).x
    peak = max(0, found, key=log_integrand)
    steps = np.outer([-1, 1], 10.0 ** np.arange(-8, 2)).ravel()
    marks = np.r_[peak + steps, h - k / (rho or 1) + steps]
    area = integrate.quad(
        lambda x: np.exp(log_integrand(x) - log_integrand(peak)),
        0,
        100,
        points=marks[(marks > 0) & (marks < 100)],
        epsabs=0,
        epsrel=max(1e-12, 1e-14 * abs(log_integrand(peak))),
        limit=300,
    )[0]
    return np.log(area / np.sqrt(2 * np.pi)) + log_integrand(peak)


@pytest.mark.parametrize("rho", CORRELATIONS)
def test_the_logarithm_is_accurate_in_the_centre_and_far_into_the_tails(rho):
    h, k = np.array(list(itertools.combinations_with_replacement(LIMITS, 2))).T
    expected = [by_adaptive_quadrature(*pair, rho) for pair in zip(h, k, strict=True)]
    np.testing.assert_allclose(log_cdf(h, k, rho), expected, rtol=1e-10, atol=1e-10)
    np.testing.assert_allclose(log_cdf(k, h, rho), expected, rtol=1e-10, atol=1e-10)


def test_each_row_may_have_its_own_correlation():
    rho = np.r_[CORRELATIONS, -1 + 1e-13]
    zero = np.zeros(len(rho))
    quadrant = np.arccos(-rho) / (2 * np.pi)
    np.testing.assert_allclose(np.exp(log_cdf(zero, zero, rho)), quadrant, rtol=1e-10)
    scipy = stats.multivariate_normal(cov=[[1, 0.3], [0.3, 1]]).cdf([0.2, -1])
    assert np.exp(log_cdf(np.array([0.2]), -1, 0.3)) == pytest.approx(scipy, abs=1e-5)


def test_derivatives_agree_with_differences():
    rng = np.random.default_rng(0)
    at = np.vstack([rng.normal(0, 3, (2, 200)), rng.uniform(-0.97, 0.97, 200)])
    _, slopes, second = log_cdf_derivatives(*at)
    for j, step in enumerate(1e-5 * np.eye(3)[:, :, None]):
        up, down = log_cdf_derivatives(*(at + step)), log_cdf_derivatives(*(at - step))
        np.testing.assert_allclose(slopes[j], (up[0] - down[0]) / 2e-5, 1e-5, 1e-6)
        for i in range(j + 1):
            np.testing.assert_allclose(second[i, j], (up[1][i] - down[1][i]) / 2e-5, 1e-4, 1e-5)
