"""The paper's designs, and the columns of its tables under each reading."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

from microcarlo.dgp import MultiplicativeSelection, MultiplicativeSelectionPanel
from microcarlo.estimators.replicas.jochmans import AsProgrammed, AsWritten
from microcarlo.estimators.replicas.jochmans_search import nelder_mead
from microcarlo.estimators.replicas.jochmans_sums import (
    CrossSectionSums,
    Departures,
    PanelSums,
)

DESIGNS = {False: MultiplicativeSelection(n=150), True: MultiplicativeSelectionPanel(n=400)}

both = pytest.mark.parametrize("panel", [False, True])


def draw(design):
    return design.draw(np.random.default_rng(0))


def kappa(u):
    return (3 - u * u) / 2 * stats.norm.pdf(u)


@both
def test_as_written_is_the_public_estimator(panel):
    data, reading = draw(DESIGNS[panel]), AsWritten(panel=panel)
    columns = reading.fit(data)
    assert len(columns) == 12
    for name, settings in {
        "one_step_h1.5": {"steps": 1, "bandwidth": 1.5},
        "two_step_naive": {"bandwidth": "naive"},
        "two_step_auto": {"bandwidth": "auto"},
    }.items():
        fit = replace(reading.estimator, **settings, small_sample=False).fit(data)
        assert columns[name].as_dict()["x"] == pytest.approx(fit.as_dict()["x"])


def test_the_cross_section_program_against_full_matrices():
    data, n = draw(DESIGNS[False]), 150
    x, a, s, y = data["x"], data["a"], data["s"], np.nan_to_num(data["y"])
    dx, da, b = x[:, None] - x, a[:, None] - a, 1.06 * n**-0.25
    ranked = s[:, None] > s
    gamma = optimize.minimize_scalar(lambda g: -stats.norm.cdf((dx + g * da) / b)[ranked].sum()).x
    e = (dx + gamma * da) / b
    gradient = ranked * stats.norm.pdf(e) * da / b
    psi = 2 * n * gradient.sum(axis=0) / (gradient * e * da / b).sum()

    p, width = x + gamma * a, 1.5 * n ** (-1 / 7)
    u = (p[:, None] - p / p.std(ddof=1)) / width

    def terms(beta):
        tau = y * np.exp(-beta * x)
        return np.array([dx, da]) * (tau[:, None] - tau) * np.outer(s, s) * kappa(u) / width

    def q(beta):
        return terms(beta).sum(axis=(1, 2)) / (n * (n - 1))

    def step(weight):
        beta = optimize.minimize_scalar(lambda beta: q(beta) @ weight @ q(beta)).x
        h = (terms(beta) * -u * (5 + u * u) / 2 * da / width).sum(axis=(1, 2)) / (n * (n - 1))
        sigma = np.cov(terms(beta).sum(axis=2) / (n - 1) + np.outer(h, psi))
        return beta, sigma, (q(beta + 1e-6) - q(beta - 1e-6)) / 2e-6

    one, two = AsProgrammed(headings=[1.5]).fit(data).values()
    beta, sigma, slope = step(np.eye(2))
    error = np.sqrt(4 * slope @ sigma @ slope / n) / (slope @ slope)
    np.testing.assert_allclose([one.values[0], one.errors[0]], [beta, error], rtol=1e-3)
    beta, sigma, slope = step(np.linalg.inv(sigma))
    error = np.sqrt(4 / (n * slope @ np.linalg.solve(sigma, slope)))
    np.testing.assert_allclose([two.values[0], two.errors[0]], [beta, error], rtol=1e-3)


@both
def test_the_derivative_in_the_bandwidth(panel):
    data = draw(DESIGNS[panel])
    z, seen = np.column_stack([data["x"], data["a"]]), data["s"] == 1
    sums = PanelSums(z, seen) if panel else CrossSectionSums(z, seen, Departures())
    loadings, slope = sums.loadings_and_slope(0.8)
    np.testing.assert_allclose(loadings, sums.loadings(0.8))
    change = (sums.loadings(0.8 + 1e-5) - sums.loadings(0.8 - 1e-5)) / 2e-5
    np.testing.assert_allclose(slope, change, atol=1e-9)


@pytest.mark.parametrize(("panel", "heading"), [(False, "naive"), (True, "naive"), (False, 1)])
def test_without_its_departures_the_program_is_close_to_the_text(panel, heading):
    data = draw(replace(DESIGNS[panel], n=2000))
    mended = AsProgrammed(False, False, False, False, panel=panel, headings=[heading]).fit(data)
    name, text = next(iter(AsWritten(panel, [heading]).fit(data).items()))
    tolerance = 1e-3 if heading == "naive" else 0.03  # the first stages differ
    assert mended[name].as_dict()["x"][:2] == pytest.approx(text.as_dict()["x"][:2], rel=tolerance)


@pytest.mark.parametrize("centre", [-3, -0.2, 0.7, 5])
def test_the_search_takes_the_steps_of_scipys_nelder_mead(centre):
    def bumpy(b, centre, frequency):
        return (b - centre) ** 2 + np.sin(frequency * b)

    expected = optimize.fmin(bumpy, 0, (centre, 9), disp=False)[0]
    search = getattr(nelder_mead, "py_func", nelder_mead)
    assert search(bumpy, centre, 9) == pytest.approx(expected, abs=1e-12)
