import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from statsmodels.tools.numdiff import approx_fprime
from support.conformance import Case, Conformance, over
from support.derivatives import assert_derivatives

from microcarlo.dgp import BinaryChoice
from microcarlo.estimators import (
    KleinSpady,
)
from microcarlo.estimators.binary.semiparametric.klein_spady import PRIOR, criterion
from microcarlo.estimators.core.fitting.likelihood import Point

DESIGN = BinaryChoice(n=200, intercept=0.3, gamma=-0.7, errors="skewed")


def draw(design=DESIGN, seed=0):
    return pd.DataFrame(design.draw(np.random.default_rng(seed)))


@over(
    [
        Case(KleinSpady("y ~ x + z"), DESIGN, "z"),
    ]
)
class TestConformance(Conformance):
    pass


def slow_klein_spady(data, slope, weights):
    """Equations 4.84 to 4.86 with the default bandwidth, and a weight for each observation."""
    index, y = (data.x + slope * data.z).to_numpy(), data.y.to_numpy()
    width = len(y) ** -0.2 * np.sqrt(np.cov(index, aweights=weights, ddof=0))
    apart = (data.x.to_numpy()[:, None] != data.x.to_numpy()).astype(float)
    kernel = stats.norm.pdf((index[:, None] - index) / width) * apart * weights
    p = (kernel @ y + PRIOR * y.mean()) / (kernel.sum(axis=1) + PRIOR)
    return weights @ np.log(np.where(y == 1, p, 1 - p))


@pytest.mark.parametrize("rows", [np.arange(60), np.arange(60) % 50], ids=["distinct", "repeated"])
def test_klein_spady_maximises_the_criterion_and_its_error_is_the_jackknife(rows):
    data, ones = draw().iloc[rows], np.ones(60)
    fit = KleinSpady("y ~ x + z", small_sample=False).fit(data)
    found = optimize.minimize_scalar(lambda b: -slow_klein_spady(data, b, ones), (-1, -0.5))
    assert fit.values[0] == pytest.approx(found.x, abs=1e-6)

    def gradient(slope, weights):
        up, down = (slow_klein_spady(data, slope + step, weights) for step in (1e-4, -1e-4))
        return (up - down) / 2e-4

    curvature = (gradient(found.x + 1e-4, ones) - gradient(found.x - 1e-4, ones)) / 2e-4
    moves = approx_fprime(ones, lambda w: gradient(found.x, w), 1e-3, centered=True) / curvature
    assert fit.errors[0] == pytest.approx(np.sqrt(60) * moves.std(), rel=1e-4)


def test_klein_spady_derivatives_and_tails():
    data = draw()
    z, y = np.c_[data.x, data.z, np.cos(data.index)], data.y.to_numpy()

    def likelihood(b):
        height = criterion(z, y, b)
        return Point(height.value, height.gradient[None], height.hessian)

    assert_derivatives(likelihood, [2, -1, 0.5])
    assert np.isfinite(likelihood(np.array([1e6, -1e6, 0])).loglik)


def test_klein_spady_does_not_depend_on_which_coefficient_is_fixed():
    one, other = (KleinSpady(formula).fit(draw()) for formula in ("y ~ x + z", "y ~ z + x"))
    assert (one.stats["sign"], other.stats["sign"]) == (1, -1)
    assert other.values[0] == pytest.approx(-1 / one.values[0])
