"""Draws and fits in blocks give what they give one after another."""

import numpy as np
import pytest
from support.plugins import mean, numbers, simulate

pytestmark = pytest.mark.filterwarnings("error::microcarlo.experiments.StudyWarning")


def test_an_estimator_may_seldom_read_what_the_draw_left_behind():
    last = None
    shared = {}

    def design(rng):
        nonlocal last
        last = y = rng.normal(size=1)
        return {"y": y}

    def other_design(rng):
        shared["y"] = rng.normal(size=1)
        return dict(shared)

    for draw, peek in (
        (design, lambda data: {"mu": (last if data["y"][0] > 2.5 else data["y"])[0]}),
        (other_design, lambda data: {"mu": (shared if data["y"][0] > 2.5 else data)["y"][0]}),
    ):
        run = simulate(draw, {"mean": mean, "peek": peek}, reps=600)
        assert (numbers(run, "mean") > 2.5).any()
        assert numbers(run, "peek").tolist() == numbers(run, "mean").tolist()


def test_a_draw_may_reach_its_estimator_through_a_file(tmp_path):
    file = str(tmp_path / "draw.npy")

    def design(rng):
        np.save(file, y := rng.normal(size=1))
        return {"y": y}

    estimators = {"mean": mean, "file": lambda data: {"mu": np.load(file)[0]}}
    for reps in (100, 200):
        run = simulate(design, estimators, reps=reps, out=tmp_path / "run")
    assert numbers(run, "file").tolist() == numbers(run, "mean").tolist()


def test_a_design_may_fill_one_array_again_and_an_estimator_write_on_its_data():
    buffer = np.zeros(3)

    def vandal(data):
        found = mean(data)
        data["y"] *= 0
        return found

    def design(rng):
        return {"y": rng.standard_normal(out=buffer)}

    run = simulate(design, {"a": vandal, "b": mean, "c": lambda data: vandal(data)}, reps=200)
    assert len(set(numbers(run, "a"))) == 200
    assert numbers(run).reshape(3, -1).tolist() == [numbers(run, "a").tolist()] * 3
