import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from microcarlo.experiments import load
from microcarlo.experiments.analysis import measures
from microcarlo.experiments.analysis.comparison import compare
from microcarlo.experiments.analysis.draws import Draws
from microcarlo.experiments.analysis.outcomes import Outcome
from microcarlo.experiments.store.plan import Cell
from microcarlo.experiments.store.vocabulary import MEASURES, RATES

RUN = ("run", "study.yaml", "published=table.csv", "out=run")


def judge(estimate, measure, value, unit=0.01, reps=100):
    n = len(estimate)
    draws = Draws(np.arange(n), estimate, np.ones(n), np.full(n, np.nan), n, truth=0.0)
    cell = Cell({}, {}, "as_written", value, unit, reps, 0, "", "", measure)
    return compare(cell, {"only": Outcome({"b": draws})})


def test_z_has_both_monte_carlo_errors_and_the_rounding():
    x = np.random.default_rng(0).laplace(size=400)
    rmse = np.sqrt(np.mean(x**2))
    ours = np.std(x**2, ddof=1) / np.sqrt(400) / (2 * rmse)
    expected = (rmse - 1.3) / np.sqrt(ours**2 + ours**2 * 400 / 100 + 0.01**2 / 12)
    assert judge(x, "rmse", 1.3).z == pytest.approx(expected)


def test_a_rate_uses_the_printed_rate_on_the_papers_side():
    x = np.r_[np.full(20, 3.0), np.zeros(380)]
    variance = 0.05 * 0.95 / 399 + 0.2 * 0.8 / 100 + 0.01**2 / 12
    found = judge(x, "size", 0.2)
    assert (found.z, found.verdict) == (pytest.approx(-0.15 / math.sqrt(variance)), "differs")
    assert found.note


@pytest.mark.parametrize(("draws", "verdict"), [(50, "match"), (1000, "differs")])
@pytest.mark.parametrize(("measure", "printed"), [("size", 0.05), ("coverage", 0.95)])
def test_no_rejection_at_all_differs_only_if_that_is_unlikely(draws, verdict, measure, printed):
    # A test of size 0.05 rejects in none of 50 draws 8% of the time.
    found = judge(np.zeros(draws), measure, printed, reps=1000)
    assert (found.verdict, found.mcse) == (verdict, pytest.approx(math.sqrt(0.0475 / draws)))


def test_one_wild_replication_makes_a_match_inconclusive():
    x = np.r_[np.random.default_rng(1).standard_normal(999), 200]
    assert judge(x, "sd", 1.0).verdict == "inconclusive"
    assert judge(x[:-1], "sd", 1.0).verdict == "match"


def share_inconclusive(errors, name, n, trials):
    """Each cell prints our own value, so it is a match or else inconclusive."""
    rng, reps, df, count = np.random.default_rng(n), np.arange(n), np.full(n, 29.0), 0
    for _ in range(trials):
        estimate, se = 2 + errors(rng, n), np.sqrt(rng.chisquare(df) / df)
        other = Draws(reps, estimate + rng.standard_normal(n), se, df, n, truth=2.0)
        draws = Draws(reps, estimate, se, df, n, truth=2.0, reference=other)
        if found := measures.measure(name, draws):
            cell = Cell({}, {}, "as_written", found.value, 0.01, 1000, 0, "", "", name)
            count += compare(cell, {"only": Outcome({"b": draws})}).verdict == "inconclusive"
    return count / trials


@pytest.mark.parametrize("name", [name for name in MEASURES if name not in RATES])
def test_normal_draws_are_seldom_inconclusive(name):
    # At a true rate of 1 in 370, more than 4 in 200 has a chance of 1 in 4,000.
    normal = np.random.Generator.standard_normal
    assert np.mean([share_inconclusive(normal, name, n, 50) for n in (5, 20, 60, 400)]) <= 0.02


@pytest.mark.parametrize("n", [20, 60, 1000])
@pytest.mark.parametrize("name", ["bias", "sd", "rmse", "se_to_sd"])
def test_heavy_tails_are_inconclusive_at_any_size(name, n):
    assert share_inconclusive(np.random.Generator.standard_cauchy, name, n, 60) > 0.5


def test_too_few_replications_are_named_only_where_they_are_the_cause():
    x = np.random.default_rng(1).standard_normal(999)
    few = [
        (judge(np.r_[x[:29], 30], "sd", 5), "inconclusive"),
        (judge(np.r_[np.linspace(-1.5, 1.5, 29), 3], "sd", 1), "match"),
        (judge(x[:20], "rmse", 0.95, reps=1000), "differs"),
        (judge(x[:1], "bias", 0), "not_run"),
    ]
    for found, verdict in few:
        assert (found.verdict, "too few replications" in found.note) == (verdict, True)
    for found in (judge(np.r_[x, 200], "sd", 1), judge(x[:20], "bias", 2), judge(x, "sd", 1.3)):
        assert found.verdict != "match"
        assert "too few" not in found.note


