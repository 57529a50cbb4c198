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
WORTH_WORKERS = 1.5  # seconds of work, against the half second or more that they take to start
FEW_FITS = 200
Job = tuple[str, ...]


class Dispatch:
    """With `isolate`, a user's code does not run in this process, which it could bring down.

    An optional pool is held in `reserve` until the work left is worth it. Till then built-in code
    runs in this process, and a user's in one child. A child takes as long to start as a worker, so
    it serves only if there are few `fits`.
    """

    def __init__(
        self, work: Work, pool: Pool, isolate: bool, timeout: float | None, fits: int
    ) -> None:
        self.work, self.pool, self.isolate, self.timeout = work, pool, isolate, timeout
        self.reserve: Pool | None = None
        is_foreign = any(one.reach.is_foreign for pair in work.plugins.values() for one in pair)
        if pool.is_optional and (fits <= FEW_FITS or not (is_foreign or timeout)):
            self.pool, self.reserve, self.isolate = Pool(), pool, True
        elif pool.is_optional and pool.size == 1:
            self.pool, self.isolate = Pool(), True
        self.surroundings = Surroundings.here() if pool.is_local else Surroundings()
        self.sources: dict[Job, Source] = {}
        self.seeding: dict[str, Seeding] = {}
        self.guard = timeout is not None or pool.is_shared
        self.can_send, self.losses = True, 0

    def expect(self, seconds: float) -> bool:
        """Whether so much work calls up the reserve. Tasks must then be made again."""
        if self.reserve is None or seconds <= WORTH_WORKERS:
            return False
        if self.reserve.size == 1:  # there is one core
            self.reserve = None
            return False
        self.pool, self.reserve = self.reserve, None
        self.sources.clear()
        return True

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
        left, paces = sum(len(task.reps) for task in tasks), 0.0
        try:
            for done, finished in enumerate(self.pool.run(tasks), 1):
                self.losses = 0
                yield finished
                left, paces = left - len(finished.reps), paces + finished.pace
                if self.expect(left * paces / done):
                    return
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
        if self.pool.is_remote or (self.reserve and self.reserve.size > 1):
            raise error
        if self.timeout is not None:
            text = f"The study cannot be sent to another process ({error.why}), so no fit can be"
            warnings.warn(f"{text} stopped at the time limit.", StudyWarning, stacklevel=2)
        self.can_send = False
        self.sources.clear()
