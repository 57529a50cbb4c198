"""Whole studies: against hand-written loops, on one core and two, and at a million replications.

These use wall time, since workers are other processes, so run them on a quiet machine.
"""

import subprocess
import sys
import time
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import statsmodels.api as sm
from joblib import Parallel, delayed
from linearmodels import PanelOLS
from timing import Ratio
from trivial import Trivial, first

from microcarlo.dgp import StaticPanel
from microcarlo.estimators import OLS, Probit, Within
from microcarlo.experiments import simulate

# The peak is Linux's VmHWM. getrusage would give this larger process's peak to its child.
MILLION = """
import re, tempfile, time
from trivial import Trivial, first
from microcarlo.experiments import simulate
for reps in (100_000, 1_000_000):
    with tempfile.TemporaryDirectory() as out:
        began = time.perf_counter()
        simulate(Trivial(), [first], reps=reps, jobs=1, out=out, progress=False)
    peak = int(re.search("VmHWM:(.*)kB", open("/proc/self/status").read())[1]) / 1024
    print(f"| {reps:,} | {time.perf_counter() - began:.1f} | {peak:.0f} |")
"""


@dataclass(frozen=True)
class Panel(StaticPanel):
    """The static panel, and whether its outcome exceeds one."""

    def draw(self, rng):
        columns = super().draw(rng)
        return columns | {"high": (columns["y"] > 1).astype(float)}


ESTIMATORS = {
    "ols": OLS("y ~ x", cluster="id"),
    "within": Within("y ~ x", entity="id", time="t", cluster="id"),
    "probit": Probit("high ~ x", cluster="id"),
}


def by_hand(seed):
    """The same three fits, with each library given its columns directly, which is its fastest."""
    data = pd.DataFrame(Panel().draw(np.random.default_rng(seed)))
    x, clustered = (
        sm.add_constant(data[["x"]]),
        {"cov_type": "cluster", "cov_kwds": {"groups": data.id}},
    )
    ols, probit = (
        sm.OLS(data.y, x).fit(**clustered),
        sm.Probit(data.high, x).fit(disp=0, **clustered),
    )
    panel = data.set_index(["id", "t"])
    within = PanelOLS(panel.y, panel.x, entity_effects=True).fit(
        cov_type="clustered", cluster_entity=True
    )
    return [*ols.params, *ols.bse, *probit.params, *probit.bse, *within.params, *within.std_errors]


def bare_loop(reps):
    design = Trivial()
    return [first(design.draw(np.random.default_rng([1, rep]))) for rep in range(reps)]


def joblib_loop(reps):
    return pd.DataFrame(Parallel(2)(delayed(by_hand)(rep) for rep in range(reps))).describe()


def study(design, estimators, jobs, reps):
    return simulate(design, estimators, reps=reps, jobs=jobs, progress=False).summary()


def per_replication(*runs):
    """Each (call, reps) at its median of five turns, after a short run to start the workers."""
    times = np.empty((5, len(runs)))
    for turn in times:
        for place, (call, reps) in enumerate(runs):
            call(reps // 3)  # the rival's loop replaces the workers, and each new one must be warm
            began = time.perf_counter()
            call(reps)
            turn[place] = (time.perf_counter() - began) / reps
    return np.median(times, axis=0)


def measure() -> list[Ratio]:
    trivial, bare = per_replication(
        (partial(study, Trivial(), [first], 1), 50_000), (bare_loop, 50_000)
    )
    one, two, by_loop = per_replication(
        *((partial(study, Panel(), ESTIMATORS, jobs), 6000) for jobs in (1, 2)), (joblib_loop, 200)
    )
    three = "Pooled OLS, within and probit, N = 500, T = 3, two cores"
    return [
        Ratio("A trivial design and estimator, one core", trivial, "a bare loop", bare),
        Ratio(three, two, "a joblib loop", by_loop),
        Ratio("The same study", two, "itself on one core", one),
    ]


def scale() -> str:
    """Rows of replications, seconds and peak megabytes, report included, from a fresh process."""
    command = [sys.executable, "-c", MILLION]
    return subprocess.check_output(command, cwd=Path(__file__).parent, text=True).strip()


if __name__ == "__main__":
    print(*measure(), scale(), sep="\n")
