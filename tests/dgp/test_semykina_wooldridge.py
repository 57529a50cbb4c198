from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support.selection_probit import X, drawn

from microcarlo.dgp import SelectionProbitPanel

DESIGN, TREATED = SelectionProbitPanel(n=400), SelectionProbitPanel(n=400, treatment=0.5)

W, Z = ["one", "x1", "x2", "m1", "m2", "m3"], ["one", *X, "m1", "m2", "m3"]

cdf, pdf = stats.norm.cdf, stats.norm.pdf


@pytest.fixture
def data():
    return drawn(DESIGN)


def test_the_design_has_the_moments_and_effects_that_it_states():
    design = SelectionProbitPanel(n=60_000)
    data = drawn(design, 1)
    wide = data.pivot(index="id", columns="t", values=["x1", "x2"]).cov().to_numpy()
    np.testing.assert_allclose(wide[0, [0, 1, 3, 4]], [1, 0.3, 0.075, 0.075], atol=0.015)
    assert data.y.isna().equals(data.s == 0)
    assert data.y.isna().mean() == pytest.approx(0.33, abs=0.01)
    index = data[W] @ [0, 1, 0.6, -0.3, -0.3, -0.3]
    assert design.truth["ape_x2"] == pytest.approx(0.6 * pdf(index).mean(), rel=5e-3)
    ate = (cdf(index + 0.5) - cdf(index)).mean()
    assert replace(design, treatment=0.5).truth["ate"] == pytest.approx(ate, rel=5e-3)


def test_the_chi_square_error_has_its_distribution():
    data = drawn(SelectionProbitPanel(n=30_000, var_a=0, errors="chi2", treatment=0), 1)
    index = data[W] @ [0, 1, 0.6, -0.3, -0.3, -0.3]
    gaps = (data.y - stats.chi2.sf(3 - index * np.sqrt(6), 3)).groupby(pd.qcut(index, 5)).mean()
    assert gaps.abs().max() < 0.012
