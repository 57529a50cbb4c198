"""One replication after another: draw, fit, record."""

import copy
import inspect
import random
import traceback
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from numpy.random import PCG64, Generator, SeedSequence

from ..store.records import FAILURE, WARNING, Record
from ..study.work import Fit
from .outputs import read_output, reason

DESIGN_FAILED = "The design failed. "


class NeedsSeeding(Exception):
    """A plug-in drew from a global generator. Seeding those is slow, so it waits for this."""


class Fault(NamedTuple):
    """Why a fit failed. A `mistake` is one that no other draw could mend."""

    message: str
    traceback: str = ""
    mistake: bool = False

    @classmethod
    def of(cls, error: BaseException, prefix: str = "") -> "Fault":
        if getattr(error, "user_mistake", False):
            return cls(str(error), mistake=True)
        inner = error.__traceback__.tb_next if error.__traceback__ else None
        return cls(
            prefix + reason(error), "".join(traceback.format_exception(type(error), error, inner))
        )

    def records(self, rep: int) -> list[Record]:
        return [(rep, "", FAILURE, self.message, None, None, None)]


Step = tuple[list[Record], Fault | None]


def stream(key: str) -> Callable[[int], Generator]:
    """A generator for each replication, which depends on the key and its number alone."""
    entropy = np.array([int(key[:7], 16), int(key[7:14], 16), int(key[14:], 16), 0], np.uint32)

    def generator(rep: int) -> Generator:
        words = entropy.copy()
        words[3] = rep
        return Generator(PCG64(SeedSequence(words)))

    return generator


def global_state() -> tuple[Any, ...]:
    state: Any = np.random.get_state()  # noqa: NPY002
    return state[0], state[1].tobytes(), *state[2:], random.getstate()


@contextmanager
def globals_restored() -> Iterator[None]:
    numpys, pythons = np.random.get_state(), random.getstate()  # noqa: NPY002
    try:
        yield
    finally:
        np.random.set_state(numpys)  # noqa: NPY002
        random.setstate(pythons)


def seeding(function: Callable[..., Any], key: str) -> Callable[..., Any]:
    """Seed the global generators before each call, whose last argument is the replication."""

    def seeded(*arguments: Any) -> Any:
        np.random.seed([int(key[:8], 16), int(key[8:16], 16), arguments[-1]])  # noqa: NPY002
        random.seed(f"{key} {arguments[-1]}")
        return function(*arguments)

    return seeded


def drawer(fit: Fit) -> Callable[[int], Any]:
    draw, generator = fit.design.draw, stream(fit.design_stream)
    return lambda rep: draw(generator(rep))


def fitter(fit: Fit) -> Callable[[Any, int], Any]:
    """The estimator as a function of data and replication. One that takes `rng` gets its own."""
    function = getattr(fit.estimator, "fit", fit.estimator)
    try:
        wants_rng = "rng" in inspect.signature(function).parameters
    except (TypeError, ValueError):
        wants_rng = False
    if not wants_rng:
        return lambda data, rep: function(data)
    generator = stream(fit.estimator_stream)
    return lambda data, rep: function(data, rng=generator(rep))


def replicate(
    fits: Sequence[Fit], start: int, stop: int, seed_globals: bool, skip: int = 0
) -> Iterator[Step]:
    """Yield each fit's records in turn for each replication, after the first `skip` fits."""
    prepare = seeding if seed_globals else lambda function, key: function
    draw = prepare(drawer(fits[0]), fits[0].design_stream)
    estimators = [(prepare(fitter(fit), fit.estimator_stream), fit.targets) for fit in fits]
    with _warnings() as warned:
        for rep in range(start, stop):
            due = estimators[skip:] if skip and rep == start else estimators
            try:
                data = draw(rep)
            except (Exception, SystemExit) as error:
                failed = Fault.of(error, DESIGN_FAILED)
                warned.clear()
                yield from [(failed.records(rep), failed)] * len(due)
                continue
            from_design = warned[:]
            for estimate, targets in due:
                fault = None
                try:
                    # Each gets a copy, so that one which writes on its data harms no other.
                    records = read_output(estimate(_copy(data), rep), rep, targets)
                except (Exception, SystemExit) as error:
                    fault = Fault.of(error)
                    records = fault.records(rep)
                if warned:
                    records += [
                        (rep, "", WARNING, w, None, None, None) for w in dict.fromkeys(warned)
                    ]
                    warned[:] = from_design
                yield records, fault
            warned.clear()


def _copy(data: Any) -> Any:
    if type(data) is dict or isinstance(data, Mapping):
        return {k: v.copy() if type(v) is np.ndarray else copy.deepcopy(v) for k, v in data.items()}
    return copy.deepcopy(data)


@contextmanager
def _warnings() -> Iterator[list[str]]:
    warned: list[str] = []

    def note(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
        warned.append(f"{category.__name__}: {message}"[:500])

    with warnings.catch_warnings():
        warnings.resetwarnings()
        warnings.simplefilter("always")
        # These come once in a process, on import or on clean-up, so their count would vary.
        for category in (
            DeprecationWarning,
            PendingDeprecationWarning,
            ImportWarning,
            ResourceWarning,
        ):
            warnings.simplefilter("ignore", category)
        warnings.showwarning = note
        yield warned
