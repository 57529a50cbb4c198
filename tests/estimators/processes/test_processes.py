"""The processes behind `check`, against the designs that made their data."""

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, special

from microcarlo.estimators import OLS, Logit, Poisson, Probit, Tobit, Within
from microcarlo.estimators.processes import fitted_process


def panel(groups, size, seed=0):
    rng = np.random.default_rng(seed)
    g, n = np.arange(groups).repeat(size), groups * size
    data = pd.DataFrame({"g": g, "t": np.tile(np.arange(size), groups), "x": rng.normal(size=n)})
    data["e"] = np.sqrt(0.6) * rng.normal(size=groups)[g] + np.sqrt(0.4) * rng.normal(size=n)
    return data.assign(w=rng.uniform(1, 3, n), y=data.x + data.e), rng


@pytest.mark.parametrize(("groups", "size"), [(6, 9), (12, 3)])
@pytest.mark.parametrize("within", [False, True])
def test_residuals_are_those_of_cr2_written_out(groups, size, within):
    data = panel(groups, size)[0].sample(frac=0.9, random_state=0)
    if within:
        model = Within("y ~ x", entity="g", time="t", effects="twoway", weights="w")
        x = np.column_stack([data.x, pd.get_dummies(data.g), pd.get_dummies(data.t)])
    else:
        model = OLS("y ~ x + t + e:x", cluster="g", weights="w")
        x = np.column_stack([np.ones(len(data)), data.x, data.t, data.e * data.x])
    scale = np.sqrt(data.w.to_numpy())
    x = x.astype(float) * scale[:, None]
    maker = np.eye(len(x)) - x @ np.linalg.pinv(x)
    expected = maker @ (data.y.to_numpy() * scale)
    for rows in data.groupby("g").indices.values():
        values, vectors = linalg.eigh(maker[np.ix_(rows, rows)])
        kept = vectors[:, values > 1e-8]
        expected[rows] = kept @ (kept.T @ expected[rows] / np.sqrt(values[values > 1e-8]))
    found = fitted_process(model, data).columns["_residual"]
    np.testing.assert_allclose(found, expected / scale, atol=1e-9)


def test_the_error_of_one_treated_cluster_is_borrowed_from_the_others():
    data = panel(3000, 5)[0].assign(d=lambda data: 1 * (data.g == 0))
    process = fitted_process(OLS("y ~ x + d", cluster="g"), data)
    assert process.noise.unknown == ["d"]
    shift = np.abs(process.columns["_unseen1"][data.g == 0])
    assert shift == pytest.approx(np.sqrt(0.6 + 0.4 / 5), rel=0.05)
    two = data.assign(d=1 * (data.g < 2))
    assert not fitted_process(OLS("y ~ x + d", cluster="g"), two).noise.unknown


@pytest.mark.parametrize(
    ("model", "outcome"),
    [
        (Probit, lambda index, e: 1 * (index + e > 0)),
        (Logit, lambda index, e: 1 * (index + special.logit(special.ndtr(e)) > 0)),
        (Tobit, lambda index, e: np.maximum(index + 2 * e, 0)),
    ],
)
def test_the_latent_correlation_is_recovered(model, outcome):
    data = panel(4000, 5)[0]
    data["y"] = outcome(data.x - 0.8, data.e)
    rho = fitted_process(model("y ~ x", cluster="g"), data).noise.settings["rho"]
    assert rho == pytest.approx(0.6, abs=0.05)


def test_the_variances_of_a_counts_factors_are_recovered():
    data, rng = panel(8000, 5)
    factors = rng.gamma(1 / 0.3, 0.3, 8000)[data.g] * rng.gamma(1 / 0.5, 0.5, len(data))
    data["y"] = rng.poisson(data.w * np.exp(0.3 * data.x) * factors)
    noise = fitted_process(Poisson("y ~ x", cluster="g", exposure="w"), data).noise
    assert noise.settings == pytest.approx(
        {"shared_variance": 0.3, "overdispersion": 0.5}, abs=0.05
    )
