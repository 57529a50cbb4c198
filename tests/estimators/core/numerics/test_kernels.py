import math

import numba
import numpy as np
import pytest
from scipy import integrate, stats

from microcarlo.estimators import DataError, SpecificationError
from microcarlo.estimators.core.numerics import kernels
from microcarlo.estimators.core.numerics.kernel_sums import KernelSums
from microcarlo.estimators.core.numerics.kernels import kernel, kernel_cdf, kernel_slope

GRID = np.linspace(-12, 12, 2401)
orders = pytest.mark.parametrize("order", kernels.ORDERS)


@orders
def test_moments_vanish_below_the_order(order):
    moments = [np.trapezoid(GRID**r * kernel(GRID, order), GRID) for r in range(order + 1)]
    np.testing.assert_allclose(moments[:-1], np.eye(order)[0], atol=1e-12)
    assert abs(moments[-1]) > 0.5


@orders
def test_slope_and_integral(order):
    for function, slope in [(kernel_cdf, kernel), (kernel, kernel_slope)]:
        change = (function(GRID + 1e-6, order) - function(GRID - 1e-6, order)) / 2e-6
        np.testing.assert_allclose(slope(GRID, order), change, atol=1e-9)
    np.testing.assert_allclose(kernel_cdf(GRID[[0, -1]], order), [0, 1], atol=1e-15)


def test_the_kernel_compiles():
    assert numba.njit(kernel)(0.7, 4) == pytest.approx((3 - 0.49) / 2 * stats.norm.pdf(0.7))


@orders
def test_normal_reference_minimises_the_asymptotic_error(order):
    moment = np.trapezoid(GRID**order * kernel(GRID, order), GRID)
    roughness = np.trapezoid(kernel(GRID, order) ** 2, GRID)
    bend = integrate.quad(lambda t: t ** (2 * order) * np.exp(-t * t) / np.pi, 0, np.inf)[0]
    best = math.factorial(order) ** 2 * roughness / (2 * order * moment**2 * bend * 500)
    assert kernels.normal_reference(500, order) == pytest.approx(
        best ** (1 / (2 * order + 1)), 1e-4
    )


def test_silverman_is_robust_and_needs_variation():
    assert kernels.silverman(np.array([1.0, 2, 3, 4, 100])) == pytest.approx(1.8 / 1.349 / 5**0.2)
    assert kernels.silverman(np.array([0.0, 0, 0, 0, 1])) > 0
    with pytest.raises(DataError, match="'v' does not vary"):
        kernels.silverman(np.ones(5), "v")


@pytest.mark.parametrize("value", [0, -1, np.nan, np.inf, "wide", True, None])
def test_a_bad_bandwidth_is_refused(value):
    with pytest.raises(SpecificationError, match="positive number or 'auto'"):
        kernels.check_bandwidth(value, ["auto"])


@orders
@pytest.mark.parametrize("spread", [1e-3, 3, 100, 1e5])
def test_fast_sums_equal_the_sums_over_all_pairs(order, spread):
    rng = np.random.default_rng(0)
    sources, targets = 50 + spread * rng.standard_t(3, 150), 50 + spread * rng.standard_t(3, 90)
    values = rng.standard_normal((150, 2))
    gaps = targets[:, None] - sources
    sums = KernelSums(sources, targets, order)
    for derivative, function in [(-1, kernel_cdf), (0, kernel), (1, kernel_slope)]:
        weights = function(gaps, order)
        np.testing.assert_allclose(sums(values, derivative), weights @ values, atol=1e-11)
        if derivative >= 0:
            back = sums.transposed(values[:90], derivative)
            np.testing.assert_allclose(back, weights.T @ values[:90], atol=1e-11)
    own = kernel(sources[:, None] - sources, order) @ values
    np.testing.assert_allclose(KernelSums(sources, order=order)(values), own, atol=1e-11)
