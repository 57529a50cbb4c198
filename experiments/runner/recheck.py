"""Before stored estimates are used again, compute a few of them again and compare."""

import itertools
import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from ..store.folder import NOT_REPEATABLE, Chunk, Store
from ..store.parquet import as_numpy, as_records, from_parquet
from ..store.plan import Settings
from ..store.records import COLUMNS, FAILURE, Record
from ..study.work import Fit
from . import audit
from .dispatch import Dispatch, Job
from .guard import CRASHED, TIMED_OUT
from .seeds import Seeding

ONE_IN, MOST = 25, 25
_LOWER = COLUMNS.index("lower")


def replay_differs(
    dispatch: Dispatch, store: Store, earlier: dict[str, tuple[str, Settings]]
) -> str | None:
    """What has changed, if a fit does not come out as it did under its `earlier` key and origin."""
    fits = {key: dispatch.work.fits[key] for key in earlier}
    stored = {key: origin for key, (_, origin) in earlier.items()}
    samples = {key: _Sample(store.chunks[old]) for key, (old, _) in earlier.items()}
    groups: dict[tuple[str, tuple[int, ...]], list[str]] = defaultdict(list)
    for key, fit in fits.items():
        is_checked = NOT_REPEATABLE not in stored[key]
        uses_level = fit.origin["takes_level"] or (not is_checked and samples[key].has_intervals)
        if uses_level and (change := _level_change(stored[key], fit)):
            return change
        if is_checked and samples[key].records:
            groups[fit.draws, tuple(samples[key].records)].append(key)
        dispatch.seeding[key] = Seeding.NUMBA if stored[key].get("seeds_numba") else Seeding.NONE

    left: dict[Job, list[int]] = {tuple(job): list(reps) for (_, reps), job in groups.items()}
    while left:
        tasks = [dispatch.task(job, reps, math.inf, audited=False) for job, reps in left.items()]
        for finished in dispatch.run(tasks):
            for part in finished.parts:
                again = _by_rep(as_records(from_parquet(part.content)))
                if (rep := samples[part.key].first_difference(again)) is not None:
                    fit = fits[part.key]
                    return _level_change(stored[part.key], fit) or (
                        f"replication {rep} of '{fit.name}' no longer gives what is stored, so "
                        "its code, the design's or a file that they read has changed"
                    )
            if rest := left.pop(finished.job)[len(finished.reps) :]:
                left[finished.job] = rest
    return None


class _Sample:
    """A few stored replications, spread over all that there are."""

    def __init__(self, chunks: Sequence[Chunk]) -> None:
        total = sum(chunk.stop - chunk.start for chunk in chunks)
        count = min(max(1, total // ONE_IN), MOST)
        places = [(2 * number + 1) * total // (2 * count) for number in range(count)]
        self.records: dict[int, list[Record]] = {}
        passed = 0
        for chunk in sorted(chunks):
            size = chunk.stop - chunk.start
            reps = [chunk.start + at - passed for at in places if 0 <= at - passed < size]
            passed += size
            if reps and (content := chunk.read()) is not None:
                self.records |= _around(from_parquet(content), reps)
        everything = [record for records in self.records.values() for record in records]
        self.spreads = audit.spreads_of(everything)
        self.has_intervals = any(record[_LOWER] is not None for record in everything)

    def first_difference(self, again: dict[int, list[Record]]) -> int | None:
        for rep, records in again.items():
            if not _is_accident(records) and not audit.agree(
                self.records[rep], records, self.spreads
            ):
                return rep
        return None


def _around(table: Any, reps: list[int]) -> dict[int, list[Record]]:
    """The records of each, or of the next that did not end in a crash or at the time limit."""
    numbers, found = as_numpy(table["rep"]), {}
    for wanted in reps:
        for rep in itertools.chain(range(wanted, numbers[-1] + 1), range(numbers[0], wanted)):
            first, last = numbers.searchsorted([rep, rep + 1])
            if not _is_accident(records := as_records(table.slice(first, last - first))):
                found[int(rep)] = records
                break
    return found


def _by_rep(records: list[Record]) -> dict[int, list[Record]]:
    found = defaultdict(list)
    for record in records:
        found[record[0]].append(record)
    return found


def _is_accident(records: list[Record]) -> bool:
    return any(r[2] == FAILURE and r[3].startswith((TIMED_OUT, CRASHED)) for r in records)


def _level_change(old: Settings, fit: Fit) -> str | None:
    was = old.get("level", now := fit.origin["level"])
    text = f"'level' was {was:g} and is now {now:g}, and '{fit.name}' makes its own intervals"
    return None if was == now else text
