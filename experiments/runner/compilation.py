"""Tell the parent that a task is compiling, since the task itself may be silent for long.

The estimators log when they start and stop. Meanwhile the task keeps a file in a folder that the
parent watches.
"""

import logging
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_LOG = logging.getLogger("microcarlo.compiling")


class Stopwatch(logging.Filter):
    """A clock that stands still while a kernel is compiled."""

    def __init__(self, folder: str | None) -> None:
        super().__init__()
        self.mark = Path(folder, str(os.getpid())) if folder else None
        self.since = self.lost = 0.0

    def __call__(self) -> float:
        return time.perf_counter() - self.lost

    def filter(self, record: logging.LogRecord) -> bool:
        if has_begun := getattr(record, "compiling", False):
            self.since = time.perf_counter()
        else:
            self.lost += time.perf_counter() - self.since
        if self.mark is not None:
            with suppress(OSError):
                self.mark.touch() if has_begun else self.mark.unlink()
        return False  # the user's own handlers did not ask for it


@contextmanager
def announced(folder: str | None) -> Iterator[Stopwatch]:
    level, clock = _LOG.level, Stopwatch(folder)
    _LOG.setLevel(logging.INFO)
    _LOG.addFilter(clock)
    try:
        yield clock
    finally:
        _LOG.removeFilter(clock)
        _LOG.setLevel(level)


def is_compiling(folder: str) -> bool:
    """A process that was killed has left its file, which does not count."""
    with suppress(OSError, ValueError):
        if marks := [int(path.name) for path in Path(folder).iterdir()]:
            import psutil

            return any(map(psutil.pid_exists, marks))
    return False
