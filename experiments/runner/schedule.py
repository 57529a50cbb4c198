"""Fill a store: find what is missing, cut it into chunks of about a second, and collect them."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import pairwise

from ..store.folder import Store
from .caveats import Caveats
from .dispatch import Dispatch, Job
from .progress import Progress
from .task import Finished, Task
from .watch import EARLY, Watch

CHUNK_SECONDS = 1.5  # about the most that a kill can lose for each worker
MAX_CHUNK = 20_000


class Scheduler:
    """A job's first chunk is short, and times and audits it. Later ones are sized from that."""

    def __init__(
        self, dispatch: Dispatch, store: Store, caveats: Caveats, progress: Progress
    ) -> None:
        self.dispatch, self.store, self.caveats, self.progress = dispatch, store, caveats, progress
        self.work = dispatch.work
        self.paces: dict[Job, float] = {}
        self.held: list[Finished] = []

    def fill(self, reps: Mapping[str, int]) -> None:
        """Compute until the store holds so many replications of each fit."""
        watch = Watch({key: self.work.fits[key] for key in reps}, reps, self.store)
        while pending := self._pending(reps):
            self.progress.expect(pending, self.paces)
            for finished in self.dispatch.run(self._tasks(pending, watch.satisfied)):
                watch.see(finished)
                self.caveats.see(finished, reps)
                self._collect(finished, hold=not watch.satisfied)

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
        self.dispatch.expect(left)
        seconds = min(CHUNK_SECONDS, max(left / (4 * self.dispatch.pool.size), 0.1))
        tasks = []
        for job, spans in pending.items():
            if not past_early:
                spans = [range(s.start, min(s.stop, EARLY)) for s in spans if s.start < EARLY]
            audit = {
                "thoroughly": job not in self.paces,
                "unrepeatable": self.caveats.unrepeatable(job),
                "notices": self.progress.notices if self.dispatch.pool.is_local else None,
            }
            for span, limit in self._cut(job, spans, seconds):
                tasks.append(self.dispatch.task(job, span, limit, **audit))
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

    def _collect(self, finished: Finished, hold: bool) -> None:
        self.paces[finished.job] = finished.pace
        self.dispatch.seeding |= dict.fromkeys(finished.job, finished.seeding)
        self.progress.advance(finished.job, finished)
        self.held.append(finished)
        while self.held and not hold:
            done = self.held.pop()
            for part in done.parts:
                self.store.add(part.key, done.start, done.stop, part.content)
