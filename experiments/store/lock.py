"""One writer for a folder, on file systems that lock files and on those that do not."""

import json
import os
import platform
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import filelock

from ..errors import StoreError

PREFIX = ".lock"  # of every file made here
SILENT_SECONDS = 900  # after which a run on another machine is taken to have been killed


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold an existing folder, or raise `StoreError` if another run does."""
    lock = filelock.FileLock(folder / PREFIX)
    if _acquired(lock):
        try:
            yield
        finally:
            lock.release()
    elif _locks_work(folder):
        raise _in_use(folder)
    else:
        with _marked(folder):
            yield


def _acquired(lock: filelock.BaseFileLock) -> bool:
    try:
        lock.acquire(timeout=0)
    except (OSError, NotImplementedError):  # filelock.Timeout is an OSError
        return False
    return True


def _locks_work(folder: Path) -> bool:
    """NFS without a lock service refuses every lock, even on a file that nobody else knows."""
    probe = folder / f"{PREFIX}-{uuid.uuid4().hex}"
    lock = filelock.FileLock(probe)
    try:
        return _acquired(lock)
    finally:
        lock.release()
        with suppress(OSError):
            probe.unlink()


@contextmanager
def _marked(folder: Path) -> Iterator[None]:
    """A file that names its process stands for the lock, and so outlives a kill."""
    mark = folder / f"{PREFIX}-holder"
    with suppress(FileNotFoundError):
        if not _is_held(mark):
            mark.unlink()
    try:
        with mark.open("x", encoding="utf-8") as file:
            json.dump([platform.node(), os.getpid()], file)
    except FileExistsError:
        raise _in_use(folder, f" If that run has ended, delete '{mark}'.") from None
    try:
        yield
    finally:
        mark.unlink(missing_ok=True)


def _is_held(mark: Path) -> bool:
    import psutil

    with suppress(ValueError, TypeError):  # its writer may not have finished
        machine, process = json.loads(mark.read_text(encoding="utf-8"))
        if machine == platform.node():
            return bool(psutil.pid_exists(process))
    signs = [mark, *mark.parent.glob("estimates")]
    return time.time() - max(path.stat().st_mtime for path in signs) < SILENT_SECONDS


def _in_use(folder: Path, advice: str = "") -> StoreError:
    return StoreError(
        f"'{folder}' is in use by another run. Wait for it, or choose another out=.{advice}"
    )
