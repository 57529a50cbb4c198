"""What plug-ins do with random numbers."""

import copy
import itertools
import json
import random
import warnings
from dataclasses import dataclass

import numpy as np
import pytest
from scipy import stats
from support.plugins import Normal, mean, numbers, simulate

from microcarlo.experiments import StudyError, StudyWarning, load

pytestmark = pytest.mark.filterwarnings("error::microcarlo.experiments.StudyWarning")
legacy = np.random


def drawing(sample):
    return lambda rng: {"y": np.atleast_1d(sample(rng))}


GLOBAL = {
    "numpy": lambda: legacy.normal(),
    "scipy": stats.norm.rvs,
    "frozen": stats.t(3).rvs,
    "python": random.random,
    "copied": lambda: copy.deepcopy(stats.norm).rvs(),
    "seed taken from it": lambda: np.random.default_rng(legacy.randint(2**31)).normal(),
}


@pytest.mark.parametrize("noise", GLOBAL)
def test_a_global_generator_follows_the_seed_and_is_left_as_it_was(noise):
    design, state = drawing(lambda rng: GLOBAL[noise]()), (legacy.get_state()[1], random.getstate())
    first = numbers(simulate(design, [mean], reps=70))
    assert (state[0] == legacy.get_state()[1]).all()
    assert state[1] == random.getstate()
    legacy.normal(), random.random()
    assert len(set(first)) == 70
    assert first.tolist() == numbers(simulate(design, [mean], reps=70, jobs=2)).tolist()
    assert not set(first) & set(numbers(simulate(design, [mean], seed=2)))


def test_a_global_generator_that_is_seldom_used_gives_the_same_in_any_chunks(tmp_path):
    def seldom(data):
        return {"mu": legacy.normal() if data["y"][0] > 2.7 else 0.0}

    whole = numbers(simulate(Normal(), [seldom], reps=400))
    for reps in (3, 90, 400):
        pieces = numbers(simulate(Normal(), [seldom], reps=reps, out=tmp_path))
    assert np.count_nonzero(whole) > 1
    assert pieces.tolist() == whole.tolist()


class Counting:
    def __init__(self, period):
        self.period, self.calls = period, 0

    def fit(self, data):
        self.calls += 1
        return {"mu": data["y"].mean() + self.calls % self.period}


class Remembering:
    """Its regressor is whatever came first, which differs from one worker to the next."""

    x = None

    def draw(self, rng):
        y = rng.normal(size=3)
        self.x = rng.normal() if self.x is None else self.x
        return {"y": y + self.x}


@pytest.mark.parametrize(
    ("design", "estimator", "culprit"),
    [
        (drawing(lambda rng: np.random.default_rng().normal()), mean, "The design <lambda>"),
        (Remembering(), mean, "The design Remembering"),
        (Normal(), lambda d: {"mu": random.SystemRandom().random()}, "The estimator 'it'"),
        (Normal(), Counting(10**6), "The estimator 'it'"),
        (Normal(), Counting(2), "The estimator 'it'"),
    ],
)
def test_what_is_not_repeatable_runs_and_is_named_everywhere(design, estimator, culprit, tmp_path):
    text = f"{culprit} is not repeatable"
    for reps in (50, 60):
        with pytest.warns(StudyWarning, match=text) as caught:
            run = simulate(design, {"fine": mean, "it": estimator}, reps=reps, out=tmp_path)
        assert len(caught) == 1
    assert len(numbers(run, "it")) == 60
    assert text in repr(load(tmp_path))
    assert "is not repeatable" in (tmp_path / "report.html").read_text()
    fits = json.loads((tmp_path / "manifest.json").read_text())["fits"].values()
    assert sum(text in fit.get("not_repeatable", "") for fit in fits) == 1 + ("design" in culprit)


def seeds_numpy(rng):
    legacy.seed(1)
    return {"y": legacy.normal(size=3)}


def seeds_python(rng):
    random.seed(1)
    return {"y": np.array([random.random()])}


def makes_its_own(rng):
    rng = np.random.default_rng(1)
    return {"y": rng.normal(size=3)}


def ignores_rng(rng):
    rng.normal()
    return {"y": legacy.RandomState(0).normal(size=3)}


def seeds_scipy(rng):
    return {"y": stats.norm.rvs(size=3, random_state=1)}


@pytest.mark.parametrize(
    "design", [seeds_numpy, seeds_python, makes_its_own, ignores_rng, seeds_scipy]
)
def test_a_seed_inside_draw_stops_the_run(design, tmp_path):
    with pytest.raises(StudyError, match=r"same data in every replication.*sets a seed inside"):
        simulate(design, [mean], reps=5, out=tmp_path)
    assert not list(tmp_path.glob("estimates/*"))


def test_fixed_data_need_a_random_estimator_or_one_replication():
    fixed = drawing(lambda rng: np.arange(5.0))
    with pytest.raises(StudyError, match="never uses rng"):
        simulate(fixed, [mean])
    assert numbers(simulate(fixed, [mean], reps=1)).tolist() == [2]
    with pytest.warns(StudyWarning, match="same data in every replication"):
        simulate(fixed, {"resampled": lambda data, rng: {"mu": rng.choice(data["y"])}})


@pytest.mark.parametrize("chance", [0.5, 1e-9])
@pytest.mark.parametrize("uses_rng", [True, False])
def test_a_discrete_design_may_repeat_its_draws(chance, uses_rng):
    coin = drawing(lambda rng: (rng if uses_rng else legacy).binomial(1, chance))
    assert set(numbers(simulate(coin, [mean], reps=200))) <= {0, 1}


def test_a_design_that_counts_its_seeds_is_stopped_when_a_copy_repeats_them(tmp_path):
    @dataclass
    class Seeded:
        calls: int = 0

        def draw(self, rng):
            self.calls += 1
            return {"y": np.random.default_rng(self.calls).normal(size=2)}

    with warnings.catch_warnings(action="ignore"):
        simulate(Seeded(), [mean], reps=200, out=tmp_path)
        with pytest.raises(StudyError, match="the same draws in several replications"):
            simulate(Seeded(), [mean], reps=400, out=tmp_path)


def test_an_unseeded_discrete_design_is_not_taken_for_one_that_counts():
    dice = drawing(lambda rng: np.random.default_rng().integers(300))
    with pytest.warns(StudyWarning, match="not repeatable"):
        simulate(dice, [mean], reps=600)


@pytest.mark.parametrize("own", [np.random.default_rng(0), legacy.RandomState(0), random.Random(0)])
def test_a_generator_of_its_own_is_refused_only_if_it_is_drawn_from(own):
    with pytest.raises(StudyError, match="'careless' draws from a random generator of its own"):
        simulate(Normal(), {"fine": mean, "careless": lambda data: {"mu": own.random()}})
    with pytest.raises(StudyError, match="The design <lambda> draws from"):
        simulate(drawing(lambda rng: own.random()), [mean])
    simulate(Normal(), {"idle": lambda data: mean(data) if own else None})


def test_a_log_is_no_state_that_matters():
    count = itertools.count()
    assert len(numbers(simulate(Normal(), {"it": lambda d: (next(count), mean(d))[1]}))) == 20
