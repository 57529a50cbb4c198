"""The built-in studies: each runs, none is grossly miscalibrated, and lessons meet theory."""

import numpy as np
import pytest
from scipy import stats

from microcarlo.experiments import simulate
from microcarlo.experiments.study import catalogue
from microcarlo.experiments.study.files import read_study

pytestmark = pytest.mark.filterwarnings("ignore::microcarlo.experiments.StudyWarning")
STUDIES = {name: read_study(path) for name, path in catalogue.entries("study").items()}
PAPERS = tuple(f"{name}/" for name in catalogue.entries("paper"))
CALIBRATIONS = [name for name in STUDIES if name.startswith("calibration/")]
LESSONS = [name for name, study in STUDIES.items() if "lesson" in study]
OTHERS = [
    name
    for name, study in STUDIES.items()
    if name not in (*CALIBRATIONS, *LESSONS)
    and "studies" not in study
    and not name.startswith(PAPERS)
]
REPS = 30
# About two thousand numbers are checked, so each may fail by chance once in a million times.
CHANCE = 1e-6


@pytest.mark.parametrize("name", CALIBRATIONS)
def test_calibration_smoke(name):
    """Only gross faults show in so short a run: a test may reject a third of the time."""
    summary = simulate(name, reps=REPS, jobs=1, progress=False).summary()
    false_nulls = STUDIES[name].get("vars", {}).get("false_nulls", [])
    summary = summary[~summary.parameter.isin(false_nulls)]
    rows = dict(list(summary.groupby("measure")))
    assert "bias" in rows or "rejection_rate" in rows
    # A test that a sample does not allow is absent from its fit, and the study's notes say why.
    failures = rows["failure_rate"]
    tests = rows["rejection_rate"].parameter if "rejection_rate" in rows else []
    explained = [test for test in tests if f"`{test}`" in str(STUDIES[name].get("notes"))]
    assert failures.value[~failures.parameter.isin(explained)].max() <= 0.1
    if STUDIES[name].get("vars", {}).get("shows_bias"):  # its notes say so, and must stay true
        assert (rows["bias"].value.abs() > 3 * rows["bias"].mcse).all()
        return
    if "bias" in rows:
        t = (rows["bias"].value / rows["bias"].mcse).abs()
        limit = stats.nct.isf(CHANCE, REPS - 1, 0.1 * np.sqrt(REPS))
        assert (t < limit).all(), rows["bias"][~(t < limit)]
    for rate, aim in (("size", 0.07), ("rejection_rate", 0.065)):
        if rate in rows:
            assert (rows[rate].value <= stats.binom.isf(CHANCE, REPS, aim) / REPS).all(), rows[rate]
    if "size" in rows:  # errors that are too large would pass the checks above
        ratios = rows["se_to_sd"].value[
            summary.loc[rows["se_to_sd"].index, "parameter"].isin(rows["size"].parameter)
        ]
        assert ratios.max() < np.sqrt((REPS - 1) / stats.chi2.ppf(CHANCE, REPS - 1))


@pytest.mark.parametrize("name", LESSONS)
def test_lesson(name):
    assert set(STUDIES[name]["lesson"]) == {"question", "prediction", "explore"}
    reps = 300 if name == "winners_curse" else 30  # its measures need significant estimates
    run = simulate(name, reps=reps, jobs=1, progress=False)
    assert "Question:" in str(run)
    z = run.comparison().z.to_numpy(float)
    assert (np.abs(z) < stats.t.isf(CHANCE, 29)).all()
    assert len(z) or "theory" not in STUDIES[name]


@pytest.mark.parametrize("name", OTHERS)
def test_other_study_runs(name):
    summary = simulate(name, reps=2, jobs=1, progress=False).summary()
    assert {"bias", "rejection_rate"} & set(summary.measure)
