"""A trial that compares schools' means has a t statistic that is exactly noncentral t."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

PLUGIN = """
import numpy as np

def trial(rng, schools=10, effect=1):
    school = np.arange(schools).repeat(8)
    treated = school % 2
    y = effect * treated + rng.normal(0, 0.5, schools)[school] + rng.normal(size=len(school))
    return {"treated": treated, "y": y}, {"treated": effect}

def by_school(data):
    y, d = (np.asarray(data[name]).reshape(-1, 8).mean(axis=1) for name in ("y", "treated"))
    one, other = y[d == 1], y[d == 0]
    s2 = (one.var() * len(one) + other.var() * len(other)) / (len(y) - 2)
    se = np.sqrt(s2 / len(one) + s2 / len(other))
    return {"treated": (one.mean() - other.mean(), se, len(y) - 2)}
"""
EQUATIONS = """
dgp:
  schools: 10
  effect: 1
  levels: {school: schools, pupil: 8}
  equations:
    treated: assign(0.5, by=school)
    y: effect * treated + normal(0, 0.5, by=school) + normal()
  truth: {treated: effect}
common_draws: true
"""
FUNCTION = "dgp: {_target_: trial.trial}\n"
REST = "estimators: {means: {_target_: trial.by_school}}\nreps: 500\njobs: 1\nfigures: false\n"


def exact(schools, effect):
    shift, critical = (
        effect / np.sqrt(4 * (0.25 + 1 / 8) / schools),
        stats.t.isf(0.025, schools - 2),
    )
    return stats.nct.sf(critical, schools - 2, shift)


def search(cli, folder, study, *words):
    (folder / "trial.py").write_text(PLUGIN)
    (folder / "study.yaml").write_text(study)
    cli("power", "study.yaml", "out=out", *words)
    return pd.read_csv(folder / "out" / "power.csv").iloc[0]


def agrees(found, setting, want):
    """Within four Monte Carlo errors, and the rounding up of a whole number."""
    rounding = isinstance(found[setting], np.integer)
    assert found.upper - found.lower < 0.12 * want + rounding
    assert (
        -found.upper + found.lower <= found[setting] - want <= found.upper - found.lower + rounding
    )


def test_the_number_of_schools_from_equations(cli, folder):
    found = search(cli, folder, EQUATIONS + REST, "vary=dgp.schools", "dgp.effect=0.6")
    assert isinstance(found["dgp.schools"], np.integer)
    agrees(found, "dgp.schools", optimize.brentq(lambda n: exact(n, 0.6) - 0.8, 6, 99))


@pytest.mark.parametrize(
    ("design", "start"), [(EQUATIONS, 0), (FUNCTION, 2)], ids=["equations", "function"]
)
def test_the_smallest_detectable_effect(cli, folder, design, start):
    found = search(cli, folder, design + REST, "vary=dgp.effect", f"dgp.effect={start}")
    assert isinstance(found["dgp.effect"], float)
    agrees(found, "dgp.effect", optimize.brentq(lambda d: exact(10, d) - 0.8, 0.1, 3))


def test_the_rows_to_resample_from_a_pilot(cli, folder):
    pilot = pd.DataFrame({"score": 10 * stats.norm.ppf(np.linspace(0.005, 0.995, 100))})
    pilot.to_csv(folder / "pilot.csv", index=False)
    study = """
        dgp:
          data: pilot.csv
          resample: {rows: 60}
          equations: {d: assign(0.5), y: score + 6 * d}
        estimators: {ols: {_target_: ols, formula: y ~ d, cov: classical}}
    """
    found = search(
        cli, folder, study, "vary=dgp.resample.rows", "reps=500", "jobs=1", "figures=false"
    )
    shift = 6 / (2 * pilot.score.std(ddof=0))

    def gap(n):
        return stats.nct.sf(stats.t.isf(0.025, n - 2), n - 2, shift * np.sqrt(n)) - 0.8

    agrees(found, "dgp.resample.rows", optimize.brentq(gap, 10, 200))


def test_a_setting_that_cannot_be_varied(refused, folder):
    (folder / "trial.py").write_text(PLUGIN)
    (folder / "study.yaml").write_text(EQUATIONS + REST)
    assert "Did you mean 'dgp.schools'" in refused("power", "study.yaml", "vary=dgp.scools")
    assert "vary=dgp.schools" in refused("power", "study.yaml", "vary=dgp.levels.school")
