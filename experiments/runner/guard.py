"""Tasks in a child process, so that a crash or a hang costs one fit and no more.

A child is a new interpreter on every system. A fork would wait for ever on threads that a library
has started, and multiprocessing's spawn would run the user's script again.
"""

import mmap
import multiprocessing
import os
import sys
import tempfile
import threading
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..errors import StudyError
from .replicate import IDLE, Fault, Pulse
from .task import Finished, Task, compute
from .threads import always_one_thread
from .watchdog import follow_parent, kill_tree

TIMED_OUT = "The fit did not end within the time limit"
CRASHED = "The fit killed its worker"
IDLE_SECONDS = 300
MOST_DEATHS_IN_STARTING = 3

_IDLE: list["_Child"] = []
_LOCK = threading.Lock()


def perform(task: Task) -> Finished:
    return _guarded(task) if task.guard else compute(task)


def _guarded(task: Task) -> Finished:
    """A child that dies gets a second try, since the cause may lie elsewhere.

    What it had done dies with it, so the task is run again, up to the replication that is blamed.
    """
    blamed: dict[tuple[int, int], Fault] = {}
    deaths: list[tuple[int, int]] = []
    while True:
        child = _Child.take()
        try:
            answer = child.ask(task, blamed)
        except TimeoutError:
            fault = Fault(f"{TIMED_OUT} of {task.timeout:g} s.")
        except (EOFError, OSError):
            child.process.join(5)
            fault = Fault(f"{CRASHED} (exit status {child.process.exitcode}).")
        except BaseException:
            child.end()
            raise
        else:
            _IDLE.append(child)
            if isinstance(answer, Finished):
                return answer
            raise answer
        child.end()
        place = child.place[1], child.place[2]
        deaths.append(place)
        if place[1] == IDLE:
            if deaths.count(place) >= MOST_DEATHS_IN_STARTING:
                status = f"exit status {child.process.exitcode}"
                raise StudyError(f"Workers keep dying as they load the study ({status}).")
        elif fault.message.startswith(TIMED_OUT) or deaths.count(place) > 1:
            blamed[place] = fault
            if place[0] in task.reps:
                task = replace(task, reps=task.reps[: task.reps.index(place[0]) + 1])


class _Child:
    """It is kept between tasks, since starting one takes about a second."""

    def __init__(self) -> None:
        from joblib.externals.loky.backend import get_context

        context = get_context("loky")
        with tempfile.NamedTemporaryFile(prefix="microcarlo-", delete=False) as file:
            file.write(bytes(24))
        self.file = Path(file.name)
        self.place = _shared_numbers(self.file)
        self.pipe, theirs = context.Pipe()
        self.process = context.Process(target=_serve, args=(theirs, self.file, os.getpid()))
        self.process.daemon = True
        here = multiprocessing.current_process()
        daemon, here.daemon = here.daemon, False  # Dask's workers are daemons, which start nothing
        try:
            self.process.start()
        finally:
            here.daemon = daemon
            theirs.close()

    @classmethod
    def take(cls) -> "_Child":
        with _LOCK:
            while _IDLE:
                if (child := _IDLE.pop()).process.is_alive():
                    return child
                child.end()
            return cls()

    def ask(self, task: Task, blamed: dict[tuple[int, int], Fault]) -> Finished | BaseException:
        self.place[1], self.place[2] = 0, IDLE
        self.pipe.send((task, blamed))
        count, since = self.place[0], time.monotonic()
        while not self.pipe.poll(0.5 if task.timeout is None else min(task.timeout / 10, 0.1)):
            if not self.process.is_alive():  # something that it started may keep the pipe open
                raise EOFError
            if self.place[0] != count or self.place[2] == IDLE:
                count, since = self.place[0], time.monotonic()
            elif task.timeout is not None and time.monotonic() > since + task.timeout:
                raise TimeoutError
        answer: Finished | BaseException = self.pipe.recv()
        return answer

    def end(self) -> None:
        if self.process.is_alive():
            kill_tree(self.process.pid)
        self.process.join()
        self.pipe.close()
        with suppress(OSError):
            self.file.unlink()


class _Importing:
    """The time limit starts again with each new module, or a slow import would never end."""

    def __init__(self, place: Any) -> None:
        self.place = place
        self.seen: set[str] = set()

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> None:
        self.place[0] += name not in self.seen
        self.seen.add(name)


def _shared_numbers(path: Path) -> Any:
    """Writing to memory costs a replication nothing, where a message would double a small one."""
    with path.open("r+b") as file:
        return memoryview(mmap.mmap(file.fileno(), 0)).cast("q")


def _serve(pipe: Any, file: Path, parent: int) -> None:
    place = _shared_numbers(file)
    with suppress(OSError):  # Windows keeps a file that is mapped
        file.unlink()
    follow_parent(parent)
    always_one_thread()
    multiprocessing.current_process().daemon = False  # a plug-in may start processes of its own
    sys.meta_path.insert(0, _Importing(place))
    with suppress(EOFError, OSError):
        while pipe.poll(IDLE_SECONDS):
            task, blamed = pipe.recv()
            try:
                answer: Any = compute(task, Pulse(place, blamed))
            except Exception as error:
                answer = error
            for stream in (sys.stdout, sys.stderr):
                stream.flush()
            pipe.send(answer)
