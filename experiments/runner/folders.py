"""Choose a run's folder, and refuse one whose stored estimates came from something else."""

import itertools
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from ..errors import StoreError, StudyWarning
from ..store.folder import Store
from ..store.plan import Settings, label
from ..study.work import Work

DEFAULT_ROOT = Path("results", "runs")
Check = Callable[[Store, dict[str, tuple[str, Settings]]], str | None]


@contextmanager
def claim(
    folder: Path, work: Work, *, named: bool, check: Check | None = None
) -> Iterator[tuple[Store, dict[str, Settings]]]:
    """Lock the folder, and yield it with the origins of its fits, old and new.

    If the user did not name it and it does not suit, take the first of NAME-2, NAME-3 that does.
    `check` is given each fit's stored key and origin, and may say why the folder does not suit.
    """
    for attempt in itertools.count(1):
        store = Store(folder if attempt == 1 else folder.with_name(f"{folder.name}-{attempt}"))
        with ExitStack() as stack:
            try:
                stack.enter_context(store.writing())
                origins = _merge(store, work, check)
            except StoreError as error:
                if named or isinstance(error.__cause__, OSError):
                    raise
                continue
            yield store, origins
            return


def _merge(store: Store, work: Work, check: Check | None) -> dict[str, Settings]:
    stored = store.manifest().fits if store.is_run else {}
    stored = {key: origin for key, origin in stored.items() if store.chunks[key]}
    by_role = defaultdict(list)
    for key, origin in stored.items():
        for role in origin["roles"] if key not in work.fits else ():
            by_role[role].append((key, origin))
    was = {origin["seed"] for origin in stored.values()}
    now = {fit.origin["seed"] for fit in work.fits.values()}
    if was and not was & now:
        raise _refusal(store, f"the seed was {min(was)} and is now {min(now)}")

    merged = dict(stored)
    earlier = {key: (key, stored[key]) for key in work.fits if key in stored}
    for key, fit in work.fits.items():
        roles = stored.get(key, {}).get("roles", [])
        for role, name in fit.roles.items():
            for old_key, old in [] if role in roles else by_role[role]:
                if change := _change(old, fit.origin, name):
                    raise _refusal(store, change)
                if _is_format_1(old) and all(old[k] == fit.origin[k] for k in ("design", "seed")):
                    earlier.setdefault(key, (old_key, old))
        merged[key] = stored.get(key, {}) | fit.origin | {"roles": sorted({*roles, *fit.roles})}
    if check is not None and (change := check(store, earlier)):
        raise _refusal(store, change)
    if any(_is_format_1(origin) for key, (old, origin) in earlier.items() if key != old):
        text = f"'{store.folder}' is in format 1, whose record of the code cannot be compared"
        warnings.warn(
            f"{text}, so its replications are computed again.", StudyWarning, stacklevel=2
        )
    return merged


def _is_format_1(origin: Settings) -> bool:
    return "design_code" in origin and "design_id" not in origin


def _change(old: Settings, new: Settings, name: str) -> str | None:
    """A design with other settings is another scenario, and so no change."""
    design = new["design"]["_target_"]
    if old["design"] == new["design"]:
        for setting in old["estimator"] | new["estimator"]:
            was, now = old["estimator"].get(setting), new["estimator"].get(setting)
            if was != now:
                values = f"was '{label(was):.60}' and is now '{label(now):.60}'"
                return f"'estimators.{name}.{setting}' {values}"
    if old["targets"] != new["targets"]:
        return "'targets' has changed"
    if old["design"]["_target_"] == design and not _is_format_1(old):
        if old["design_code"] != new["design_code"]:
            return f"the code of the design {design}, or of a library it uses, has changed"
        if old["estimator_code"] != new["estimator_code"]:
            return f"the code of the estimator '{name}', or of a library it uses, has changed"
    return None


def _refusal(store: Store, change: str) -> StoreError:
    return StoreError(
        f"'{store.folder}' holds other estimates: {change}.\n"
        "Choose another out=, or delete the folder to start again."
    )
