"""Where tasks run: in this process, in joblib's workers, or on Dask."""

import logging
import math
import os
import time
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, suppress
from functools import cached_property
from typing import Any, cast

from ..errors import StudyError
from .cores import cores_for
from .guard import perform
from .task import Finished, Task
from .watchdog import follow_parent

CONNECT_SECONDS, WORKER_SECONDS = 4, 60
KEPT_SECONDS = 300  # for which joblib keeps an idle worker


class WorkerLost(Exception):
    """A worker died, and took some tasks with it."""


class Pool:
    """This process alone.

    Tasks for a pool that `is_remote` are pickled. The workers of one that `is_shared` run several
    tasks at once and cannot be restarted, so every task runs there under guard. They may be on
    other machines unless it `is_local`. One that `is_optional` was not asked for, and would take
    time to start.
    """

    is_remote = is_shared = is_optional = False
    is_local = True

    @cached_property
    def size(self) -> int:
        return 1

    def run(self, tasks: Sequence[Task]) -> Iterator[Finished]:
        return map(perform, tasks)

    def close(self) -> None:
        """Release whatever the pool started."""


class Processes(Pool):
    """joblib keeps these workers for the next study, and they end with this process."""

    is_remote = True
    last_used = -math.inf

    def __init__(self, size: int | None) -> None:
        self.given = size
        self.is_optional = size is None and time.monotonic() > self.last_used + KEPT_SECONDS

    @cached_property
    def size(self) -> int:
        return cores_for(self.given)

    def run(self, tasks: Sequence[Task]) -> Iterator[Finished]:
        from joblib import Parallel, delayed
        from joblib.externals.loky.process_executor import TerminatedWorkerError

        options = {"backend": "loky", "initializer": follow_parent, "initargs": (os.getpid(),)}
        parallel = Parallel(self.size, return_as="generator_unordered", batch_size=1, **options)
        results: Any = None
        # loky replaces a worker that has grown by 300 MB, as one that compiles may, at no loss.
        warnings.filterwarnings("ignore", "A worker stopped while some jobs were given")
        replaced = warnings.filters[0]
        try:
            results = parallel(delayed(perform)(task) for task in tasks)
            for finished in results:
                Processes.last_used = time.monotonic()
                yield finished
        except TerminatedWorkerError as error:
            raise WorkerLost from error
        finally:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # that tasks were cancelled, when a run stops early
                if results is not None:
                    results.close()
            with suppress(ValueError):
                cast(list[Any], warnings.filters).remove(replaced)


class Dask(Pool):
    """The scheduler at an address, or a cluster of its own on loopback."""

    is_remote = is_shared = True

    def __init__(self, size: int, address: str | None) -> None:
        try:
            import distributed
        except ImportError:
            raise StudyError(
                "backend=dask needs Dask: install microcarlo's extra 'dask'."
            ) from None
        self.stack = ExitStack()
        quiet = {"silence_logs": logging.CRITICAL, "dashboard_address": None, "host": "127.0.0.1"}
        self.is_local = address is None
        # Its own workers are threads: guards are processes already, and spawning reruns a script.
        place = address or self.stack.enter_context(
            distributed.LocalCluster(
                n_workers=size,
                threads_per_worker=1,
                processes=False,
                protocol="tcp://",
                memory_limit=0,
                **quiet,
            )
        )
        try:
            self.client = self.stack.enter_context(
                distributed.Client(place, timeout=CONNECT_SECONDS)
            )
        except (OSError, ValueError) as error:
            self.stack.close()
            raise StudyError(f"Cannot reach a Dask scheduler at '{address}'.") from error
        self._count_workers()

    def run(self, tasks: Sequence[Task]) -> Iterator[Finished]:
        import distributed

        self._count_workers()
        futures = [self.client.submit(perform, task, pure=False) for task in tasks]
        try:
            for future in distributed.as_completed(futures):
                yield future.result()
        except (distributed.KilledWorker, CancelledError) as error:
            raise WorkerLost from error
        finally:
            with suppress(Exception):  # the scheduler may have gone
                self.client.cancel(futures)

    def close(self) -> None:
        self.stack.close()

    def _count_workers(self) -> None:
        try:
            self.client.wait_for_workers(1, timeout=WORKER_SECONDS)
            self.size = sum(self.client.nthreads().values())
        except Exception as error:  # Dask raises plain exceptions once its connection has gone
            self.close()
            raise StudyError(
                "The Dask scheduler has no workers, or has stopped. What was stored is whole."
            ) from error


def open_pool(jobs: int | None, backend: str, address: str | None) -> Pool:
    if address is not None and backend != "dask":
        raise StudyError("'address' is a Dask scheduler's, so it needs backend=dask.")
    if backend == "dask":
        return Dask(cores_for(jobs), address)
    return Pool() if jobs is not None and cores_for(jobs) == 1 else Processes(jobs)
