"""Test a new estimator against built-in ones, and against a printed table.

    python examples/new_estimator.py [REPLICATIONS]

The newcomer is the log odds of the two kinds of switch, which would estimate state dependence in
a dynamic logit with large effects. It is rescaled here to the probit's units.
"""

import sys

import numpy as np

from microcarlo.dgp import DynamicProbitPanel
from microcarlo.estimators import HeckmanDynamicProbit, LargeEffectsProbit
from microcarlo.experiments import simulate


def log_odds(data, scale=0.886):
    first, second = data["y"].reshape(-1, 2).T
    enter, leave = np.sum(second > first), np.sum(second < first)
    error = np.sqrt(1 / enter + 1 / leave)
    return {"lag(y)": (np.log(enter / leave) / scale, error / scale)}


if __name__ == "__main__":
    panel = {"entity": "id", "time": "t"}
    run = simulate(
        DynamicProbitPanel(n=1000, effects="N(0,4)"),
        {
            "large_effects": LargeEffectsProbit("y ~ lag(y)", **panel),
            "heckman": HeckmanDynamicProbit("y ~ 0 + lag(y)", **panel),
            "log_odds": log_odds,
        },
        sweep={"dgp.gamma": [-1, -0.5, 0, 0.5, 1]},
        targets={"gamma": "lag(y)", "sigma": "sigma"},
        # A CSV file of your own does as well as this built-in one.
        published={"file": "gao_bergsma_yao.csv", "where": {"table": 3, "effects": "N(0,4)"}},
        reps=int(sys.argv[1]) if sys.argv[1:] else 1000,
    )
    print(run)
    print(run.summary().query("measure == 'relative_precision' and estimator == 'log_odds'"))
