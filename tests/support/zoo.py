"""Plug-ins in many styles, each of which gives twice the mean of y, with noise where it says so.

Run as a script, it prints whether each way of running gives what one job does.
"""

import abc
import enum
import functools
import logging
import random
import sys
import threading
from dataclasses import dataclass, field
from random import gauss
from typing import NamedTuple

import numba
import numpy as np
import pandas as pd
import pydantic
import scipy.special
from numpy.random import normal
from scipy import stats
from scipy.stats import norm
from sklearn.base import BaseEstimator, clone
from sklearn.dummy import DummyRegressor
from sklearn.ensemble import BaggingRegressor

from microcarlo.experiments import simulate

TWO = 2.0
LOCK = threading.Lock()
LOG = logging.getLogger("zoo")
SEEN = {}
WIDE = stats.Normal(mu=2, sigma=3) if hasattr(stats, "Normal") else stats.norm(2, 3)
np.seterr(divide="raise")


class Design(pydantic.BaseModel):
    model_config = pydantic.ConfigDict(arbitrary_types_allowed=True)
    n: int = 6
    law: object = stats.t(5)

    def draw(self, rng):
        SEEN["y"] = y = self.law.rvs(self.n, random_state=rng) + self.law.rvs(self.n)
        return {"y": y + 0}, {"mu": 0.0}


def doubled(function):
    @functools.wraps(function)
    def wrapper(*arguments, **settings):
        return {"mu": TWO * function(*arguments, **settings)}

    return wrapper


@doubled
def decorated(data):
    return data["y"].mean()


def scaled(data, by):
    return {"mu": by * data["y"].mean()}


def closure(by):
    return lambda data: scaled(data, by)


@functools.lru_cache
def power(k):
    return 1 if k == 0 else 2 * power(k - 1)


@functools.singledispatch
def centre(y):
    raise TypeError


@centre.register
def _(y: np.ndarray):
    return y.mean()


class Scale(enum.Enum):
    TWICE = 2


class Tuple(NamedTuple):
    by: Scale = Scale.TWICE

    def fit(self, data):
        return scaled(data, self.by.value)


class Base(abc.ABC):
    @abc.abstractmethod
    def factor(self): ...

    @functools.cached_property
    def by(self):
        return self.factor()

    def fit(self, data):
        with LOCK:
            LOG.debug("fitting")
            return scaled(data, self.by)


class Derived(Base):
    def factor(self):
        return power(1)


@dataclass(frozen=True, slots=True)
class Slots:
    weights: list = field(default_factory=lambda: [1.0, 1.0])

    def __call__(self, data):
        return scaled(data, sum(self.weights))


class Model(pydantic.BaseModel):
    by: float = 2

    def fit(self, data):
        return scaled(data, self.by)


class Learner(BaseEstimator):
    def __init__(self, inner=None):
        self.inner = inner

    def fit(self, data):
        x = data["y"][:, None]
        return {"mu": 2 * clone(self.inner).fit(x, data["y"]).predict(x)[0]}


@numba.vectorize
def twice(value):
    return 2 * value


@numba.njit
def compiled_noise():
    return np.random.normal() + random.random()  # noqa: NPY002


def late(data):
    from zoo_helper import FACTOR

    return scaled(data, FACTOR)


def strict(data):
    try:
        np.float64(1) / 0
    except FloatingPointError:
        return scaled(data, 2)


def noisy(noise):
    return lambda data: {"mu": 2 * data["y"].mean() + noise()}


EXACT = {
    "decorated": decorated,
    "partial": functools.partial(scaled, by=2),
    "closure": closure(2),
    "singledispatch": lambda data: {"mu": 2 * centre(data["y"])},
    "named tuple": Tuple(),
    "abstract": Derived(),
    "slots": Slots(),
    "pydantic": Model(),
    "method": Model().fit,
    "sklearn": Learner(DummyRegressor()),
    "vectorize": lambda data: {"mu": twice(data["y"]).mean()},
    "query": lambda data: {"mu": pd.DataFrame(data).eval("y * @TWO").mean()},
    "submodule": lambda data: {"mu": 4 * scipy.special.expit(0) * data["y"].mean()},
    "shared global": lambda data: {"mu": 2 * SEEN["y"].mean()},
    "new distribution": functools.partial(lambda data, law: scaled(data, law.mean()), law=WIDE),
    "late import": late,
    "seterr": strict,
}
NOISY = {
    "numpy": noisy(normal),
    "scipy": noisy(norm.rvs),
    "python": noisy(lambda: gauss(0, 1)),
    "numba": noisy(compiled_noise),
    "bagging": Learner(BaggingRegressor(DummyRegressor(), n_estimators=1)),
}
REPS = 56


def estimates(**how):
    run = simulate(Design(), EXACT | NOISY, reps=REPS, progress=False, **how)
    return run.estimates().pivot(index="rep", columns="estimator", values="estimate")


def check(ways):
    alone = estimates(jobs=1)
    assert np.allclose(alone[list(EXACT)], alone[["partial"]])
    assert (alone[list(NOISY)].sub(alone.partial, axis=0).round(9).nunique() >= REPS - 1).all()
    for how in ways:
        pd.testing.assert_frame_equal(estimates(**how), alone, check_exact=True)


if sys.argv[1:] == ["as a script"]:
    check([{"jobs": 2}])
    print("the same")
