"""Crashes and time limits, with real processes."""

import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest
from support.plugins import Normal, gone, mean, numbers, simulate, start, wait_until

from microcarlo.experiments import ReplicationError, StudyWarning


def test_a_plug_in_may_use_a_library_that_has_started_threads():
    import polars as pl

    def grouped(data):
        table = pl.DataFrame({"g": 1, "y": data["y"]})
        return {"mu": table.group_by("g").mean()["y"][0]}

    grouped({"y": [1.0, 2.0]})
    rows = simulate(Normal(), [mean, grouped], reps=3, timeout=60).estimates()
    assert rows.estimate[:3].tolist() == pytest.approx(rows.estimate[3:].tolist())


def test_a_time_limit_ends_the_program_that_a_fit_started(tmp_path):
    def outside(data):
        program = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
        (tmp_path / "pid").write_text(str(program.pid))
        program.wait()

    with pytest.raises(ReplicationError, match="time limit of 1 s"):
        simulate(Normal(), [outside], reps=1, timeout=1)
    pid = int((tmp_path / "pid").read_text())
    wait_until(lambda: not psutil.pid_exists(pid) or gone(psutil.Process(pid)))


def test_a_draw_that_hangs_fails_its_own_replication_for_every_estimator(tmp_path):
    class Slow(Normal):
        def draw(self, rng):
            data = super().draw(rng)
            time.sleep(600 * (str(data["y"].mean()) == (tmp_path / "mean").read_text()))
            return data

    (tmp_path / "mean").touch()
    means = numbers(simulate(Slow(), [mean], reps=4))
    (tmp_path / "mean").write_text(str(means[2]))
    with pytest.warns(StudyWarning, match="time limit"):
        run = simulate(Slow(), {"a": mean, "b": lambda data: mean(data)}, reps=4, timeout=1)
    assert run.messages()[["first_rep", "count"]].to_numpy().tolist() == [[2, 1], [2, 1]]
    assert numbers(run, "b")[:3].tolist() == means[[0, 1, 3]].tolist()


def test_a_worker_that_holds_the_interpreter_ends_with_its_parent(folder):
    stuck = "def stuck(data):\n    open('began', 'w')\n    sum(range(10**15))\n"
    Path("mine.py").write_text(Path("mine.py").read_text() + stuck)
    running = start("run", "study.yaml", "estimators.mean={_target_:mine.stuck}")
    wait_until(Path("began").exists)
    workers = psutil.Process(running.pid).children(recursive=True)
    running.kill()
    running.communicate(timeout=60)
    wait_until(lambda: all(map(gone, workers)))
