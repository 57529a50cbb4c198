"""One replication of a stored run, computed again."""

from dataclasses import dataclass
from typing import Any

from ..analysis.picking import pick
from ..analysis.stored import Analysis
from ..runner.replay import rebuilt, replay
from ..store.plan import Settings
from ..study.work import Work


@dataclass(frozen=True)
class Replay:
    """`fits` has what each estimator returned, or the exception that it raised."""

    scenario: Settings
    rep: int
    data: Any
    fits: dict[str, Any]


def replay_stored(
    run: Analysis,
    rep: int | None,
    estimator: str | None,
    where: Settings,
    source: Work | str | None,
) -> Replay:
    """`source` has the objects that made the run, or names its study. By default the run does."""
    number, scenario, rep, names = pick(run, rep, estimator, where)
    labels = run.shown_labels(run.plan.studies[number], scenario)
    if not isinstance(source, Work):
        source, scenario = rebuilt(run.plan, number, scenario, source)
    return Replay(labels, rep, *replay(source, {name: scenario.fits[name] for name in names}, rep))
