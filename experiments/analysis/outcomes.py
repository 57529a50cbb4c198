"""A scenario's stored records, sorted into draws for each estimator and parameter."""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..store.folder import Store
from ..store.plan import Scenario, StudyPlan
from ..store.records import BASE, ESTIMATE, FAILURE, NUMBERS, TEST, WARNING
from .bases import other_bases
from .draws import Array, Draws


@dataclass
class Outcome:
    """One estimator in one scenario. `messages` has (rep, "failure" or "warning", text)."""

    draws: dict[str, Draws] = field(default_factory=dict)
    messages: list[tuple[int, str, str]] = field(default_factory=list)

    @property
    def failed(self) -> int:
        return len({rep for rep, kind, _ in self.messages if kind == FAILURE})

    def fail(self, reps: Array, parameters: list[str], text: str) -> None:
        """Leave these replications out of these parameters alone."""
        for name in parameters:
            if name in self.draws:
                self.draws[name] = self.draws[name].where(~np.isin(self.draws[name].reps, reps))
                if not len(self.draws[name].reps):
                    del self.draws[name]
        self.messages += [(rep, FAILURE, text) for rep in reps.tolist()]

    def note_gaps(self) -> None:
        """Warn of what some replications have and others lack."""
        for name, draws in self.draws.items():
            for values, gap in (
                (draws.se, "no standard error, and is left out of measures that need one"),
                (draws.truth, "no truth in this draw, and is left out of measures that need one"),
                (draws.lower, "no interval of its own, so any standard error serves instead"),
                (draws.pvalue, "no p-value of its own, so any interval serves instead"),
            ):
                if isinstance(values, np.ndarray) and not (lacking := np.isnan(values)).all():
                    text = f"'{name}' has {gap}."
                    self.messages += [(rep, WARNING, text) for rep in draws.reps[lacking].tolist()]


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
    from ..store.parquet import as_numpy

    table = table.unify_dictionaries().combine_chunks()
    reps, numbers = as_numpy(table["rep"]), _numbers(table)
    texts = [table[name].chunk(0) for name in ("result", "kind", "name")]
    words = [text.dictionary.to_pylist() for text in texts]
    codes = [as_numpy(text.indices) for text in texts]

    outcomes: dict[str, Outcome] = {}
    bases: dict[str, dict[str, Array]] = defaultdict(dict)
    for rows in _groups(np.ravel_multi_index(codes, [len(known) for known in words])):
        result, kind, name = (
            known[code[rows[0]]] for known, code in zip(words, codes, strict=True)
        )
        outcome = outcomes.setdefault(result, Outcome())
        if kind in (ESTIMATE, TEST):
            own = {column: values[rows] for column, values in numbers.items()}
            stated = scenario.truth.get(name) if kind == ESTIMATE else None
            outcome.draws[name] = Draws(
                reps[rows],
                own["value"],
                own["se"],
                own["df"],
                scenario.reps,
                truth=_truth(own, stated),
                null=study.settings.get("nulls", {}).get(name, 0.0),
                level=study.settings.get("level", 0.95),
                is_test=kind == TEST,
                lower=_if_any(own.get("lower")),
                upper=_if_any(own.get("upper")),
                pvalue=_if_any(own.get("pvalue")),
                own=study.settings.get("measures", {}),
            )
        elif kind == BASE:
            bases[result][name] = reps[rows]
        else:
            outcome.messages += [(rep, kind, name) for rep in reps[rows].tolist()]
    for result, outcome in outcomes.items():
        for unlike, names, text in other_bases(bases[result], scenario.truth):
            outcome.fail(unlike, names, text)
        outcome.note_gaps()

    # What befalls the whole fit befalls each of its results.
    if len(outcomes) > 1 and "" in outcomes and not outcomes[""].draws:
        shared = outcomes.pop("").messages
        for outcome in outcomes.values():
            outcome.messages += shared
    return outcomes


def _numbers(table: Any) -> dict[str, Array]:
    """The columns that are in use. A null truth is the scenario's, and a NaN one is undefined."""
    from ..store.parquet import as_numpy, is_valid

    used = [k for k in NUMBERS if k in NUMBERS[:3] or table[k].null_count < len(table)]
    numbers = {name: as_numpy(table[name]) for name in used}
    if "truth" in numbers:
        numbers["is_drawn"] = is_valid(table["truth"])
    return numbers


def _if_any(values: Array | None) -> Array | None:
    return None if values is None or np.isnan(values).all() else values


def _truth(own: dict[str, Array], stated: float | None) -> float | Array | None:
    if "truth" not in own:
        return stated
    truths = np.where(own["is_drawn"], own["truth"], np.nan if stated is None else stated)
    if np.isnan(truths).all():
        return None
    return float(truths[0]) if (truths == truths[0]).all() else truths


def _groups(keys: Array) -> list[Array]:
    """The rows of each key, with keys in order of first appearance."""
    order = np.argsort(keys, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(keys[order])) + 1)
    return sorted(groups, key=lambda rows: rows[0])
