"""Kills, crashes, damage and clusters, with real processes."""

import errno
import os
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pandas as pd
import psutil
import pytest
from support.plugins import COMMAND, gone, start, wait_until

from microcarlo.experiments import load

RUN = ("run", "study.yaml")
SLOW = (*RUN, "reps=400", "estimators.mean.pause=0.005")


def summary(out):
    return Path(out, "summary.csv").read_bytes()


def chunks(out):
    return list(Path(out).glob("estimates/*.parquet"))


@pytest.fixture
def whole(cli):
    """The summary of the slow study, which the pause does not change."""
    cli(*RUN, "reps=400", "out=whole")
    return summary("whole")


@pytest.mark.parametrize(
    ("jobs", "stop", "status"),
    [
        (2, lambda pid: os.kill(pid, signal.SIGKILL), -signal.SIGKILL),
        (1, lambda pid: os.kill(pid, signal.SIGKILL), -signal.SIGKILL),
        (2, lambda pid: os.killpg(pid, signal.SIGINT), 130),
    ],
    ids=["kill", "kill at one job", "ctrl-c"],
)
def test_an_interrupted_run_leaves_no_worker_and_resumes(cli, refused, whole, jobs, stop, status):
    running = start(*SLOW, "reps=100000", f"jobs={jobs}", "out=run")
    wait_until(lambda: len(chunks("run")) > 2)
    assert "in use by another run" in refused(*SLOW, "out=run")
    workers = psutil.Process(running.pid).children(recursive=True)
    stop(running.pid)
    error = running.communicate(timeout=60)[1]
    assert running.returncode == status
    assert "Traceback" not in error
    wait_until(lambda: all(map(gone, workers)))
    assert "unfinished" in refused("report", "run")
    kept = chunks("run")
    cli(*SLOW, "out=run")
    assert summary("run") == whole
    assert set(kept) <= set(chunks("run"))


def test_a_worker_killed_from_outside_costs_nothing(whole):
    running = start(*SLOW, "jobs=2", "out=run")
    wait_until(lambda: chunks("run"))
    children = psutil.Process(running.pid).children()
    next(child for child in children if "LokyProcess" in " ".join(child.cmdline())).kill()
    running.communicate(timeout=120)
    assert summary("run") == whole


@pytest.mark.parametrize(
    ("how", "settings", "reason"),
    [
        ("exit", ["jobs=1"], "killed its worker (exit status 7)"),
        ("exit", ["jobs=2"], "killed its worker (exit status 7)"),
        ("hang", ["jobs=1", "timeout=1"], "time limit of 1 s"),
    ],
)
def test_a_crash_or_a_hang_costs_only_its_replications(cli, how, settings, reason):
    study = (*RUN, "reps=30", "estimators.f={_target_:mine.fragile}")
    cli(*study, "out=raised")
    assert reason in cli(*study, f"estimators.f.how={how}", *settings, "out=run").out
    assert summary("run") == summary("raised")
    assert load("run").summary().failed.max() > 0


def test_a_longer_time_limit_tries_again(cli):
    edit = Path("mine.py").read_text().replace("sleep(600)", "sleep(0.4)")
    Path("mine.py").write_text(edit)
    study = (*RUN, "reps=30", "estimators.f={_target_:mine.fragile,how:hang}", "out=run")
    assert "time limit" in cli(*study, "timeout=0.2").out
    assert "time limit" not in cli(*study).out


@pytest.mark.parametrize("damage", [lambda b: b[: len(b) // 2], lambda b: b[:90] + b"?" + b[91:]])
def test_a_damaged_chunk_is_named_and_computed_again(cli, refused, whole, damage):
    chunk = chunks("whole")[0]
    chunk.write_bytes(damage(chunk.read_bytes()))
    assert chunk.name in refused("report", "whole")
    assert f"{chunk.name}' is damaged" in cli(*RUN, "reps=400", "out=whole").err
    assert summary("whole") == whole


def test_a_write_that_fails_halfway_leaves_the_run_whole(cli, whole):
    import resource

    def limit():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (6000, 6000))

    more = [*COMMAND, *RUN, "reps=5000", "out=whole"]
    done = subprocess.run(more, preexec_fn=limit, capture_output=True, text=True, check=False)
    assert done.returncode == 2
    assert "Cannot write" in done.stderr
    assert not list(Path("whole").rglob("*.partial"))
    cli("report", "whole")
    assert summary("whole") == whole


def test_a_read_only_folder_is_named(refused, whole, monkeypatch):
    opener = Path.open

    def read_only(path, mode="r", *args, **options):  # permissions do not bind root
        if "w" in mode:
            raise OSError(errno.EROFS, os.strerror(errno.EROFS))
        return opener(path, mode, *args, **options)

    monkeypatch.setattr(Path, "open", read_only)
    assert "Read-only file system" in refused(*RUN, "reps=500", "out=whole")
    pd.testing.assert_frame_equal(load("whole").summary(), pd.read_csv("whole/summary.csv"))


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def test_dask_survives_the_loss_of_a_worker_that_shares_no_folder(whole, tmp_path_factory):
    address, elsewhere = f"tcp://127.0.0.1:{free_port()}", tmp_path_factory.mktemp("node")
    quiet = {"cwd": elsewhere, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    local = ["--no-dashboard", "--dashboard-address", "127.0.0.1:0", "--host"]
    module = [sys.executable, "-m"]
    worker = [*module, "distributed.cli.dask_worker", address, "--no-nanny", "--nthreads", "1"]
    nodes = [
        subprocess.Popen([*module, "distributed.cli.dask_scheduler", *local, address], **quiet)
    ]
    nodes += [subprocess.Popen([*worker, *local, "127.0.0.1"], **quiet) for _ in range(2)]
    try:
        import distributed

        with distributed.Client(address, timeout=120) as client:
            client.wait_for_workers(2, timeout=120)
            running = start(*SLOW, "backend=dask", f"address={address}", "out=run")
            wait_until(lambda: chunks("run") and all(client.processing().values()))
        Path("mine.py").unlink()
        nodes[1].kill()
        assert running.poll() is None
        running.communicate(timeout=120)
    finally:
        for node in nodes:
            node.kill()
            node.wait()
    assert summary("run") == whole


def test_dask_starts_a_cluster_of_its_own(whole):
    running = start(*RUN, "reps=400", "backend=dask", "jobs=2", "out=run")
    assert "Traceback" not in running.communicate(timeout=180)[1]
    assert summary("run") == whole


def test_an_unreachable_scheduler_is_named(refused):
    address = f"tcp://127.0.0.1:{free_port()}"
    assert f"Cannot reach a Dask scheduler at '{address}'" in refused(
        *RUN, "backend=dask", f"address={address}"
    )


GROWING = """
import os
import time
from pathlib import Path

HELD = []


def mean(data):
    Path(f"{os.getpid()}.pid").touch()
    if os.environ.get("FIRST_SEEN", "") == "":
        os.environ["FIRST_SEEN"] = str(time.time())
    if not HELD and time.time() > float(os.environ["FIRST_SEEN"]) + 1.2:
        HELD.append(b"x" * 330_000_000)
    time.sleep(0.02)
    return {"mu": data["y"].mean()}
"""


def test_a_worker_that_grows_is_replaced_without_a_word(folder):
    (folder / "growing.py").write_text(GROWING)
    running = start(*RUN, "estimators.mean._target_=growing.mean", "reps=150", "jobs=2")
    _, err = running.communicate()
    assert running.returncode == 0
    assert len(list(folder.glob("*.pid"))) > 2
    assert "warning" not in err
