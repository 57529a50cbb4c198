"""End a worker when its parent has gone, with all that the worker started.

A thread could not: compiled code may hold the interpreter for ever. So this file is also run as a
small program of its own, which is why it imports nothing of microcarlo.
"""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress

import psutil

_WATCHDOGS: list[subprocess.Popen[bytes]] = []


def follow_parent(parent: int) -> None:
    """End this process when its parent has gone, even by kill -9, and leave Ctrl-C to it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    command = [sys.executable, "-P", __file__, str(parent), str(os.getpid())]
    nowhere = subprocess.DEVNULL
    _WATCHDOGS.append(subprocess.Popen(command, stdin=nowhere, stdout=nowhere, stderr=nowhere))


def kill_tree(pid: int) -> None:
    with suppress(psutil.Error):
        top = psutil.Process(pid)
        top.suspend()  # so that it starts nothing more
        for process in [*top.children(recursive=True), top]:
            if process.pid != os.getpid():
                with suppress(psutil.Error):
                    process.kill()


def _lives(process: psutil.Process) -> bool:
    with suppress(psutil.Error):
        return bool(process.is_running() and process.status() != psutil.STATUS_ZOMBIE)
    return False


def _watch(parent: int, worker: int) -> None:
    watched = psutil.Process(worker)
    with suppress(psutil.Error):
        owner = psutil.Process(parent)
        while _lives(owner) and _lives(watched):
            time.sleep(0.25)
    if _lives(watched):
        kill_tree(worker)


if __name__ == "__main__":
    _watch(*map(int, sys.argv[1:]))
