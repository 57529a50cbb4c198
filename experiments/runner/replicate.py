"""One replication after another: draw, fit, record."""

import copy
import inspect
import traceback
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from numpy.random import PCG64, Generator, SeedSequence

from ..records import FAILURE, WARNING, Record
from .outputs import read_output, reason
from .work import Fit

DESIGN_FAILED = "The design failed. "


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


def replicate(fits: Sequence[Fit], start: int, stop: int, skip: int = 0) -> Iterator[Step]:
    """Yield each fit's records in turn for each replication, after the first `skip` fits."""
    draw, generator = fits[0].design.draw, stream(fits[0].design_stream)
    estimators = [(fitter(fit), fit.targets) for fit in fits]
    with _warnings() as warned:
        for rep in range(start, stop):
            due = estimators[skip:] if skip and rep == start else estimators
            try:
                data = draw(generator(rep))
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
