"""What a worker is given, how it computes and audits that, and what it sends back."""

import bisect
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from operator import itemgetter

from ..store.parquet import to_parquet
from ..store.records import ESTIMATE, FAILURE, TEST, Record
from . import audit
from .compilation import announced
from .load import Load, Source
from .replicate import DRAWING, IDLE, Fault, Pulse, Tally, replicate
from .seeds import Seeding, global_state, globals_restored, stronger
from .threads import one_thread

WORTH_REPEATING = 50  # a chunk of so many pays for one more replication


@dataclass(frozen=True)
class Task:
    """Replications of a job. The worker stops early once it has used up `seconds`.

    A job's first task is audited `thoroughly`. `unrepeatable` has the positions of the fits that
    are known to be so, or DRAWING if the design is. A replay is not `audited`.
    Compiling is announced in the folder `notices`.
    """

    source: Source
    reps: Sequence[int]
    seconds: float
    guard: bool = False
    timeout: float | None = None
    seeding: Seeding = Seeding.NONE
    audited: bool = True
    thoroughly: bool = False
    unrepeatable: frozenset[int] = frozenset()
    notices: str | None = None


@dataclass
class Part:
    """One fit's share of a chunk. `first_success` is a replication that gave any estimate."""

    key: str
    content: bytes
    failed: int
    first_success: int | None
    fault: Fault | None
    varies: bool


@dataclass
class Finished:
    """`pace` is seconds a replication, without the first one, which pays for imports.

    The rest is what the audit saw: the positions, or DRAWING, of what is `unrepeatable` and of what
    `used_own_generator`, and the `sameness` of a design that always draws the same.
    """

    reps: Sequence[int]
    pace: float
    seeding: Seeding
    parts: list[Part] = field(default_factory=list)
    unrepeatable: frozenset[int] = frozenset()
    used_own_generator: int | None = None
    sameness: str | None = None

    @property
    def job(self) -> tuple[str, ...]:
        return tuple(part.key for part in self.parts)

    @property
    def start(self) -> int:
        return self.reps[0]

    @property
    def stop(self) -> int:
        return self.reps[-1] + 1


@dataclass
class _Chunk:
    """`early` has the place of a draw that was fitted only after the next, if any was."""

    reps: Sequence[int]
    tallies: list[Tally]
    pace: float
    early: list[int]


def compute(task: Task, pulse: Pulse | None = None) -> Finished:
    pulse = pulse or Pulse()
    with (
        task.source.open() as load,
        one_thread(),
        globals_restored(),
        announced(task.notices) as clock,
    ):
        generators, seeding = audit.generator_states(load), task.seeding
        while True:
            if (chunk := _run(load, task, seeding, pulse, clock)) is None:
                seeding = Seeding.GLOBALS
                continue
            finished = Finished(chunk.reps, chunk.pace, seeding)
            if generators != (now := audit.generator_states(load)):
                used = [one != other for one, other in zip(generators, now, strict=True)]
                finished.used_own_generator = used.index(True) - 1
            elif task.audited and load.is_foreign:
                _audit(load, task, chunk, finished, pulse)
            # What does not repeat may be drawing from a generator that is not yet seeded.
            if not finished.unrepeatable or (more := stronger(seeding)) is None:
                break
            seeding = more
    pulse.beat(0, IDLE)
    finished.parts += map(_part, (fit.key for fit in load.fits), chunk.tallies)
    return finished


def _run(
    load: Load, task: Task, seeding: Seeding, pulse: Pulse, clock: Callable[[], float]
) -> _Chunk | None:
    """None if it turns out to need seeding."""
    state, tallies = global_state(), [Tally() for _ in load.fits]
    with closing(replicate(load, task.reps, seeding, pulse, tallies)) as steps:
        began = clock()
        done = next(steps)
        warm = clock()
        if not seeding and global_state() != state:
            return None
        early: list[int] = []
        for more in steps:
            early, done = [done] if more > done + 1 else early, more
            if clock() > warm + task.seconds:
                break
        pace = (clock() - warm) / (done - 1) if done > 1 else warm - began
    if not seeding and global_state() != state:
        return None
    return _Chunk(task.reps[:done], tallies, pace, early)


def _audit(load: Load, task: Task, chunk: _Chunk, finished: Finished, pulse: Pulse) -> None:
    """Run some replications again, with the global generators seeded, and compare.

    State that a plug-in keeps shows in a replication run twice in a row, in one run again after
    others, or in one run first by a copy that has seen no other.
    """
    if DRAWING in task.unrepeatable:
        return
    seeding, count = max(finished.seeding, Seeding.GLOBALS), len(chunk.reps)
    draws = audit.Draws(load, seeding, pulse)
    if task.thoroughly:
        again = [count - 1] * (count >= 10) + (chunk.early or [0])
    else:
        again = chunk.early or [count - 1] * (count >= WORTH_REPEATING)
    differ = _differing(load, chunk, again, seeding, pulse)
    if load.design_is_foreign and (task.thoroughly or differ - task.unrepeatable):
        differ |= set() if draws.repeat(chunk.reps[0]) else {DRAWING}
    if load.design_is_foreign and task.thoroughly:
        finished.sameness = draws.sameness()
    if task.thoroughly and count > 1 and DRAWING not in differ:
        with task.source.open(fresh=True) as unused:
            differ |= _differing(unused, chunk, [count - 1], seeding, pulse)
        if differ and load.design_is_foreign:
            with task.source.open(fresh=True) as unused:
                differ |= {DRAWING} if audit.Draws(unused, seeding, pulse)(1) != draws(1) else set()
    finished.unrepeatable = (
        frozenset({DRAWING} if DRAWING in differ else differ) - task.unrepeatable
    )


def _differing(
    load: Load, chunk: _Chunk, places: list[int], seeding: Seeding, pulse: Pulse
) -> set[int]:
    found = set()
    for rep in (chunk.reps[place] for place in places):
        tallies = [Tally() for _ in load.fits]
        list(replicate(load, [rep], seeding, pulse, tallies))
        for position, (first, again) in enumerate(zip(chunk.tallies, tallies, strict=True)):
            records = _of_replication(first.records, rep)
            if records != again.records and not audit.agree(
                records, again.records, audit.spreads_of(first.records)
            ):
                found.add(position)
    return found


def _of_replication(records: list[Record], rep: int) -> list[Record]:
    start, stop = (bisect.bisect_left(records, at, key=itemgetter(0)) for at in (rep, rep + 1))
    return records[start:stop]


def _part(key: str, tally: Tally) -> Part:
    records = tally.records
    failures = [record for record in records if record[2] == FAILURE]
    success = next((record[0] for record in records if record[2] in (ESTIMATE, TEST)), None)
    fault = tally.fault or (Fault(failures[0][3]) if failures else None)
    first = {record[1:] for record in _of_replication(records, records[0][0])}
    varies = any(record[1:] not in first for record in records)
    return Part(key, to_parquet(records), len({r[0] for r in failures}), success, fault, varies)
