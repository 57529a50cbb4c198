import numpy as np
import pytest

from microcarlo.dgp import DynamicPanel
from microcarlo.estimators import SpecificationError, Within, nickell_bias

N = 100_000


@pytest.mark.parametrize("t", [2, 3, 10])
@pytest.mark.parametrize("b", [-0.7, 0, 0.5, 0.9])
def test_nickell_bias_is_equation_3_28(b, t):
    below = b**2 * t**2 + t * b**2 - 2 * b * t**2 + t**2 - t + 2 * b - 2 * b ** (t + 1)
    assert nickell_bias(b, t) == pytest.approx((t - 1 - b * t + b**t) * (b**2 - 1) / below)


def test_nickell_bias_at_its_edges():
    assert nickell_bias(1 - 1e-12, 5) == pytest.approx(-3 / 6)
    for wrong in [(1.1, 5), (0.5, 1), (0.5, 2.5), (float("nan"), 5)]:
        with pytest.raises(SpecificationError):
            nickell_bias(*wrong)


@pytest.mark.parametrize(("gamma", "t"), [(0.5, 3), (0.95, 5)])
def test_the_within_estimator_has_nickells_bias(gamma, t):
    data = DynamicPanel(n=N, t=t, gamma=gamma).draw(np.random.default_rng(4))
    fit = Within("y ~ lag(y)", entity="id", time="t", cluster="id").fit(data)
    gap = fit.params["lag(y)"] - gamma - nickell_bias(gamma, t)
    assert abs(gap) < 4 * fit.std_errors["lag(y)"]
