"""The reproduction, against the exact distribution of an estimator that is two counts."""

import re
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, special, stats

from microcarlo.dgp import DynamicProbitPanel
from microcarlo.experiments import load
from microcarlo.experiments.cli import main
from microcarlo.experiments.study.catalogue import CONF
from microcarlo.experiments.study.files import read_study

DENSITIES = {
    "U(-3,3)": stats.uniform(-3, 6).pdf,
    "U(-10,10)": stats.uniform(-10, 20).pdf,
    "N(0,1)": stats.norm(0, 1).pdf,
    "N(0,4)": stats.norm(0, 2).pdf,
    "N(0,25)": stats.norm(0, 5).pdf,
    "0.5N(-6,9)+0.5N(6,9)": lambda x: (stats.norm.pdf(x, -6, 3) + stats.norm.pdf(x, 6, 3)) / 2,
}
PRINTED = pd.read_csv(CONF / "published" / "gao_bergsma_yao.csv")


def switching(effects, gamma):
    """The probabilities of (1, 0) and (0, 1), from equation 5."""
    tau = np.arange(-15, 15, 0.001) + 0.0005
    weight = DENSITIES[effects](tau) * special.ndtr(tau)
    return [integrate.trapezoid(weight * special.ndtr(-tau - g), tau) for g in (gamma, 0)]


@cache
def exact_rmse(effects, n, gamma):
    """Sum over both counts, given that neither is zero."""
    leave, enter = switching(effects, gamma)
    a, b = (
        np.arange(max(1, stats.binom.ppf(1e-9, n, p)), stats.binom.isf(1e-9, n, p))
        for p in (leave, enter)
    )
    a = a[:, None]
    weights = stats.binom.pmf(a, n, leave) * stats.binom.pmf(b, n - a, enter / (1 - leave))
    grid = np.arange(-400, 8, 0.002)
    g = -np.sqrt(np.pi) * grid * special.ndtr(-grid / np.sqrt(2)) + np.exp(-(grid**2) / 4)
    estimates = np.interp(-a / b, -g, grid)
    return np.sqrt(np.sum(weights * (estimates - gamma) ** 2) / weights.sum())


@pytest.mark.parametrize("effects", DENSITIES)
def test_the_design_switches_as_equation_5_says(effects):
    design = DynamicProbitPanel(n=200_000, gamma=0.7, effects=effects)
    change = np.diff(design.draw(np.random.default_rng(0))["y"].reshape(-1, 2)).ravel()
    for direction, p in zip((-1, 1), switching(effects, 0.7), strict=True):
        assert np.mean(change == direction) == pytest.approx(p, abs=4 * np.sqrt(p / design.n))
    tau = np.linspace(-40, 40, 400_001)
    variance = integrate.trapezoid(tau**2 * DENSITIES[effects](tau), tau)
    assert design.truth["sigma"] == pytest.approx(np.sqrt(variance), rel=1e-3)


@pytest.mark.parametrize("effects", ["N(0)", "N(0,-1)", "U(3,1)", "0.5N(0,1)", "T(3,1)"])
def test_a_wrong_distribution_is_refused(effects):
    with pytest.raises(ValueError, match=re.escape(effects)):
        DynamicProbitPanel(effects=effects)


@pytest.mark.parametrize("table", [1, 3])
def test_the_notes_quote_the_exact_rmse(table):
    notes = read_study(CONF / f"study/gao_bergsma_yao/table{table}.yaml")["published"]["notes"]
    quoting = [(n["where"], re.search(r"exact RMSE is ([\d.]*\d)", n["text"])) for n in notes]
    assert any(found for _, found in quoting)
    for where, found in quoting:
        if found:
            n = PRINTED.n[PRINTED.effects == where["effects"]].iloc[0]
            assert float(found[1]) == round(exact_rmse(where["effects"], n, where["gamma"]), 3)


def test_the_command_compares_every_cell_under_both_readings(tmp_path, capsys):
    words = ["reps=100", "jobs=1", "figures=false", f"out={tmp_path}"]
    assert main(["reproduce", "gao_bergsma_yao", *words]) == 0
    assert re.search(r"30-44 +1968-1970 +0.480 +0.177 +0.465 +\S+ +2.152", capsys.readouterr().out)
    comparison = pd.read_csv(tmp_path / "gao_bergsma_yao/comparison.csv")
    keys = list(PRINTED.columns[:-1])
    for reading in ("as_written", "reconciled"):
        own = comparison[comparison.reading == reading].reset_index(drop=True)
        pd.testing.assert_frame_equal(own[keys], PRINTED[keys])
        assert own.published.tolist() == PRINTED.rmse.tolist()
    assert comparison.note[comparison.verdict != "match"].notna().all()

    sigma = comparison.query("table == 4 and parameter == 'sigma'").groupby("reading").ours.mean()
    assert sigma["as_written"] > 12
    assert sigma["reconciled"] == pytest.approx(3.83, abs=0.1)

    rows = comparison.query(
        "table != 2 and estimator == 'large_effects' and reading == 'as_written'"
    )
    exact = [exact_rmse(row.effects, row.n, row.gamma) for row in rows.itertuples()]
    assert np.mean(rows.ours / exact) == pytest.approx(1, abs=4 * 0.08 / np.sqrt(41))
    assert load(tmp_path / "gao_bergsma_yao").summary().failed.max() == 0
