import math
import os

import pytest

from microcarlo.dgp import StaticPanel
from microcarlo.estimators import OLS
from microcarlo.experiments import StudyError, simulate
from microcarlo.experiments.runner import dispatch, pools
from microcarlo.experiments.runner.task import compute


@pytest.fixture
def sent(monkeypatch):
    """The tasks that go to the workers of a machine of two cores, which have not been started."""
    tasks = []
    monkeypatch.setattr(pools, "cores_for", lambda jobs: jobs or 2)
    monkeypatch.setattr(pools.Processes, "last_used", -math.inf)
    monkeypatch.setattr(
        pools.Processes, "run", lambda _, some: tasks.extend(some) or map(run, some)
    )

    def run(task):
        monkeypatch.setattr(type(task.source.surroundings), "enter", lambda _: None)
        return compute(task)

    return tasks


def study(estimator, **settings):
    given = {"sweep": {"dgp.n": [20, 30]}, "reps": 3, "progress": False} | settings
    return simulate(StaticPanel(), {"it": estimator}, **given).estimates()


def test_workers_start_only_when_the_work_left_is_worth_them(sent, monkeypatch):
    monkeypatch.setattr(dispatch, "WORTH_WORKERS", 60)
    here = study(OLS("y ~ x"))
    assert not sent
    monkeypatch.setattr(dispatch, "WORTH_WORKERS", 0)
    assert study(OLS("y ~ x")).equals(here)
    assert len(sent) == 1


def test_workers_that_are_asked_for_are_used(sent):
    study(OLS("y ~ x"), jobs=2)
    assert len(sent) == 2


def test_a_few_fits_of_a_users_code_run_in_one_child(sent):
    (process,) = set(study(lambda data: {"x": float(os.getpid())}).estimate)
    assert process != os.getpid()
    assert not sent


def test_many_fits_of_a_users_code_go_straight_to_the_workers(sent):
    study(lambda data: {"x": data["x"][0]}, reps=dispatch.FEW_FITS)
    assert sum(task.reps[0] == 0 for task in sent) == 2


def test_what_cannot_be_sent_is_refused_however_small_the_study(sent):
    unsendable = (number for number in range(9))
    with pytest.raises(StudyError, match="jobs=1"):
        study(lambda data: {"x": float(unsendable is None)})
