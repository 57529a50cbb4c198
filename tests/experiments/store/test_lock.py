import errno
import json
import os
import platform
import subprocess
import sys

import pytest

from microcarlo.experiments import StudyError
from microcarlo.experiments.store import lock

fcntl = pytest.importorskip("fcntl")


def refuse_locks(monkeypatch, code):
    def flock(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(fcntl, "flock", flock)


@pytest.mark.filterwarnings("ignore:flock")
@pytest.mark.parametrize("code", [None, errno.ENOLCK, errno.ENOSYS, errno.EAGAIN])
def test_one_writer_at_a_time_whatever_the_file_system_answers(tmp_path, monkeypatch, code):
    if code:
        refuse_locks(monkeypatch, code)
    for _ in range(2):
        with lock.locked(tmp_path), pytest.raises(StudyError, match="in use"):
            lock.locked(tmp_path).__enter__()


def test_a_run_without_a_lock_service_takes_one_folder_and_carries_on(cli, folder, monkeypatch):
    refuse_locks(monkeypatch, errno.ENOLCK)
    for reps in (2, 3):
        cli("run", "nickell", "dgp.t=3", f"reps={reps}", "jobs=1", "figures=false")
    assert [path.name for path in (folder / "results" / "runs").iterdir()] == ["nickell"]


def test_the_mark_of_a_killed_run_is_taken_over(tmp_path, monkeypatch):
    refuse_locks(monkeypatch, errno.ENOLCK)
    mark = tmp_path / ".lock-holder"
    with subprocess.Popen([sys.executable, "-S", "-c", ""]) as ended:
        ended.wait()
    mark.write_text(json.dumps([platform.node(), ended.pid]))
    with lock.locked(tmp_path):
        assert json.loads(mark.read_text())[1] == os.getpid()

    mark.write_text(json.dumps(["another node", 1]))
    with pytest.raises(StudyError, match=r"delete .*lock-holder"):
        lock.locked(tmp_path).__enter__()
    os.utime(mark, (0, 0))
    with lock.locked(tmp_path):
        assert json.loads(mark.read_text())[1] == os.getpid()
