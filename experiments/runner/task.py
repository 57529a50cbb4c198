"""What a worker is given, and what it sends back."""

import time
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from typing import Any

from threadpoolctl import threadpool_limits

from ..store.records import ESTIMATE, FAILURE, TEST, Record, to_parquet
from ..study.work import Fit, Parcel
from .guard import guarded
from .replicate import Fault, NeedsSeeding, global_state, globals_restored, replicate


@dataclass(frozen=True)
class Task:
    """Replications of a job. The worker stops early once it has used up `seconds`."""

    fits: Sequence[Fit] | Parcel
    start: int
    stop: int
    seconds: float
    guard: bool = False
    timeout: float | None = None
    seed_globals: bool = False


@dataclass
class Part:
    """One fit's share of a chunk. `first_success` is a replication that gave any estimate."""

    key: str
    content: bytes
    failed: int
    first_success: int | None
    fault: Fault | None


@dataclass
class Finished:
    """`pace` is seconds a replication, without the first one, which pays for imports."""

    start: int
    stop: int
    pace: float
    seeded_globals: bool
    parts: list[Part] = field(default_factory=list)


def perform(task: Task) -> Finished:
    try:
        with globals_restored():
            return _perform(task)
    except NeedsSeeding:
        return perform(replace(task, seed_globals=True))


def _perform(task: Task) -> Finished:
    fits = task.fits.open() if isinstance(task.fits, Parcel) else task.fits
    records: list[list[Record]] = [[] for _ in fits]
    faults: dict[int, Fault] = {}
    state = global_state()
    steps: Any = replicate(fits, task.start, task.stop, task.seed_globals)
    if task.guard:
        steps = guarded(fits, task.start, task.stop, task.seed_globals, task.timeout)

    # With more BLAS threads, sums would round differently from one `jobs` to another.
    with threadpool_limits(1), closing(steps):
        clock, done = time.perf_counter, 0
        began = warm = clock()
        while done < task.stop - task.start and (done < 2 or clock() < warm + task.seconds):
            for position, mine in enumerate(records):
                found, fault = next(steps)
                mine += found
                if fault is not None and (fault.mistake or position not in faults):
                    faults[position] = fault
            done += 1
            if done == 1:
                warm = clock()
        pace = (clock() - warm) / (done - 1) if done > 1 else warm - began

    if not task.seed_globals and global_state() != state:
        raise NeedsSeeding
    finished = Finished(task.start, task.start + done, pace, task.seed_globals)
    for position, (fit, mine) in enumerate(zip(fits, records, strict=True)):
        failures = [record for record in mine if record[2] == FAILURE]
        success = next((record[0] for record in mine if record[2] in (ESTIMATE, TEST)), None)
        fault = faults.get(position) or (Fault(failures[0][3]) if failures else None)
        failed = len({record[0] for record in failures})
        finished.parts.append(Part(fit.key, to_parquet(mine), failed, success, fault))
    return finished
