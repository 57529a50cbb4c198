"""One replication after another: draw, fit, record."""

import copy
import traceback
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, MutableSequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ..store.records import FAILURE, WARNING, Record
from ..study.functions import named_parameters
from ..study.work import Fit, fit_function
from .load import Load
from .outputs import Reader, reason
from .seeds import Seeding, seeded, stream
from .truths import with_truth

DESIGN_FAILED = "The design failed. "
DRAWING, IDLE = -1, -2  # beside the positions of a job's fits


class Fault(NamedTuple):
    """Why a fit failed. A `mistake` is one that no other draw could mend."""

    message: str
    traceback: str = ""
    mistake: bool = False

    @classmethod
    def of(cls, error: BaseException, prefix: str = "") -> "Fault":
        if getattr(error, "user_mistake", False):
            return cls(prefix + str(error), mistake=True)
        inner = error.__traceback__
        while (
            inner and inner.tb_next and inner.tb_frame.f_globals.get("__package__") == __package__
        ):
            inner = inner.tb_next
        return cls(
            prefix + reason(error), "".join(traceback.format_exception(type(error), error, inner))
        )

    def records(self, rep: int) -> list[Record]:
        return [(rep, "", FAILURE, self.message)]


@dataclass
class Pulse:
    """Tells a guard what is running: `place` is a count of steps, a replication and a position.

    What the guard has `blamed` for a crash or a hang is not run again.
    """

    place: MutableSequence[int] = field(default_factory=lambda: [0, 0, IDLE])
    blamed: Mapping[tuple[int, int], Fault] = field(default_factory=dict)

    def beat(self, rep: int, position: int) -> Fault | None:
        place = self.place
        place[0] += 1
        place[1], place[2] = rep, position
        return self.blamed.get((rep, position)) if self.blamed else None


Step = tuple[list[Record], Fault | None]


def drawer(fit: Fit, seeding: Seeding) -> Callable[[int], Any]:
    draw, generator = fit.design.draw, stream(fit.design_stream)
    return seeded(lambda rep: draw(generator(rep)), fit.design_stream, seeding)


def fitter(fit: Fit, seeding: Seeding) -> Callable[[Any, int], Any]:
    """The estimator as a function of data and replication. One that takes `rng` gets its own."""
    function, generator = fit_function(fit.estimator), stream(fit.estimator_stream)
    given = {"level": fit.origin["level"]} if fit.origin["takes_level"] else {}
    takes_rng = "rng" in named_parameters(function)

    def call(data: Any, rep: int) -> Any:
        return function(data, rng=generator(rep), **given) if takes_rng else function(data, **given)

    return seeded(call, fit.estimator_stream, seeding)


def replicate(
    load: Load, reps: Iterable[int], seeding: Seeding, pulse: Pulse
) -> Generator[list[Step], None, None]:
    """Yield each replication's records, fit by fit."""
    draw, split, beat = drawer(load.fits[0], seeding), load.truths.split, pulse.beat
    with caught_warnings() as warned:
        estimators = [
            (fit, fitter(fit, seeding), Reader(fit.targets, fit.origin["level"], warned).read)
            for fit in load.fits
        ]
        for rep in reps:
            warned.clear()
            if (fault := beat(rep, DRAWING)) is None:
                try:
                    data, truth = split(draw(rep))
                except (Exception, SystemExit) as error:
                    fault = Fault.of(error, DESIGN_FAILED)
            if fault is not None:
                yield [(fault.records(rep), fault)] * len(estimators)
                continue
            from_design, steps = warned[:], []
            for position, (fit, estimate, read) in enumerate(estimators):
                warned.clear()
                if (fault := beat(rep, position)) is None:
                    try:
                        # Each gets a copy, so that one which writes on its data harms no other.
                        records = read(estimate(_copy(data), rep), rep, data)
                        if truth is not None:
                            records = with_truth(records, fit, truth)
                    except (Exception, SystemExit) as error:
                        fault = Fault.of(error)
                if fault is not None:
                    records = fault.records(rep)
                if warned or from_design:
                    records += [(rep, "", WARNING, w) for w in dict.fromkeys(from_design + warned)]
                steps.append((records, fault))
            yield steps


def _copy(data: Any) -> Any:
    if type(data) is dict or isinstance(data, Mapping):
        return {k: v.copy() if type(v) is np.ndarray else copy.deepcopy(v) for k, v in data.items()}
    return copy.deepcopy(data)


@contextmanager
def caught_warnings() -> Iterator[list[str]]:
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
