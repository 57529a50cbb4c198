"""The parts of a report's gallery that can be drawn apart. This does not import matplotlib."""

from collections.abc import Iterator
from typing import NamedTuple

from ..analysis.stored import Analysis

MOST_SCENARIOS = 12


class Part(NamedTuple):
    """Figures of the whole run, or those `across` one study's scenarios, or of some of these."""

    study: int | None = None
    across: bool = False
    scenarios: range = range(0)


def parts_of(run: Analysis) -> Iterator[Part]:
    """A lesson shows its scenarios only if it has no figure across them, so it is one part."""
    is_suite = run.plan.suite is not None
    if any("published" in study.settings for study in run.plan.studies):
        yield Part()
    for number, study in enumerate(run.plan.studies):
        if (is_suite and "published" in study.settings) or study.scenarios[0].reps < 2:
            continue
        shown = range(0 if is_suite else min(len(study.scenarios), MOST_SCENARIOS))
        if "lesson" in study.settings:
            yield Part(number, True, shown)
            continue
        if len(study.scenarios) > 1:
            yield Part(number, True)
        yield from (Part(number, False, range(at, at + 1)) for at in shown)
