import numpy as np
import pytest
from scipy import stats

from microcarlo.dgp import MultiplicativeSelection, MultiplicativeSelectionPanel
from microcarlo.estimators import Within


def draw(design):
    return design.draw(np.random.default_rng(0))


def test_the_design_has_the_papers_selection_term():
    data = draw(MultiplicativeSelection(n=400_000, rho=-0.5))
    seen, p = data["s"] == 1, data["x"] - data["a"]
    mean = np.exp(data["x"]) * stats.norm.cdf(p + 0.5 * np.sqrt(0.5)) / stats.norm.cdf(p)
    ratio = (data["y"] / mean)[seen]
    for part in (ratio[p[seen] < 0], ratio[p[seen] > 1]):
        assert abs(part.mean() - 1) < 4 * stats.sem(part)
    assert np.isnan(data["y"][~seen]).all()
    np.testing.assert_allclose(np.cov(data["x"], data["a"]), [[0.5, -0.25], [-0.25, 0.5]], 0.02)


def test_fixed_effects_enter_both_equations():
    design = MultiplicativeSelectionPanel(n=20_000, rho=0, outcome="linear", gamma=0, effects=1)
    data = draw(design)
    seen = data["s"] == 1
    assert np.polyfit(data["x"][seen], data["y"][seen], 1)[0] > 1.2
    assert Within("y ~ x", entity="id").fit(data).params["x"] == pytest.approx(1, abs=0.04)
    assert np.corrcoef(seen[::2], seen[1::2])[0, 1] > 0.05
