"""A scenario's stored records, sorted into draws for each estimator and parameter."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..store.folder import Store
from ..store.plan import Scenario, StudyPlan
from ..store.records import ESTIMATE, FAILURE, TEST, WARNING
from .measures import Array, Draws


@dataclass
class Outcome:
    """One estimator in one scenario. `messages` has (rep, "failure" or "warning", text)."""

    draws: dict[str, Draws] = field(default_factory=dict)
    messages: list[tuple[int, str, str]] = field(default_factory=list)

    @property
    def failed(self) -> int:
        return len({rep for rep, kind, _ in self.messages if kind == FAILURE})


def read_outcomes(store: Store, study: StudyPlan, scenario: Scenario) -> dict[str, Outcome]:
    """Outcomes by estimator. One that returns several results appears as `estimator.result`."""
    outcomes: dict[str, Outcome] = {}
    for estimator, fit in scenario.fits.items():
        for result, outcome in _sort(store.read(fit, scenario.reps), study, scenario).items():
            outcomes[f"{estimator}.{result}" if result else estimator] = outcome

    # Each parameter is set against the study's reference, or else the first estimator to give it.
    chosen = study.settings.get("reference")
    references: dict[str, Draws] = {}
    for estimator, outcome in outcomes.items():
        if chosen in (None, estimator):
            references = outcome.draws | references
    for outcome in outcomes.values():
        for name, draws in outcome.draws.items():
            outcome.draws[name] = replace(draws, reference=references.get(name))
    return outcomes


def _sort(table: Any, study: StudyPlan, scenario: Scenario) -> dict[str, Outcome]:
    table = table.unify_dictionaries().combine_chunks()
    reps, value, se, df = (table[name].to_numpy() for name in ("rep", "value", "se", "df"))
    texts = [table[name].chunk(0) for name in ("result", "kind", "name")]
    words = [text.dictionary.to_pylist() for text in texts]
    codes = [text.indices.to_numpy() for text in texts]

    outcomes: dict[str, Outcome] = {}
    for rows in _groups(np.ravel_multi_index(codes, [len(known) for known in words])):
        result, kind, name = (
            known[code[rows[0]]] for known, code in zip(words, codes, strict=True)
        )
        outcome = outcomes.setdefault(result, Outcome())
        if kind in (ESTIMATE, TEST):
            outcome.draws[name] = Draws(
                reps[rows],
                value[rows],
                se[rows],
                df[rows],
                scenario.reps,
                truth=scenario.truth.get(name) if kind == ESTIMATE else None,
                null=study.settings.get("nulls", {}).get(name, 0.0),
                level=study.settings.get("level", 0.95),
                is_test=kind == TEST,
            )
            if (lacking := np.isnan(se[rows])).any() and not lacking.all():
                text = f"'{name}' has no standard error, and is left out of measures that need one."
                outcome.messages += [(rep, WARNING, text) for rep in reps[rows][lacking].tolist()]
        else:
            outcome.messages += [(rep, kind, name) for rep in reps[rows].tolist()]

    # What befalls the whole fit befalls each of its results.
    if len(outcomes) > 1 and "" in outcomes and not outcomes[""].draws:
        shared = outcomes.pop("").messages
        for outcome in outcomes.values():
            outcome.messages += shared
    return outcomes


def _groups(keys: Array) -> list[Array]:
    """The rows of each key, with keys in order of first appearance."""
    order = np.argsort(keys, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(keys[order])) + 1)
    return sorted(groups, key=lambda rows: rows[0])
