"""Time rivals side by side, so that a busy machine slows them alike."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from threadpoolctl import threadpool_limits


@dataclass(frozen=True)
class Ratio:
    """One line of a benchmark: seconds a call for microcarlo and for its fastest rival."""

    task: str
    ours: float
    rival: str
    theirs: float

    def __str__(self) -> str:
        return (
            f"| {self.task} | {1e3 * self.ours:.3g} | {self.rival} | {1e3 * self.theirs:.3g} "
            f"| {self.theirs / self.ours:.3g} |"
        )


def seconds(calls: Mapping[str, Callable[[], object]], rounds: int = 20) -> dict[str, float]:
    """The least processor time a call over interleaved rounds, on one thread, after a warm-up."""
    best = dict.fromkeys(calls, float("inf"))
    with threadpool_limits(1):
        for call in calls.values():
            call()
        for _ in range(rounds):
            for name, call in calls.items():
                start, count = time.process_time(), 0
                while not count or time.process_time() - start < 0.03:
                    call()
                    count += 1
                best[name] = min(best[name], (time.process_time() - start) / count)
    return best


def race(task: str, ours: Callable[[], object], **rivals: Callable[[], object]) -> Ratio:
    """Time microcarlo against each rival, and keep the fastest rival."""
    times = seconds({"microcarlo": ours, **rivals})
    fastest = min(rivals, key=times.__getitem__)
    return Ratio(task, times["microcarlo"], fastest, times[fastest])
