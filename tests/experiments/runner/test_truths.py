"""A truth that belongs to the draw."""

import time

import numpy as np
import pytest
from scipy import stats
from support.plugins import Normal, mean, measures, numbers, simulate

from microcarlo.experiments import StudyWarning

REPS = 400


def with_error(data):
    return {"mu": (data["y"].mean(), 0.5)}


def returned(rng):
    mu = rng.normal(5, 3)
    return {"y": rng.normal(mu, 1, 4)}, {"mu": mu}


class Assigned:
    def draw(self, rng):
        data, self.truth = returned(rng)
        return data


class Changed:
    def __init__(self):
        self.truth = {"mu": 0.0}

    def draw(self, rng):
        data, truth = returned(rng)
        self.truth.update(truth)
        return data


class Computed:
    @property
    def truth(self):
        return {"mu": self.mu}

    def draw(self, rng):
        data, truth = returned(rng)
        self.mu = truth["mu"]
        return data


@pytest.mark.parametrize("design", [returned, Assigned(), Changed(), Computed()])
def test_every_measure_is_taken_against_the_draws_own_truth(design):
    run = simulate(design, [with_error], reps=REPS)
    rows, found = run.estimates(), measures(run)
    errors = rows.estimate - rows.truth
    assert stats.kstest(errors / 0.5, "norm").pvalue > 1e-4
    assert rows.truth.std() > 2
    reach = 0.5 * stats.norm.ppf(0.975)
    want = {
        "mean": rows.estimate.mean(),
        "bias": errors.mean(),
        "sd": errors.std(),
        "rmse": np.sqrt(np.mean(errors**2)),
        "se_to_sd": 0.5 / errors.std(),
        "coverage": np.mean(errors.abs() <= reach),
        "bias_eliminated_coverage": np.mean((errors - errors.mean()).abs() <= reach),
        "size": np.mean(errors.abs() > reach),
    }
    assert found[list(want)].to_dict() == pytest.approx(want)
    assert "each draw's own true value" in repr(run)
    assert run.replay(3).data["y"].mean() == rows.estimate[3]


def test_targets_and_figures_follow_it():
    run = simulate(returned, [with_error], targets={"half": "mu / 2"}, nulls={"half": 1})
    plain = simulate(returned, [with_error]).estimates()
    assert run.estimates().truth.tolist() == (plain.truth / 2).tolist()
    assert "minus" in run.plot("distribution").get_xlabel()
    assert abs(np.mean(run.plot("zip").get_xlim())) < 1e-9


def test_a_draw_without_a_truth_is_left_out_and_counted():
    def sometimes(rng):
        y = rng.normal(size=2)
        return {"y": y}, {"mu": y.mean() if y[0] > 0 else np.nan}

    with pytest.warns(StudyWarning, match="no truth in this draw"):
        run = simulate(sometimes, [mean])
    row = run.summary().query("measure == 'rmse'").iloc[0]
    assert (row.value, row.failed) == (0, run.estimates().truth.isna().sum())
    assert 0 < row.failed < 20


def test_a_slow_truth_is_not_asked_for_every_draw_and_a_simulated_one_is_not_followed():
    asked = []

    class Slow(Normal):
        @property
        def truth(self):
            asked.append(time.sleep(0.002))
            return {"mu": 0.5}

    class Simulated(Normal):
        @property
        def truth(self):
            return {"mu": np.random.default_rng().normal(0.5, 1e-3)}

    simulate(Slow(), [mean], reps=200)
    assert len(asked) < 10
    assert simulate(Simulated(), [mean]).estimates().truth.nunique() == 1


def test_a_pair_of_arrays_is_still_data():
    def pair(rng):
        return np.ones(2), rng.normal(size=2)

    assert set(numbers(simulate(pair, {"it": lambda data: {"mu": data[0].sum()}}))) == {2}
