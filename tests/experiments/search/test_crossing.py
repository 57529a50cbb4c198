from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from microcarlo.experiments.search.crossing import solve


def t_power(n, effect):
    critical = stats.t.ppf(0.975, n - 1)
    return np.nan_to_num(stats.nct.sf(critical, n - 1, abs(effect) * np.sqrt(n)), nan=1)


@pytest.mark.parametrize(
    ("power", "start", "whole"),
    [
        (lambda n: t_power(max(n, 2), 0.3), 10, True),
        (lambda n: t_power(max(n, 2), 0.3), 3000, True),
        (lambda n: t_power(max(n, 2), 1.5), 20, True),
        (lambda effect: t_power(50, effect), -0.05, False),
        (lambda sigma: t_power(50, 1 / sigma), 1.0, False),
    ],
)
def test_the_interval_covers_the_t_tests_answer(power, start, whole):
    power, rng = cache(power), np.random.default_rng(0)

    def evaluate(values, rough):
        reps = 400 if rough else 1000
        rates = [rng.binomial(reps, power(value)) / reps for value in values]
        return [(rate, np.sqrt(rate * (1 - rate) / reps)) for rate in rates]

    found = [solve(evaluate, start, 0.8, whole) for _ in range(100)]
    truth = optimize.brentq(lambda x: power(x) - 0.8, found[0].value / 2, found[0].value * 2)
    assert np.mean([one.lower <= truth <= one.upper for one in found]) >= 0.87  # 0.95 less 3.5 s.e.
    assert np.mean([one.value for one in found]) == pytest.approx(truth, rel=0.01)


@pytest.mark.parametrize(
    ("vary", "truth"),
    [
        ("dgp.n", optimize.brentq(lambda n: t_power(n, 0.5) - 0.8, 5, 100)),
        ("dgp.mu", optimize.brentq(lambda mu: t_power(40, mu) - 0.8, 0.1, 1)),
    ],
)
def test_the_command_finds_the_closed_form(cli, vary, truth):
    shown = cli("power", "study.yaml", f"vary={vary}", "dgp.n=40", "reps=1000", "out=run").out
    (answer,) = pd.read_csv("run/power.csv").to_dict("records")
    width = answer["upper"] - answer["lower"]
    assert abs(answer[vary] - truth) <= width + (vary == "dgp.n")  # n is rounded up
    assert 0 < width < 0.15 * truth
    assert f"reaches 0.8 at {vary} = " in shown


def test_a_target_out_of_reach_is_named(refused, cli):
    assert "'vary' is required" in refused("power", "study.yaml")
    assert "Did you mean 'dgp.mu'" in refused("power", "study.yaml", "vary=dgp.muu")
    assert (
        "does not cross 0.8"
        in cli("power", "study.yaml", "vary=dgp.n", "dgp.mu=0", "dgp.n=4", status=2).err
    )