def test_a_wild_standard_error_counts_though_the_estimates_are_normal():
    x = np.random.default_rng(1).standard_normal(60)
    draws = Draws(np.arange(60), x, np.r_[np.ones(59), 50], np.full(60, np.nan), 60, truth=0.0)
    cell = Cell({}, {}, "as_written", 1.0, 0.01, 100, 0, "", "", "mean_se")
    assert compare(cell, {"only": Outcome({"b": draws})}).verdict == "inconclusive"


@pytest.mark.parametrize("measure", ["bias", "sd", "rmse", "size"])
def test_z_of_a_correct_cell_is_standard_normal(measure):
    rng = np.random.default_rng(2)
    z = []
    for _ in range(400):
        printed = round(judge(rng.logistic(size=500), measure, 0).ours, 3)
        z.append(judge(rng.logistic(size=1500), measure, printed, 0.001, 500).z)
    assert (np.mean(z), np.std(z)) == pytest.approx((0, 1), abs=4 / np.sqrt(400))


@pytest.mark.parametrize(
    "text",
    [
        "dgp.n,estimator,parameter,measure,value\n10,mean,mu,rmse,0.32\n40,mean,mu,rmse,0.50\n",
        "n,statistic,value,reps\n10,rmse,0.32,500\n40,rmse,0.50,500\n",
        "Table 3\n\n N ; RMSE \n10;0,32\n40,0;0,50\n",
    ],
)
def test_a_users_table_gets_verdicts_in_every_format(cli, text):
    Path("table.csv").write_text(text)
    shown = cli(*RUN, "reps=500").out
    comparison = pd.read_csv("run/comparison.csv")
    assert comparison.verdict.tolist() == ["match", "differs"]
    assert list(comparison)[-7:] == ["reading", "published", "ours", "mcse", "z", "verdict", "note"]
    ours = f"{comparison.ours[1]:.3f}"
    assert f"0.50  {ours}*" in shown
    assert f"| 0.50 | **{ours}\\*** |" in Path("run/tables.md").read_text()
    assert f"0.50 & {ours}\\rlap" in Path("run/tables.tex").read_text()
    for page in (shown, *(Path("run", name).read_text() for name in ("tables.md", "tables.tex"))):
        assert "1 of 2 cells match" in page


def test_a_cell_that_the_run_does_not_cover_is_not_dropped(cli):
    Path("table.csv").write_text("n,parameter,rmse\n10,mu,0.32\n99,mu,0.1\n10,nu,0.32\n")
    cli(*RUN)
    comparison = load("run").comparison()
    assert comparison.verdict.tolist() == ["match", "not_run", "not_run"]
    assert "Unknown parameter 'nu'" in comparison.note[2]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("n,estimatr,rmse\n10,mean,0.3", "Unknown column 'estimatr'. Did you mean 'estimator'?"),
        ("n,estimator,rmse\n10,maen,0.3", "Did you mean 'mean'?"),
        ("n,measure,value\n10,rsme,0.3", "Did you mean 'rmse'?"),
        ("n,size of error\n10,0.3", "needs a column 'value'"),
        ("mu,rmse\n0.5,0.3", "Add a column 'dgp.n'"),
        ("n,coverage\n10,95", "Give rates as shares"),
        ("n,rmse\n10,0.3\n40,O.2", "row 3, column 'rmse': 'O.2' is not a number"),
    ],
)
def test_a_wrong_table_is_refused_before_simulating(refused, text, cause):
    Path("table.csv").write_text(text)
    assert cause in refused(*RUN)
    assert not Path("run").exists()


def test_readings_rules_notes_and_theory(cli):
    Path("table.csv").write_text("size,what,value\nsmall,Bias,1.00\n")
    with Path("study.yaml").open("a") as file:
        file.write("""
departures:
  - {status: inferred, text: One is added., set: {estimators.mean.shift: 1}, where: {dgp.n: 10}}
published:
  file: table.csv
  reps: 1000
  rules: [{where: {size: small}, set: {dgp.n: 10, measure: "{what}"}}]
  notes: [{where: {reading: as_written}, text: See the departure.}]
theory:
  - {measure: sd, value: 1 / sqrt(dgp.n), where: {dgp.n: 40}}
""")
    assert "300 fits" in cli("run", "study.yaml", "out=run").err  # n = 40 is shared
    found = load("run").comparison()
    assert found.verdict.tolist() == ["differs", "match", "match"]
    assert found.note.tolist() == ["See the departure.", "", ""]
    assert found.published[2] == pytest.approx(40**-0.5)
