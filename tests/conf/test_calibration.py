"""The cheap estimators are calibrated, in runs that are long enough to tell."""

import numpy as np
import pytest
from scipy import stats

from microcarlo.dgp import BinaryChoice, StaticPanel
from microcarlo.estimators import OLS, Probit, TwoStageLeastSquares, Within
from microcarlo.experiments import simulate

REPS = 4000
CHANCE = 1e-4  # of a false alarm, for each number
CASES = {
    "ols": (StaticPanel(n=30, t=1, sigma_u=0), OLS("y ~ x")),
    "robust": (StaticPanel(n=1000, t=1, heteroskedasticity=0.3), OLS("y ~ x", cov="robust")),
    "two_stage": (
        StaticPanel(n=500, t=1, sigma_u=0, strength=1, endogeneity=0.5),
        TwoStageLeastSquares("y ~ x", endogenous=["x"], instruments=["z1", "z2"]),
    ),
    "within": (
        StaticPanel(n=200, t=4, correlation=0.8, serial=0.5, x_serial=0.5),
        Within("y ~ x", entity="id", time="t", cluster="id"),
    ),
    "probit": (BinaryChoice(n=1000, beta=0.5), Probit("y ~ x")),
}


def is_nominal(coverage):
    low, high = stats.binom.interval(1 - CHANCE, REPS, 0.95)
    return low <= coverage * REPS <= high


def is_spread(se_to_sd):
    low, high = np.sqrt((REPS - 1) / np.array(stats.chi2.interval(1 - CHANCE, REPS - 1)))[::-1]
    return low < se_to_sd < high


@pytest.mark.parametrize("name", CASES)
def test_errors_are_right_to_within_a_tenth(name):
    design, estimator = CASES[name]
    run = simulate(design, {name: estimator}, reps=REPS, jobs=1, progress=False)
    found = run.summary().query("parameter == 'x'").set_index("measure").value
    assert found["failure_rate"] == 0
    assert abs(found["bias"]) < 0.1 * found["sd"]
    assert is_nominal(found["coverage"])
    assert [is_spread(scale * found["se_to_sd"]) for scale in (0.9, 1, 1.1)] == [False, True, False]


def test_a_size_of_seven_per_cent_would_fail():
    assert not is_nominal(0.93)
