import logging
from types import SimpleNamespace

import pytest

from microcarlo.estimators.core.numerics import compiling
from microcarlo.experiments.runner import progress
from microcarlo.experiments.runner.compilation import announced

JOB = ("fit",)


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr("time.monotonic", lambda: clock.now)
    monkeypatch.setattr("time.perf_counter", lambda: clock.now)
    monkeypatch.setattr(progress.Progress, "_keep_drawing", lambda _: None)
    return clock


def test_compiling_is_shown_and_is_no_part_of_the_time_left(clock, capsys, caplog):
    bar = progress.Progress("study", True)
    bar.expect({JOB: [range(100)]}, {JOB: 1.0})
    with caplog.at_level(logging.INFO), announced(bar.notices) as watch:
        with compiling._announced("kernel"):
            clock.now = 1
            bar._draw()
            assert capsys.readouterr().err == f"study:   0%  {progress.COMPILING}\n"
            clock.now = 500
            bar._draw()
            assert "left" not in capsys.readouterr().err
        clock.now = 520
        assert watch() == 20
    bar.advance(JOB, SimpleNamespace(start=0, stop=20, pace=1.0, parts=[]))
    bar._draw()
    assert capsys.readouterr().err == "study:  20%  0:01:20 left  0 failed\n"
    assert not caplog.records
    bar.close()
