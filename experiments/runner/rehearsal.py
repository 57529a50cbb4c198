"""Compile the kernels of later studies on a core that would otherwise wait.

While one worker compiles a kernel, the others need the same one and are idle. A process of the
lowest priority uses that time: it fits each estimator of the studies to come once, and keeps
nothing but the kernels. It begins at the far end, so that it meets the workers only once.
"""

import os
import pickle
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

from ..study.identity import digest
from ..study.load import Prepared
from ..study.work import Fit
from .cores import cores_for
from .replicate import fitter
from .seeds import Seeding
from .threads import always_one_thread
from .truths import Truths
from .watchdog import follow_parent, kill_tree


@contextmanager
def rehearsing(studies: Sequence[Prepared]) -> Iterator[None]:
    """The studies are to be carried out in this order, inside the context."""
    if not (fits := to_rehearse(studies)) or not hasattr(os, "nice"):
        yield
        return
    from joblib.externals.loky.backend import get_context

    arguments = pickle.dumps(fits), os.getpid()
    process = get_context("loky").Process(target=_rehearse, args=arguments, daemon=True)
    process.start()
    try:
        yield
    finally:
        if process.is_alive():
            kill_tree(process.pid)
        process.join()


def to_rehearse(studies: Sequence[Prepared]) -> list[Fit]:
    """A user's code is never run here. Under a time limit, no fit may wait for this process."""
    fits: dict[str, Fit] = {}
    for study in reversed(studies[1:]):
        how = study.execution
        if how.get("backend", "local") != "local" or how.get("timeout"):
            continue
        if cores_for(how.get("jobs")) > 1:
            for key, fit in study.work.fits.items():
                if not any(reach.is_foreign for reach in study.work.reaches([key])):
                    fits.setdefault(digest(fit.origin["estimator"]), fit)
    return list(fits.values())


def fit_once(fit: Fit) -> Any:
    """Standard errors are computed when they are read, and may have kernels of their own."""
    data, _ = Truths(fit, watched=False).split(fit.design.draw(np.random.default_rng(0)))
    return getattr(fitter(fit, Seeding.NONE)(data, 0), "std_errors", None)


def _rehearse(fits: bytes, parent: int) -> None:
    follow_parent(parent)
    os.nice(19)
    always_one_thread()
    warnings.simplefilter("ignore")
    for fit in pickle.loads(fits):
        with suppress(Exception):  # the study itself will report it
            fit_once(fit)
