from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
import yaml
from scipy import stats

from microcarlo.experiments import load

QUICK = ("jobs=1", "figures=false", "out=out")


@pytest.fixture
def data(folder):
    rng = np.random.default_rng(2)
    village = np.arange(40).repeat(6)
    x, w = rng.normal(size=40)[village], rng.normal(size=240)
    y = 0.5 * x + rng.normal(size=40)[village] + rng.normal(size=240)
    data = pd.DataFrame(
        {"village": village, "t": np.tile(np.arange(6), 40), "x": x, "w": w, "y": y}
    )
    data = data.assign(d=1 * (y > 0), n=rng.poisson(np.exp(y / 2)), h=y.clip(0), wage=np.exp(y))
    data.loc[[5, 50], "w"] = np.nan
    data = data.sample(frac=1, random_state=0)
    data.to_csv("data.csv", index=False)
    return data


def measured(measure, parameter, out="out"):
    summary = load(out).summary().query("measure == @measure and parameter == @parameter")
    return summary.set_index("estimator")


def test_coverage_is_what_the_ratio_of_the_standard_errors_implies(cli, data):
    shown = cli("check", "ols", "data.csv", "y ~ x", "cluster=village", "reps=300", *QUICK).out
    model = smf.ols("y ~ x", data)
    clustered = model.fit(cov_type="cluster", cov_kwds={"groups": data.village}).bse["x"]
    expected = 2 * stats.norm.cdf(1.96 * model.fit().bse["x"] / clustered) - 1
    coverage = measured("coverage", "x")
    assert abs(coverage.value["classical"] - expected) < 3 * coverage.mcse["classical"]
    assert abs(coverage.value["cr2"] - 0.95) < 3 * coverage.mcse["cr2"]
    assert "classical: too narrow for" in shown
    page = Path("out/report.html").read_text()
    assert page.index("classical: too narrow for") < page.index("<table")
    assert "Those 40 groups are independent" in " ".join(shown.split())


def test_each_row_keeps_its_variance(cli, folder):
    rng = np.random.default_rng(0)
    x = rng.normal(size=400)
    data = pd.DataFrame({"x": x, "y": x * rng.normal(size=400)})
    data.to_csv("data.csv", index=False)
    cli("check", "ols", "data.csv", "y ~ x", "reps=300", *QUICK)
    sd = measured("sd", "x").loc["classical"]
    assert abs(sd.value - smf.ols("y ~ x", data).fit(cov_type="HC2").bse["x"]) < 3 * sd.mcse


@pytest.mark.parametrize(
    ("estimator", "formula", "settings", "parameter"),
    [
        ("within", "log(wage) ~ lag(w)", ["entity=village", "time=t"], "lag(w)"),
        ("ols", "y ~ w + C(village)", ["cluster=[village,t]"], "w"),
        ("probit", "d ~ x + w", ["cluster=village"], "x"),
        ("logit", "I(y > 0) ~ x + w", ["cluster=village"], "x"),
        ("poisson", "n ~ x + w", ["cluster=village"], "x"),
        ("tobit", "h ~ x + w", ["cluster=village"], "x"),
    ],
)
def test_estimates_centre_on_the_fit_and_spread_as_its_clustered_error(
    cli, data, estimator, formula, settings, parameter
):
    words = estimator, "data.csv", formula, *settings
    fit = yaml.safe_load(cli("fit", *words, "cov=cluster", "--json").out)
    cli("check", *words, "reps=40", *QUICK)
    error = fit["std_errors"][parameter]
    found = load("out").estimates().query("estimator == 'cluster' and parameter == @parameter")
    assert found.truth.tolist() == pytest.approx([fit["params"][parameter]] * 40)
    assert abs(found.estimate.mean() - fit["params"][parameter]) < 4 * error / np.sqrt(40)
    assert 0.6 < found.estimate.std() / error < 1.6


def test_one_treated_cluster_is_not_passed(cli, data):
    shown = cli(
        "check", "ols", "data.csv", "y ~ I(village == 3)", "cluster=village", "reps=40", *QUICK
    )
    assert "do not trust them" in " ".join(shown.out.split())
    assert "cluster (yours): too narrow for I(village == 3)" in shown.out


def test_the_study_is_the_users_to_edit_and_run(cli, refused, data):
    words = "check", "ols", "data.csv", "y ~ x", "reps=12", "seed=3", *QUICK
    cli(*words)
    Path("data.csv").rename("moved.csv")
    cli("run", "out/study.yaml", "jobs=1", "figures=false", "out=again")
    pd.testing.assert_frame_equal(load("out").summary(), load("again").summary())
    cli("replay", "out", "rep=2")

    study = Path("out/study.yaml")
    study.write_text(edited := study.read_text().replace("b_x: ", "b_x: 5 + "))
    cli("run", study, "jobs=1", "figures=false", "out=edited")
    means = [measured("mean", "x", out).loc["robust"] for out in ("out", "edited")]
    assert means[1].value - means[0].value == pytest.approx(5, abs=6 * means[0].mcse)
    Path("moved.csv").rename("data.csv")
    assert "has been edited" in refused(*words)
    assert study.read_text() == edited


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["ols", "y ~ lag(y)", "entity=village", "time=t"], "'lag(y)' would change"),
        (["between", "y ~ x", "entity=village"], "ols, within, probit"),
        (["ols", "y ~ x", "reps=0"], "'reps' must be"),
        (["probit", "y ~ x"], "must be 0 or 1"),
    ],
)
def test_what_cannot_be_checked_is_refused_and_leaves_nothing(refused, data, words, cause):
    assert cause in refused("check", words[0], "data.csv", *words[1:], *QUICK)
    assert not Path("out").exists()
