"""Replications in a child process, so that a crash or a hang costs one fit and no more."""

import multiprocessing
import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Generator, Sequence
from multiprocessing.connection import Connection
from typing import Any

from ..study.work import Fit, Parcel
from .replicate import Fault, NeedsSeeding, Step, global_state, replicate

TIMED_OUT = "The fit did not end within the time limit"


def follow_parent(parent: int) -> None:
    """End this process when its parent has gone, even by kill -9, and leave Ctrl-C to it."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def guarded(
    fits: Sequence[Fit], start: int, stop: int, seed_globals: bool, timeout: float | None
) -> Generator[Step, None, None]:
    """As `replicate`. A child that dies gets a second try, since the cause may lie elsewhere."""
    done, died_at = 0, -1
    while done < (stop - start) * len(fits):
        child, pipe = _spawn(fits, start + done // len(fits), stop, seed_globals, done % len(fits))
        try:
            pipe.recv()  # the time limit does not cover starting up
            while done < (stop - start) * len(fits):
                if not pipe.poll(timeout):
                    raise TimeoutError
                if (step := pipe.recv()) is None:
                    raise NeedsSeeding
                done += 1
                yield step
            return
        except TimeoutError:
            fault = Fault(f"{TIMED_OUT} of {timeout:g} s.")
        except (EOFError, OSError):
            child.join(5)
            fault = Fault(f"The fit killed its worker (exit status {child.exitcode}).")
            if died_at != done:
                died_at = done
                continue
        finally:
            child.kill()
            child.join()
            pipe.close()
        yield fault.records(start + done // len(fits)), fault
        done += 1


def _spawn(fits: Sequence[Fit], *span: Any) -> tuple[Any, Any]:
    # Forking spares the child its imports, but is safe on Linux only.
    forks = sys.platform == "linux"
    context: Any = multiprocessing.get_context("fork" if forks else "spawn")
    ours, theirs = context.Pipe(duplex=False)
    load = fits if forks else Parcel.of(fits, (), sys.path)
    child = context.Process(target=_serve, args=(theirs, os.getpid(), load, *span))
    here = multiprocessing.current_process()
    daemon, here.daemon = here.daemon, False  # Dask's workers are daemons, which may not fork
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)  # about forking beside threads
            child.start()
    finally:
        here.daemon = daemon
        theirs.close()
    return child, ours


def _serve(
    pipe: "Connection",
    parent: int,
    load: Sequence[Fit] | Parcel,
    start: int,
    stop: int,
    seed_globals: bool,
    skip: int,
) -> None:
    from threadpoolctl import threadpool_limits

    follow_parent(parent)
    fits = load.open() if isinstance(load, Parcel) else load
    if isinstance(load, Parcel):
        threadpool_limits(1)
    pipe.send(None)
    state = global_state()
    for step in replicate(fits, start, stop, seed_globals, skip):
        pipe.send(step if seed_globals or global_state() == state else None)
