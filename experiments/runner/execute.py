"""Carry out a prepared study, from claiming its folder to writing its report."""

import math
import tempfile
import warnings
import weakref
from contextlib import ExitStack, closing
from pathlib import Path

from ..errors import StudyError, StudyWarning, unknown
from ..measures import measure
from ..outcomes import read_outcomes
from ..plan import Plan, Scenario, Settings, StudyPlan
from ..run import Run
from ..store import Manifest, Store
from ..study.build import Work
from ..study.code import Fingerprint
from ..study.load import Prepared
from .folders import claim
from .guard import TIMED_OUT
from .pools import open_pool
from .progress import Progress
from .schedule import Scheduler

DEFAULT_CEILING = 100_000


def execute(
    prepared: Prepared,
    default: Path | None = None,
    *,
    progress: bool = True,
    isolate: bool = False,
    report: bool = True,
) -> Run:
    """Run into `out`, or else `default`, or else a folder that lasts as long as the result.

    With `isolate`, a user's code never runs in this process, which it could bring down.
    """
    plan, work, how = prepared.plan, prepared.work, prepared.execution
    folder = Path(how["out"]).expanduser() if "out" in how else default
    scratch = None
    if folder is None:
        scratch = tempfile.TemporaryDirectory(prefix="microcarlo-")
        folder = Path(scratch.name)

    with ExitStack() as stack:
        pool = open_pool(how.get("jobs"), how.get("backend", "local"), how.get("address"))
        stack.enter_context(closing(pool))
        store, origins = stack.enter_context(claim(folder, work, named="out" in how))
        for path in store.discard_damaged(work.fits):
            warnings.warn(
                f"'{path}' is damaged, and is computed again.", StudyWarning, stacklevel=2
            )
        _retry_timeouts(store, {key: origins[key] for key in work.fits}, how.get("timeout"))
        guard = bool(work.code.modules) and (pool.is_shared or (isolate and not pool.is_remote))
        if work.code.modules and not (pool.is_remote or guard):
            stack.callback(_remember_states, work)
        with closing(Progress(plan.name, progress)) as bar:
            scheduler = Scheduler(work, store, pool, bar, guard, how.get("timeout"))
            # A run that is already here stays readable until the new one is complete.
            earlier = store.manifest().plan if store.is_run and any(store.chunks.values()) else plan
            store.save(Manifest(earlier, origins))
            scheduler.fill(_reps(plan))
            while _sharpen(plan, store):
                scheduler.fill(_reps(plan))
        store.save(Manifest(plan, origins))
        run = Run(store.folder)
        run._work = work
        _warn_of_unused_names(run)
        if scratch is not None:
            weakref.finalize(run, scratch.cleanup)
        elif report:
            from ..report import write_report

            write_report(run, figures=how.get("figures", True))
    return run


def _retry_timeouts(store: Store, origins: dict[str, Settings], limit: float | None) -> None:
    """What ran out of time under a shorter limit is computed again."""
    for key, origin in origins.items():
        if (origin.get("timeout") or math.inf) < (limit or math.inf):
            store.discard_failures(key, TIMED_OUT)
        origin["timeout"] = limit


def _warn_of_unused_names(run: Run) -> None:
    """Only a fit can say which parameters there are, so these misspellings show only now."""
    for findings in run._findings:
        settings = findings.study.settings
        names = [
            ("parameter", name)
            for name in (*settings.get("targets", ()), settings.get("parameter"))
        ]
        for column, name in [*names, ("estimator", settings.get("reference"))]:
            known = dict.fromkeys(row[column] for row in findings.rows if row[column])
            if name is not None and name not in known:
                warnings.warn(str(unknown(column, name, known)), StudyWarning, stacklevel=4)


def _remember_states(work: Work) -> None:
    code = Fingerprint()
    for fit in work.fits.values():
        fit.remember_state(code)


def _reps(plan: Plan) -> dict[str, int]:
    reps: dict[str, int] = {}
    for study in plan.studies:
        for scenario in study.scenarios:
            for key in scenario.fits.values():
                reps[key] = max(reps.get(key, 0), scenario.reps)
    return reps


def _sharpen(plan: Plan, store: Store) -> bool:
    """Raise `reps` where the Monte Carlo error exceeds `precision`, and say whether any rose.

    Each step depends on the replications so far and on nothing else, so neither on `jobs`.
    """
    rose = False
    for study in plan.studies:
        if "precision" not in study.settings:
            continue
        ceiling = study.settings.get("max_reps", DEFAULT_CEILING)
        for scenario in study.scenarios:
            excess = _worst_error(store, study, scenario) / study.settings["precision"]
            if excess > 1 and scenario.reps < ceiling:
                growth = min(max(1.05 * excess**2, 1.1), 10)
                scenario.reps, rose = min(math.ceil(growth * scenario.reps), ceiling), True
    return rose


def _worst_error(store: Store, study: StudyPlan, scenario: Scenario) -> float:
    name, parameter = study.settings.get("measure", "bias"), study.settings.get("parameter")
    outcomes = read_outcomes(store, study, scenario).values()
    found = [
        estimate
        for outcome in outcomes
        for label, draws in outcome.draws.items()
        if parameter in (None, label) and (estimate := measure(name, draws)) is not None
    ]
    if not found and any(outcome.draws for outcome in outcomes):
        of = f" of '{parameter}'" if parameter else ""
        raise StudyError(f"'precision' needs the {name}{of}, which no estimator gives.")
    # An error of zero from a rate with no event yet is not precision: allow for one event.
    floors = [1 / len(e.reps) if e.mcse == 0 and e.value in (0, 1) else 0 for e in found]
    errors = [math.inf if math.isnan(e.mcse) else e.mcse for e in found]
    return max([*errors, *floors], default=0.0)
