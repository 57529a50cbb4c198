"""Two plug-ins are one only where that is provable."""

import functools
import operator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support.plugins import Normal, mean, numbers, simulate

from microcarlo.estimators import OLS


@dataclass
class Holding:
    held: Any
    use: Any = operator.call

    def fit(self, data):
        return {"mu": self.use(self.held)}


def same_name(value):
    class Same(NamedTuple):
        column: str = "y"

        def fit(self, data):
            return {"mu": value}

    return Same()


def arms(order):
    return pd.DataFrame({"arm": pd.Categorical(["new", "old"], order)})


def first_code(frame):
    return frame.arm.cat.codes[0]


def is_whole(number):
    return isinstance(number, int)


PAIRS = {
    "keyword": (
        lambda d: {"mu": np.clip(0.5, None, a_max=0)},
        lambda d: {"mu": np.clip(0.5, 1, a_max=2)},
    ),
    "classes of one name": (same_name(0), same_name(1)),
    "held functions": (Holding(lambda: 0), Holding(lambda: 1)),
    "partials": (Holding(functools.partial(min, 0, 1)), Holding(functools.partial(max, 0, 1))),
    "type of a number": (Holding(2.0, is_whole), Holding(2, is_whole)),
    "order of keys": (
        Holding({0: 0, 1: 0}, lambda m: next(iter(m))),
        Holding({1: 0, 0: 0}, lambda m: next(iter(m))),
    ),
    "order of categories": tuple(
        Holding(arms(o), first_code) for o in (["new", "old"], ["old", "new"])
    ),
    "distributions": (Holding(stats.norm(0).mean), Holding(stats.norm(1).mean)),
}


@pytest.mark.parametrize("pair", PAIRS)
def test_estimators_that_look_alike_are_both_computed(pair):
    run = simulate(Normal(), dict(zip("ab", PAIRS[pair], strict=True)), reps=2)
    assert numbers(run).tolist() == [0, 0, 1, 1]


def test_equal_plain_estimators_are_computed_once(capsys):
    same = {"a": OLS("y ~ 1"), "b": OLS("y ~ 1")}
    assert len(numbers(simulate(Normal(), same, progress=True))) == 40
    assert "20 fits" in capsys.readouterr().err


@dataclass
class Shifted:
    shift: Any

    def draw(self, rng):
        return {"y": rng.normal(self.shift(), 1e-9, 1)}


@pytest.mark.parametrize("key", ["dgp", "dgp.shift"])
def test_a_sweep_keeps_designs_that_look_alike_and_labels_them_apart(key):
    shifts = [functools.partial(lambda: 1), functools.partial(lambda: 2)]
    values = [*map(Shifted, shifts)] if key == "dgp" else shifts
    rows = simulate(Shifted(shifts[0]), [mean], sweep={key: values}, reps=2).estimates()
    assert rows.estimate.tolist() == pytest.approx([1, 1, 2, 2])
    assert rows[key].nunique() == 2
