import numpy as np
import pandas as pd
import pytest
from scipy import stats

from microcarlo.dgp import CensoredRegression


def draw(design, seed=0):
    data = pd.DataFrame(design.draw(np.random.default_rng(seed))).dropna()
    return data.assign(g=np.arange(len(data)) // 6)


@pytest.mark.parametrize("errors", ["normal", "t", "uniform", "skewed"])
def test_the_design_has_the_stated_moments(errors):
    design = CensoredRegression(n=100_000, lower=None, sigma=2, heterogeneity=1, errors=errors)
    u = draw(design).eval("y - x")
    assert (u.mean(), u.std()) == pytest.approx((0, design.truth["sigma"]), abs=0.04)
    assert (stats.normaltest(u).pvalue < 1e-6) == (errors != "normal")
