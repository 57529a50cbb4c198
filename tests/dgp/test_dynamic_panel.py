import numpy as np
import pytest

from microcarlo.dgp import DynamicPanel

N = 100_000


def wide(**settings):
    data = DynamicPanel(n=N, **settings).draw(np.random.default_rng(4))
    return [data[name].reshape(N, -1) for name in "yx" if name in data]


def test_a_stationary_start_matches_a_long_run_of_the_equations():
    rng = np.random.default_rng(5)
    alpha, (y, x, u, e), history = 0.7 * rng.standard_normal(N), np.zeros((4, N)), []
    for _ in range(40):
        new_e = 1.3 * rng.standard_normal(N)
        new_u = new_e + 0.4 * e
        x = 0.3 * x + 0.5 * alpha + 0.6 * u - 0.2 * new_u + rng.standard_normal(N)
        y, u, e = 0.6 * y + 0.8 * x + alpha + new_u, new_u, new_e
        history = [*history[-2:], (y, x)]
    errors = {"sigma_u": 0.7, "sigma_e": 1.3, "ma": 0.4}
    regressor = {"x_persistence": 0.3, "x_effect": 0.5, "feedback": 0.6, "endogeneity": -0.2}
    ours = np.hstack(wide(t=2, gamma=0.6, beta=0.8, **errors, **regressor)).T
    theirs = np.array(history).transpose(1, 0, 2).reshape(6, N)
    np.testing.assert_allclose(ours.std(axis=1), theirs.std(axis=1), rtol=4 / np.sqrt(N))
    np.testing.assert_allclose(np.corrcoef(ours), np.corrcoef(theirs), atol=4 * np.sqrt(2 / N))


def test_other_starts_allow_a_unit_root():
    (y,) = wide(t=1, gamma=1, start="fixed")
    assert not y[:, 0].any()
    (y,) = wide(t=1, gamma=1, start="correlated", start_effect=-2)
    np.testing.assert_allclose(np.cov(y[:, 0], y[:, 1] - y[:, 0]), [[5, -2], [-2, 2]], rtol=0.03)


@pytest.mark.parametrize(
    "settings", [{"gamma": 1}, {"feedback": 0.5}, {"t": 0}, {"start": "old"}, {"sigma_e": -1}]
)
def test_a_wrong_setting_is_named(settings):
    with pytest.raises(ValueError, match=next(iter(settings))):
        DynamicPanel(**settings)
