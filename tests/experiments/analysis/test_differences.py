import numpy as np
import pandas as pd
import pytest

from microcarlo.dgp import Equations
from microcarlo.experiments import simulate

QUIET = {"jobs": 1, "progress": False, "figures": False}
DESIGN = Equations({"y": "mu + normal()"}, rows=10, mu=0.0, truth={"mu": "mu"})


def everything(data):
    return {"mu": data["y"].mean()}


def all_but_one(data):
    return {"mu": data["y"][1:].mean()}


def jittered(data, rng):
    return {"mu": data["y"].mean() + rng.normal()}


def test_common_draws_are_the_same_in_every_scenario_and_in_any_study():
    def errors(values, **more):
        rows = simulate(DESIGN, [jittered], sweep={"dgp.mu": values}, reps=20, **more, **QUIET)
        rows = rows.estimates()
        return (rows.estimate - rows.truth).to_numpy().reshape(len(values), -1)

    first, second = errors([1, 2], common_draws=True)
    assert first == pytest.approx(second)
    assert first == pytest.approx(errors([5], common_draws=True)[0])
    assert not np.isclose(*errors([1, 2])).any()


def test_a_difference_has_its_paired_error(tmp_path):
    estimators = [all_but_one, everything]
    settings = {"common_draws": True, "reference": "everything", "out": tmp_path}
    run = simulate(DESIGN, estimators, reps=400, **settings, **QUIET)
    rows = pd.read_csv(tmp_path / "differences.csv").set_index("measure")
    squares = run.estimates().pivot(index="rep", columns="estimator", values="estimate") ** 2
    gaps = squares.all_but_one - squares.everything
    assert set(rows.estimator + " - " + rows.reference) == {"all_but_one - everything"}
    assert list(rows.loc["mse", ["difference", "mcse"]]) == pytest.approx(
        [gaps.mean(), gaps.sem()], rel=0.002
    )
    assert "same random numbers" in repr(run)
    assert "Differences from everything, for mu" in repr(run)
