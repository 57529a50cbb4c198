"""Claim a prepared study's folder, and fill it."""

import math
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from pathlib import Path

from ..errors import StudyWarning
from ..store.folder import Manifest, Store
from ..store.plan import Plan, Settings
from ..study.load import Prepared
from .caveats import Caveats
from .dispatch import Dispatch
from .folders import claim
from .guard import TIMED_OUT
from .pools import open_pool
from .progress import Progress
from .recheck import replay_differs
from .schedule import Scheduler


@contextmanager
def execute(
    prepared: Prepared,
    folder: Path,
    extend: Callable[[Plan, Store], bool],
    *,
    progress: bool,
    isolate: bool,
) -> Iterator[Store]:
    """Yield the store, complete and still locked.

    `extend` may raise the plan's replications, given those so far, and says whether it did.
    """
    plan, work, how = prepared.plan, prepared.work, prepared.execution
    with ExitStack() as stack:
        pool = open_pool(how.get("jobs"), how.get("backend", "local"), how.get("address"))
        stack.enter_context(closing(pool))
        dispatch = Dispatch(work, pool, isolate, how.get("timeout"), sum(_reps(plan).values()))
        stack.callback(dispatch.remember_states)
        check = partial(replay_differs, dispatch)
        store, origins = stack.enter_context(claim(folder, work, named="out" in how, check=check))
        for path in store.discard_damaged(work.fits):
            warnings.warn(
                f"'{path}' is damaged, and is computed again.", StudyWarning, stacklevel=2
            )
        _retry_timeouts(store, {key: origins[key] for key in work.fits}, how.get("timeout"))
        # A run that is already here stays readable until the new one is complete.
        earlier = store.manifest().plan if store.is_run and any(store.chunks.values()) else plan
        store.save(manifest := Manifest(earlier, origins))
        caveats = Caveats(work, store, manifest)
        with closing(Progress(plan.name, progress)) as bar:
            scheduler = Scheduler(dispatch, store, caveats, bar)
            scheduler.fill(_reps(plan))
            while extend(plan, store):
                scheduler.fill(_reps(plan))
        caveats.refuse_repeats()
        store.save(Manifest(plan, origins))
        yield store
        for text in manifest.caveats(plan.studies):
            warnings.warn(text, StudyWarning, stacklevel=2)


def _retry_timeouts(store: Store, origins: dict[str, Settings], limit: float | None) -> None:
    """What ran out of time under a shorter limit is computed again."""
    for key, origin in origins.items():
        if (origin.get("timeout") or math.inf) < (limit or math.inf):
            store.discard_failures(key, TIMED_OUT)
        origin["timeout"] = limit


def _reps(plan: Plan) -> dict[str, int]:
    reps: dict[str, int] = {}
    for study in plan.studies:
        for scenario in study.scenarios:
            for key in scenario.fits.values():
                reps[key] = max(reps.get(key, 0), scenario.reps)
    return reps
