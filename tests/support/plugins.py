"""A user's study and plug-in, and ways to run the command on them."""

import subprocess
import sys
import time
from dataclasses import dataclass

import psutil

from microcarlo import experiments

PLUGIN = """
import os
import time
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Normal:
    n: int = 20
    mu: float = 0.5

    @property
    def truth(self):
        return {"mu": self.mu}

    def draw(self, rng):
        return {"y": rng.normal(self.mu, 1, self.n)}


@dataclass(frozen=True)
class Mean:
    shift: float = 0.0
    pause: float = 0.0

    def fit(self, data):
        time.sleep(self.pause)
        y = data["y"]
        return {"mu": (y.mean() + self.shift, y.std(ddof=1) / np.sqrt(len(y)), len(y) - 1)}


def median(data):
    return {"mu": np.median(data["y"])}


def fragile(data, how="raise"):
    if data["y"][0] > 2:
        if how == "exit":
            os._exit(7)
        if how == "hang":
            time.sleep(600)
        raise ArithmeticError("the first value is large")
    return {"mu": data["y"].mean()}


def broken(data):
    return {"mu": data["absent"].mean()}
"""

STUDY = """
dgp: {_target_: mine.Normal, n: 20, mu: 0.5}
estimators:
  mean: {_target_: mine.Mean}
sweep:
  dgp.n: [10, 40]
reps: 100
seed: 1
jobs: 1
figures: false
"""

COMMAND = [sys.executable, "-m", "microcarlo"]


def start(*words):
    """The command as a process of its own, in its own process group."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen([*COMMAND, *words], text=True, start_new_session=True, **pipes)


@dataclass(frozen=True)
class Normal:
    n: int = 20
    mu: float = 0.5

    @property
    def truth(self):
        return {"mu": self.mu}

    def draw(self, rng):
        return {"y": rng.normal(self.mu, 1, self.n)}


def mean(data):
    return {"mu": data["y"].mean()}


def simulate(*arguments, **settings):
    """Small, quiet and in this process, unless told otherwise."""
    usual = {"reps": 20, "jobs": 1, "figures": False, "progress": False}
    return experiments.simulate(*arguments, **usual | settings)


def numbers(run, estimator=None):
    rows = run.estimates()
    return (rows[rows.estimator == estimator] if estimator else rows).estimate.to_numpy()


def measures(run, parameter="mu"):
    rows = run.summary()
    return rows[rows.parameter == parameter].set_index("measure").value


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
