"""Send jobs to a pool: in what form, under guard or not, and again after a worker is lost."""

import warnings
from collections.abc import Iterator, Sequence
from typing import Any

from ..errors import StudyError, StudyWarning
from ..study.work import Work
from .load import InPlace, Load, Source
from .parcel import CannotSend, Parcel, Surroundings
from .pools import Pool, WorkerLost
from .seeds import Seeding
from .task import Finished, Task

MAX_LOSSES = 20
Job = tuple[str, ...]


class Dispatch:
    """With `isolate`, a user's code does not run in this process, which it could bring down."""

    def __init__(self, work: Work, pool: Pool, isolate: bool, timeout: float | None) -> None:
        self.work, self.pool, self.isolate, self.timeout = work, pool, isolate, timeout
        self.surroundings = Surroundings.here() if pool.is_local else Surroundings()
        self.sources: dict[Job, Source] = {}
        self.seeding: dict[str, Seeding] = {}
        self.guard = timeout is not None or pool.is_shared
        self.can_send, self.losses = True, 0

    def task(self, job: Job, reps: Sequence[int], seconds: float, **audit: Any) -> Task:
        if job not in self.sources:
            self.sources[job] = self._source(job)
        source = self.sources[job]
        guard = self.guard if self.pool.is_remote else isinstance(source, Parcel)
        uses_numba = any(reach.uses("numba") for reach in self.work.reaches(job))
        known = (self.seeding.get(key, Seeding.NONE) for key in job)
        seeding = Seeding.NUMBA if uses_numba else max(known)
        if not audit.get("audited", True):  # no audit will say that it is needed
            seeding = max(seeding, Seeding.GLOBALS)
        return Task(source, reps, seconds, guard, self.timeout, seeding, **audit)

    def run(self, tasks: Sequence[Task]) -> Iterator[Finished]:
        """It may end before all are done, and is then to be asked for the rest."""
        try:
            for finished in self.pool.run(tasks):
                self.losses = 0
                yield finished
        except CannotSend as error:
            self._stay_here(error)
        except WorkerLost:
            # Each task now runs in a child of its worker, which shows who is to blame.
            self.guard, self.losses = True, self.losses + 1
            if self.losses > MAX_LOSSES:
                raise StudyError(
                    "Workers keep dying before they finish anything. Try jobs=1."
                ) from None

    def remember_states(self) -> None:
        """Call at the end: what ran in this process may have written on its own log or cache."""
        here = [job for job, source in self.sources.items() if isinstance(source, InPlace)]
        for plugin in {plugin for job in here for key in job for plugin in self.work.plugins[key]}:
            if plugin.reach.is_foreign:
                plugin.remember_state()

    def _source(self, job: Job) -> Source:
        load = Load.of(self.work, job)
        is_apart = self.pool.is_remote or self.guard or (self.isolate and load.is_foreign)
        if is_apart and self.can_send:
            try:
                return Parcel.of(load, self.work.reaches(job), self.surroundings)
            except CannotSend as error:
                self._stay_here(error)
        return InPlace(load)

    def _stay_here(self, error: CannotSend) -> None:
        if self.pool.is_remote:
            raise error
        if self.timeout is not None:
            text = f"The study cannot be sent to another process ({error.why}), so no fit can be"
            warnings.warn(f"{text} stopped at the time limit.", StudyWarning, stacklevel=2)
        self.can_send = False
        self.sources.clear()
