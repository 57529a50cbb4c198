import numpy as np
import pytest

from microcarlo.dgp import RegressionSystem, StaticPanel

N = 100_000


def wide(**settings):
    design = StaticPanel(n=N, **settings)
    columns = design.draw(np.random.default_rng(1))
    data = {name: values.reshape(N, -1) for name, values in columns.items()}
    slopes = sum(value * data[name] for name, value in design.truth.items() if name in data)
    return data | {"error": data["y"] - design.intercept - slopes}


def near(expected):
    return pytest.approx(np.array(expected, dtype=float), abs=0.04)


def test_effects_and_serial_correlation_give_the_stated_covariances():
    data = wide(sigma_u=0.5, sigma_e=1.2, correlation=0.6, serial=0.5, x_serial=-0.4, trend=2)
    lags = np.abs(np.subtract.outer(range(3), range(3)))
    cov = np.cov(data["error"].T, data["x"].T)
    assert data["error"].mean(axis=0) == near([0, 0, 0])
    assert cov[:3, :3] == near(0.25 + 1.44 * 0.5**lags)
    assert cov[3:, 3:] == near(1 + (-0.4) ** lags)
    assert cov[:3, 3:] == near(np.full((3, 3), 0.3))


def test_serial_one_is_a_random_walk():
    assert np.cov(np.diff(wide(serial=1)["error"]).T) == near(np.eye(2))


def test_precision_is_the_inverse_variance_and_the_mean_variance_is_kept():
    data = wide(sigma_u=0, heteroskedasticity=0.5, strength=0.5)
    scaled = data["error"] ** 2 * data["precision"]
    assert [scaled[data["x"] > 1].mean(), scaled[data["x"] < -1].mean()] == near([1, 1])
    assert data["error"].var() == near(1)


def test_instruments_move_x_and_stay_valid_under_heteroskedasticity():
    data = wide(endogeneity=0.6, strength=0.5, heteroskedasticity=0.5)
    pairs = [("x", "error"), ("z1", "error"), ("z2", "x")]
    assert [(data[a] * data[b]).mean() for a, b in pairs] == near([0.6, 0, 0.5])


def test_only_x_and_s_are_correlated_with_the_effect():
    data = wide(gamma=2, correlation=0.5)
    assert [(data[name] * data["error"]).mean() for name in "xwfs"] == near([0.5, 0, 0, 0.5])
    assert (data["s"] * data["w"]).mean() == near(1)
    assert not np.diff(data["s"]).any()
    assert not np.diff(data["f"]).any()


def test_the_treated_are_selected_and_diverge():
    data = wide(t=4, policy=3, selection=0.5, divergence=0.2)
    treated = data["treated"][:, 0] == 1
    assert data["d"].mean(axis=0) == near([0, 0, 0.5, 0.5])
    gap = data["error"][treated].mean(axis=0) - data["error"][~treated].mean(axis=0)
    assert gap == near(np.sqrt(2 / np.pi) + 0.2 * np.arange(1, 5))


def test_common_shocks_and_missing_values():
    draw = StaticPanel(n=2, t=N, sigma_u=0, common=0.3, missing=0.2).draw(np.random.default_rng(1))
    errors = (draw["y"] - draw["x"]).reshape(2, N)
    assert np.isnan(errors).mean() == near(0.2)
    assert np.cov(errors[:, ~np.isnan(errors).any(axis=0)]) == near([[1, 0.3], [0.3, 1]])


@pytest.mark.parametrize("rho", [-0.4, 0.7])
def test_a_system_has_equicorrelated_errors(rho):
    data = RegressionSystem(n=N, equations=3, rho=rho).draw(np.random.default_rng(1))
    errors = [data[f"y{g}"] - data[f"x{g}"] for g in (1, 2, 3)]
    assert np.cov(errors) == near(rho + (1 - rho) * np.eye(3))


@pytest.mark.parametrize(
    "settings",
    [{"n": 0}, {"serial": 1.1}, {"sigma_u": -1}, {"selection": 0.5}, {"start": 4, "policy": 1}],
)
def test_wrong_settings_are_named(settings):
    with pytest.raises(ValueError, match=next(iter(settings))):
        StaticPanel(**settings)
