"""Where tasks run: in this process, or in joblib's workers."""

import os
from collections.abc import Iterator, Sequence
from typing import Protocol

from .guard import follow_parent
from .task import Finished, Task, perform


class WorkerLost(Exception):
    """A worker died, and took some tasks with it."""


class Pool(Protocol):
    """`is_remote` says whether tasks must be pickled."""

    size: int
    is_remote: bool

    def run(self, tasks: Sequence[Task]) -> Iterator[Finished]: ...

    def close(self) -> None: ...


class InProcess:
    size, is_remote = 1, False

    def run(self, tasks: Sequence[Task]) -> Iterator[Finished]:
        return map(perform, tasks)

    def close(self) -> None:
        pass


class Processes:
    """joblib keeps these workers for the next study, and they end with this process."""

    is_remote = True

    def __init__(self, size: int) -> None:
        self.size = size

    def run(self, tasks: Sequence[Task]) -> Iterator[Finished]:
        from joblib import Parallel, delayed
        from joblib.externals.loky.process_executor import TerminatedWorkerError

        parallel = Parallel(
            self.size,
            backend="loky",
            return_as="generator_unordered",
            batch_size=1,
            initializer=follow_parent,
            initargs=(os.getpid(),),
        )
        try:
            yield from parallel(delayed(perform)(task) for task in tasks)
        except TerminatedWorkerError as error:
            raise WorkerLost from error

    def close(self) -> None:
        pass


def open_pool(jobs: int | None, backend: str, address: str | None) -> Pool:
    import joblib

    size = joblib.cpu_count() if jobs in (None, -1) else int(jobs or 1)
    return InProcess() if size == 1 else Processes(size)
