"""One replication after another: draw, fit, record."""

import copy
import functools
import time
import traceback
import warnings
from collections.abc import Callable, Generator, Iterator, Mapping, MutableSequence, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ..store.records import FAILURE, WARNING, Record
from ..study.functions import named_parameters
from ..study.work import Fit, fit_function
from .load import Load
from .outputs import Reader, reason
from .seeds import Seeding, seeder
from .streams import stream
from .truths import with_truth

DESIGN_FAILED = "The design failed. "
DRAWING, IDLE = -1, -2  # beside the positions of a job's fits
BLOCK_SECONDS = 0.02
MOST_IN_TURN, MOST_AT_ONCE = 32, 256  # draws in a block: a few stay in the processor's cache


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


def fitter(fit: Fit, seeding: Seeding) -> Callable[[Any, int], Any]:
    """The estimator as a function of data and replication. One that takes `rng` gets its own."""
    function, generator = fit_function(fit.estimator), stream(fit.estimator_stream)
    if fit.origin["takes_level"]:
        function = functools.partial(function, level=fit.origin["level"])
    takes_rng, seed = "rng" in named_parameters(function), seeder(fit.estimator_stream, seeding)

    def call(data: Any, rep: int) -> Any:
        if seed is not None:
            seed(rep)
        return function(data, rng=generator(rep)) if takes_rng else function(data)

    return call


_Truth = dict[str, float] | None
# A replication, its data and its own truth, and the design's warnings and fault.
_Draw = tuple[int, Any, _Truth, Sequence[str], Fault | None]


@dataclass
class Tally:
    """A fit's records, in the order of replications, and its first mistake or else first fault."""

    records: list[Record] = field(default_factory=list)
    fault: Fault | None = None

    def fail(self, rep: int, fault: Fault) -> None:
        self.records.append((rep, "", FAILURE, fault.message))
        if self.fault is None or (fault.mistake and not self.fault.mistake):
            self.fault = fault


def replicate(
    load: Load, reps: Sequence[int], seeding: Seeding, pulse: Pulse, tallies: list[Tally]
) -> Generator[int, None, None]:
    """Add to each fit's tally, and yield how many are done, in blocks that grow while quick.

    Small draws and fits run much faster in separate loops. But an estimator may read what the
    draw left behind, so a user's waits only until the audit sees a difference, or seeding begins.
    """
    first, split, beat = load.fits[0], load.truths.split, pulse.beat
    draw, generator = first.design.draw, stream(first.design_stream)
    seed = seeder(first.design_stream, seeding if load.design_is_foreign else Seeding.NONE)
    with caught_warnings() as warned:
        fitters = [_Fitter(load, at, seeding, pulse, warned, one) for at, one in enumerate(tallies)]
        at_once = [one.add for one in fitters if not one.can_wait]
        later = [one for one in fitters if one.can_wait]
        for last in later[-1:]:
            last.copies &= not load.design_is_foreign  # it may have the copy that was kept
        most = MOST_AT_ONCE if any(one.many for one in later) else MOST_IN_TURN
        done, size = 0, 1
        while done < len(reps):
            began, due = time.perf_counter(), reps[done : done + size]
            kept: list[_Draw] = []
            for rep, rng in zip(due, [*map(generator, due)], strict=True):
                data = truth = None
                if (fault := beat(rep, DRAWING)) is None:
                    try:
                        if seed is not None:
                            seed(rep)
                        data, truth = split(draw(rng))
                    except (Exception, SystemExit) as error:
                        fault = Fault.of(error, DESIGN_FAILED)
                        warned.clear()
                earlier = _taken(warned) if warned else ()
                for add in at_once:
                    add(rep, data, truth, earlier, fault)
                if later:  # a user's design may fill the same arrays again
                    data = _copy(data) if load.design_is_foreign else data
                    kept.append((rep, data, truth, earlier, fault))
            for one in later:
                one.add_many(kept)
            done, took = done + len(due), time.perf_counter() - began
            size = max(1, min(int(size * BLOCK_SECONDS / (took + 1e-9)), 8 * size, most))
            yield done


class _Fitter:
    """One fit of a job. A built-in estimator may fit `many` draws in one call."""

    def __init__(
        self,
        load: Load,
        position: int,
        seeding: Seeding,
        pulse: Pulse,
        warned: list[str],
        tally: Tally,
    ) -> None:
        self.position, self.beat, self.warned, self.tally = position, pulse.beat, warned, tally
        self.fit = fit = load.fits[position]
        # A user's gets a copy, so that one which writes on its data harms no other.
        self.copies = is_foreign = load.foreign[position + 1]
        self.can_wait = not is_foreign or (load.apart[position] and not seeding)
        self.estimate = fitter(fit, seeding if is_foreign else Seeding.NONE)
        self.reader = Reader(fit.targets, fit.origin["level"], warned)
        self.many = None if is_foreign else getattr(fit.estimator, "fit_many", None)

    def add(
        self, rep: int, data: Any, truth: _Truth, earlier: Sequence[str], fault: Fault | None
    ) -> None:
        if fault is None and (fault := self.beat(rep, self.position)) is None:
            try:
                output = self.estimate(_copy(data) if self.copies else data, rep)
                records = self.reader.read(output, rep, data)
                self.tally.records += (
                    records if truth is None else with_truth(records, self.fit, truth)
                )
            except (Exception, SystemExit) as error:
                fault = Fault.of(error)
        if fault is not None:
            self.tally.fail(rep, fault)
        if self.warned or earlier:
            self._warn(rep, earlier)

    def add_many(self, draws: list[_Draw]) -> None:
        """A draw that is at all unusual takes the ordinary path, and has its messages from it."""
        if self.many is None:
            for draw in draws:
                self.add(*draw)
            return
        self.beat(0, IDLE)
        drawn = [data for _, data, _, _, fault in draws if fault is None]
        outputs = iter(self.many(drawn) if drawn else ())
        self.warned.clear()
        for rep, data, truth, earlier, fault in draws:
            output = next(outputs) if fault is None else None
            if output is None or (records := self.reader.plain(output, rep, data)) is None:
                self.add(rep, data, truth, earlier, fault)
                continue
            self.tally.records += records if truth is None else with_truth(records, self.fit, truth)
            if earlier:
                self._warn(rep, earlier)

    def _warn(self, rep: int, earlier: Sequence[str]) -> None:
        texts = dict.fromkeys((*earlier, *_taken(self.warned)))
        self.tally.records += [(rep, "", WARNING, text) for text in texts]


def _taken(warned: list[str]) -> tuple[str, ...]:
    texts = tuple(warned)
    warned.clear()
    return texts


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
