"""Check what a user's code does with random numbers, by running it and not by reading it."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from ..store.records import ESTIMATE, FAILURE, TEST, Record
from ..study.contents import Contents
from ..study.reach import Reach
from .load import Load
from .replicate import DRAWING, Pulse, caught_warnings
from .seeds import Seeding, global_state, seeder
from .streams import stream

TOLERANCE = 1e-7  # another processor's last digits, as a search may magnify them
MOST_DRAWS = 30
# Why every draw is the same: seen to seed a global generator, read to seed some, or neither.
RESEEDS, MAY_RESEED, CONSTANT = "reseeds", "may reseed", "constant"


def agree(one: Sequence[Record], other: Sequence[Record], spreads: dict[Any, float]) -> bool:
    """Whether two runs of a replication gave the same. Messages may hold addresses and times.

    Near zero a relative error means nothing, so each parameter's `spreads` set a floor.
    """
    first, second = _numbers(one), _numbers(other)
    return first.keys() == second.keys() and all(
        _close(a, b, max(spreads.get(key, 0.0), _finite(first[key][1])))
        for key in first
        for a, b in zip(first[key], second[key], strict=True)
    )


def spreads_of(records: Sequence[Record]) -> dict[Any, float]:
    """The median size of each parameter's estimates."""
    sizes: dict[Any, list[float]] = {}
    for record in records[:2000]:
        if record[2] in (ESTIMATE, TEST):
            sizes.setdefault(record[1:4], []).append(abs(record[4]))
    return {key: sorted(values)[len(values) // 2] for key, values in sizes.items()}


def _numbers(records: Sequence[Record]) -> dict[Any, tuple[Any, ...]]:
    kept = (record for record in records if record[2] in (ESTIMATE, TEST, FAILURE))
    return {r[1:3] if r[2] == FAILURE else r[1:4]: (*r[4:], *[None] * 7)[:7] for r in kept}


def _close(one: float | None, other: float | None, floor: float) -> bool:
    one, other = (math.nan if number is None else number for number in (one, other))
    if math.isnan(one) or math.isnan(other):
        return math.isnan(one) and math.isnan(other)
    return math.isclose(one, other, rel_tol=TOLERANCE, abs_tol=TOLERANCE * floor)


def _finite(number: float | None) -> float:
    return number if number is not None and math.isfinite(number) else 0.0


class Draws:
    """Draws of a design alone, as digests. One that fails or cannot be looked into is None."""

    def __init__(self, load: Load, seeding: Seeding, pulse: Pulse) -> None:
        fit = load.fits[0]
        self.design, self.pulse, self.generator = fit.design, pulse, stream(fit.design_stream)
        self.seed = seeder(fit.design_stream, max(seeding, Seeding.GLOBALS))
        self.known: dict[int, str | None] = {}
        self.used_chance = False
        self.states_left: set[Any] = set()

    def __call__(self, rep: int) -> str | None:
        if rep not in self.known:
            self.known[rep] = None
            if self.pulse.beat(rep, DRAWING) is None:
                with caught_warnings(), suppress(Exception, SystemExit):
                    digest = (contents := Contents()).of(self._observe(rep))
                    self.known[rep] = None if contents.opaque else digest
        return self.known[rep]

    def repeat(self, rep: int) -> bool:
        first = self(rep)
        del self.known[rep]
        return self(rep) == first

    def sameness(self) -> str | None:
        """Why every draw is the same, if it is, and not by the luck of a discrete design."""
        if (first := self(0)) is None or any(self(rep) != first for rep in range(1, MOST_DRAWS)):
            return None
        if len(self.states_left) == 1:
            return RESEEDS
        mentions = Reach(self.design).mentions
        if any(map(mentions, ("seed", "default_rng", "RandomState", "Random", "manual_seed"))):
            return MAY_RESEED
        return None if self.used_chance else MAY_RESEED if mentions("rvs") else CONSTANT

    def _observe(self, rep: int) -> Any:
        assert self.seed is not None
        self.seed(rep)
        rng = self.generator(rep)
        before = Contents().of(rng), global_state()
        drawn = self.design.draw(rng)
        self.used_chance |= (Contents().of(rng), left := global_state()) != before
        if left != before[1]:
            self.states_left.add(left[:-1] if left[:-1] != before[1][:-1] else left[-1])
        return drawn


def generator_states(load: Load) -> list[str]:
    """Of the generators that the design holds, and then of each estimator's."""
    if not load.holds_generators:
        return []
    plugins = load.fits[0].design, *(fit.estimator for fit in load.fits)
    return [Contents().of(Reach(plugin).generators) for plugin in plugins]
