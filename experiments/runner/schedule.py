"""Fill a store: find what is missing, cut it into chunks of about a second, and collect them."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from ..errors import StudyError
from ..store.folder import Store
from ..study.objects import private_copy
from ..study.work import Fit, Parcel, Work
from .pools import Pool, WorkerLost
from .progress import Progress
from .task import Finished, Task
from .watch import EARLY, Watch

CHUNK_SECONDS = 1.5  # about the most that a kill can lose for each worker
MAX_CHUNK = 20_000
MAX_LOSSES = 20
Job = tuple[str, ...]


class Scheduler:
    """A job's first chunk is short and times it. Later ones are sized from that."""

    def __init__(
        self,
        work: Work,
        store: Store,
        pool: Pool,
        progress: Progress,
        guard: bool,
        timeout: float | None,
    ) -> None:
        self.work, self.store, self.pool, self.progress = work, store, pool, progress
        self.guard, self.timeout = guard or timeout is not None, timeout
        self.paces: dict[Job, float] = {}
        self.loads: dict[Job, Sequence[Fit] | Parcel] = {}
        self.held: list[Finished] = []
        self.seed_globals = False

    def fill(self, reps: Mapping[str, int]) -> None:
        """Compute until the store holds so many replications of each fit."""
        watch = Watch({key: self.work.fits[key] for key in reps}, reps, self.store)
        losses = 0
        while pending := self._pending(reps):
            self.progress.expect(pending, self.paces)
            try:
                for finished in self.pool.run(self._tasks(pending, watch.satisfied)):
                    watch.see(finished)
                    self._collect(finished, hold=not watch.satisfied)
                    losses = 0
            except WorkerLost:
                # Each fit now runs in a child of its worker, which shows who is to blame.
                self.guard, losses = True, losses + 1
                if losses > MAX_LOSSES:
                    raise StudyError(
                        "Workers keep dying before they finish anything. Try jobs=1."
                    ) from None

    def _pending(self, reps: Mapping[str, int]) -> dict[Job, list[range]]:
        """Ranges of replications, by the fits that lack them and can share their draws."""
        held = defaultdict(list)
        for finished in self.held:
            for part in finished.parts:
                held[part.key].append((finished.start, finished.stop))
        designs: dict[str, dict[str, list[tuple[int, int]]]] = defaultdict(dict)
        for key, count in reps.items():
            if gaps := self.store.missing(key, count, held[key]):
                designs[self.work.fits[key].draws][key] = gaps
        pending = defaultdict(list)
        for fits in designs.values():
            edges = sorted({edge for gaps in fits.values() for gap in gaps for edge in gap})
            for start, stop in pairwise(edges):
                if job := tuple(
                    k for k, gaps in fits.items() if any(a <= start < b for a, b in gaps)
                ):
                    pending[job].append(range(start, stop))
        return pending

    def _tasks(self, pending: Mapping[Job, list[range]], past_early: bool) -> list[Task]:
        left = sum(self.paces.get(job, 0) * sum(map(len, spans)) for job, spans in pending.items())
        seconds = min(CHUNK_SECONDS, max(left / (4 * self.pool.size), 0.1))
        tasks = []
        for job, spans in pending.items():
            if not past_early:
                spans = [range(s.start, min(s.stop, EARLY)) for s in spans if s.start < EARLY]
            for span, limit in self._cut(job, spans, seconds):
                load = self._load(job)
                tasks.append(
                    Task(
                        load,
                        span.start,
                        span.stop,
                        limit,
                        self.guard,
                        self.timeout,
                        self.seed_globals,
                    )
                )
        return tasks

    def _cut(self, job: Job, spans: list[range], seconds: float) -> Iterator[tuple[range, float]]:
        if job not in self.paces:
            yield from ((span[:EARLY], 0.3) for span in spans[:1])
            return
        for span in spans:
            size = min(MAX_CHUNK, max(1.0, seconds / max(self.paces[job], 1e-9)))
            size = math.ceil(len(span) / math.ceil(len(span) / size))
            # A round holds a bounded number of tasks, however many replications are asked for.
            for start in range(0, min(len(span), 1000 * size), size):
                yield span[start : start + size], 3 * CHUNK_SECONDS

    def _load(self, job: Job) -> Sequence[Fit] | Parcel:
        if job not in self.loads:
            fits = [self.work.fits[key] for key in job]
            if self.pool.is_remote:
                self.loads[job] = Parcel.of(fits, self.work.code.modules, self.work.folders)
            else:
                design = private_copy(fits[0].design)
                self.loads[job] = [
                    replace(fit, design=design, estimator=private_copy(fit.estimator))
                    for fit in fits
                ]
        return self.loads[job]

    def _collect(self, finished: Finished, hold: bool) -> None:
        job = tuple(part.key for part in finished.parts)
        self.paces[job] = finished.pace
        self.progress.advance(job, finished)
        self.held.append(finished)
        while self.held and not hold:
            done = self.held.pop()
            for part in done.parts:
                self.store.add(part.key, done.start, done.stop, part.content)
        self.seed_globals |= finished.seeded_globals
