import itertools
from functools import partial

import numpy as np
import pytest
from scipy import integrate, special, stats
from support.derivatives import assert_derivatives

from microcarlo.estimators.core.fitting.random_effects import random_effects_point
from microcarlo.estimators.core.numerics.groups import Groups
from microcarlo.estimators.core.numerics.normal import log_cdf_derivatives, probit_density
from microcarlo.estimators.core.numerics.quadrature import integrate_effect


def probabilities(y, index, sigma):
    y = np.array(y, dtype=float)
    units = Groups.of(np.arange(len(y)).repeat(y.shape[1]))
    index = np.broadcast_to(index, y.shape).ravel()
    return np.exp(integrate_effect(probit_density(y.ravel()), index, sigma, units).log_value)


def bivariate_cdf(h, k, rho):
    """Owen's (1956) formula, for h and k other than zero."""
    root = np.sqrt(1 - rho**2)
    owen = special.owens_t(h, (k / h - rho) / root) + special.owens_t(k, (h / k - rho) / root)
    return (special.ndtr(h) + special.ndtr(k)) / 2 - owen - (h * k < 0) / 2


@pytest.mark.parametrize("sigma", [0.01, 0.5, 1, 1.4, 2, 6.7, 20, 100, 1000])
@pytest.mark.parametrize("index", [(0.1, 0.6), (-1.5, 0.7), (2.0, 1.0)])
def test_two_periods_give_bivariate_normal_probabilities(sigma, index):
    patterns = list(itertools.product([0, 1], repeat=2))
    scale = np.hypot(1, sigma)
    expected = [
        bivariate_cdf(*(signs * index / scale), signs.prod() * (sigma / scale) ** 2)
        for signs in 2 * np.array(patterns) - 1
    ]
    np.testing.assert_allclose(probabilities(patterns, index, sigma), expected, rtol=1e-7)


@pytest.mark.parametrize("sigma", [0.3, 3, 30])
def test_long_histories_agree_with_adaptive_integration(sigma):
    rng = np.random.default_rng(1)
    index = rng.normal(0, 2, 30)
    histories = [np.ones(30), np.zeros(30), index + rng.normal(size=30) > 1]

    def slow(y):
        def integrand(tau):
            return special.ndtr((2 * y - 1) * (index + tau)).prod() * stats.norm.pdf(tau, 0, sigma)

        edges = itertools.pairwise([-400, *range(-12, 13), 400])
        return sum(integrate.quad(integrand, a, b, epsabs=0)[0] for a, b in edges)

    expected = [slow(y) for y in histories]
    np.testing.assert_allclose(probabilities(histories, index, sigma), expected, rtol=1e-7)


@pytest.mark.parametrize("sigma", [0.2, -1.5, 12])
def test_random_effects_derivatives(sigma):
    rng = np.random.default_rng(2)
    x, y = rng.normal(size=(60, 2)), rng.integers(0, 2, 60).astype(float)
    units = Groups.of(np.sort(rng.integers(0, 20, 60)))
    counts = rng.integers(1, 4, units.count).astype(float)
    likelihood = partial(random_effects_point, probit_density(y), x, units=units, sampling=counts)
    assert_derivatives(likelihood, [0.3, -0.6, sigma])


def test_log_cdf_is_finite_far_in_the_tails():
    z = np.array([-1e8, -1e3, -40.0, 0.0, 40.0])
    log_cdf, mills, curvature = log_cdf_derivatives(z)
    np.testing.assert_allclose(log_cdf, stats.norm.logcdf(z))
    np.testing.assert_allclose(mills[:3], -z[:3] - 1 / z[:3], rtol=1e-6)
    np.testing.assert_allclose(curvature, [-1, -1, -1, -2 / np.pi, 0], atol=1e-3)
