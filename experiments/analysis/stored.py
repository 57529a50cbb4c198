"""Everything that a stored run shows, worked out once."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from ..errors import StudyError, unknown
from ..store.folder import Store
from ..store.plan import Scenario, Settings, StudyPlan, label, satisfies, scenario_label
from ..store.records import FAILURE
from ..store.vocabulary import ESTIMATE_COLUMNS, MESSAGE_COLUMNS, SUMMARY_COLUMNS
from . import differences, summary
from .comparison import Compared, compare
from .outcomes import Outcome, read_outcomes

if TYPE_CHECKING:
    import pandas as pd


class Rows(NamedTuple):
    """A table as plain lists, so that writing it needs no pandas."""

    columns: list[str]
    rows: list[list[Any]]

    def frame(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self.rows, columns=self.columns)


@dataclass
class Findings:
    """What one study of a run shows. Rows carry the position of their scenario.

    `truths` has the values that each parameter takes over the scenarios, with None for one that
    belongs to the draw. `caveats` say which designs and estimators are not repeatable.
    """

    study: StudyPlan
    rows: list[Settings] = field(default_factory=list)
    messages: list[Settings] = field(default_factory=list)
    compared: list[Compared] = field(default_factory=list)
    truths: dict[str, set[float | None]] = field(default_factory=dict)
    caveats: list[str] = field(default_factory=list)
    differences: list[Settings] | None = None  # until they are asked for


class Analysis:
    """A run's plan, and its tables. `Run` says what each table holds."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.store = Store(folder)
        self.manifest = self.store.manifest()
        self.plan = self.manifest.plan

    def summary(self) -> Rows:
        return self._table("rows", SUMMARY_COLUMNS)

    def messages(self) -> Rows:
        return self._table("messages", MESSAGE_COLUMNS)

    def differences(self) -> Rows:
        for findings in self.findings:
            self.differences_in(findings)
        return self._table("differences", differences.COLUMNS)

    def differences_in(self, findings: Findings) -> list[Settings]:
        study, chosen = findings.study, findings.study.settings.get("reference")
        if findings.differences is None:
            findings.differences = [
                {"scenario": index} | row
                for index, scenario in enumerate(study.scenarios)
                for row in differences.differences(self.outcomes(study, scenario), chosen)
            ]
        return findings.differences

    def comparison(self) -> Rows:
        cells = [compared for findings in self.findings for compared in findings.compared]
        keys = list(dict.fromkeys(key for compared in cells for key in compared.cell.keys))
        rows = [
            [c.cell.keys.get(key, "") for key in keys]
            + [c.cell.reading, c.cell.value, c.ours, c.mcse, c.z, c.verdict, c.note]
            for c in cells
        ]
        ours = ["reading", "published", "ours", "mcse", "z", "verdict", "note"]
        return Rows([*keys, *ours], rows)

    def estimates(self) -> "pd.DataFrame":
        import pandas as pd

        parts = [
            pd.DataFrame(self.labels(study, scenario) | {"estimator": estimator} | columns)
            for study in self.plan.studies
            for scenario in study.scenarios
            for estimator, outcome in self.outcomes(study, scenario).items()
            for columns in _replications(outcome)
        ]
        return pd.concat(parts, ignore_index=True).reindex(
            columns=[*self.label_columns, *ESTIMATE_COLUMNS]
        )

    def outcomes(self, study: StudyPlan, scenario: Scenario) -> dict[str, Outcome]:
        return read_outcomes(self.store, study, scenario)

    def select(self, where: Settings) -> list[tuple[int, int]]:
        """The study and position of each scenario with these swept settings, study or reading."""
        for key in where:
            if key not in self.label_columns:
                raise unknown("swept setting", key, self.label_columns)
        found = [
            (number, position)
            for number, study in enumerate(self.plan.studies)
            for position, scenario in enumerate(study.scenarios)
            if satisfies(dict.fromkeys(where) | self.labels(study, scenario), where)
        ]
        if not found:
            raise StudyError(f"No scenario has {scenario_label(where)}.")
        return found

    @cached_property
    def findings(self) -> list[Findings]:
        return [self._examine(study) for study in self.plan.studies]

    def _examine(self, study: StudyPlan) -> Findings:
        """Read one scenario at a time, so that memory does not grow with their number."""
        findings = Findings(study)
        cells = defaultdict(list)
        for position, cell in enumerate(study.cells):
            cells[cell.scenario].append((position, cell))
        compared = {position: compare(cell, None) for position, cell in cells[None]}
        for index, scenario in enumerate(study.scenarios):
            outcomes = self.outcomes(study, scenario)
            place = {"scenario": index}
            findings.rows += [place | row for row in summary.summarise(outcomes, scenario.reps)]
            findings.messages += [place | row for row in summary.count_messages(outcomes)]
            compared |= {position: compare(cell, outcomes) for position, cell in cells[index]}
            for name, draws in (pair for one in outcomes.values() for pair in one.draws.items()):
                if draws.truth is not None:
                    truth = draws.truth if isinstance(draws.truth, float | int) else None
                    findings.truths.setdefault(name, set()).add(truth)
        findings.caveats = self.manifest.caveats([study])
        findings.compared = [compared[position] for position in sorted(compared)]
        return findings

    @cached_property
    def label_columns(self) -> list[str]:
        studies = self.plan.studies
        leading = ["study"] * (self.plan.suite is not None)
        leading += ["reading"] * any(len(study.readings) > 1 for study in studies)
        return leading + list(dict.fromkeys(key for study in studies for key in study.swept))

    def labels(self, study: StudyPlan, scenario: Scenario) -> Settings:
        swept = {
            k: label(v) if isinstance(v, list | dict) else v for k, v in scenario.swept.items()
        }
        return {"study": study.name, "reading": scenario.reading} | swept

    def _table(self, part: str, columns: list[str]) -> Rows:
        rows = [
            self.labels(findings.study, findings.study.scenarios[row["scenario"]])
            | {name: row[name] for name in columns}
            for findings in self.findings
            for row in getattr(findings, part)
        ]
        names = [*self.label_columns, *columns]
        return Rows(names, [[row.get(name, math.nan) for name in names] for row in rows])

    def shown_labels(self, study: StudyPlan, scenario: Scenario) -> Settings:
        return {k: v for k, v in self.labels(study, scenario).items() if k in self.label_columns}


def _replications(outcome: Outcome) -> list[dict[str, Any]]:
    parts: list[dict[str, Any]] = []
    for name, draws in outcome.draws.items():
        truth = float("nan") if draws.truth is None else draws.truth
        numbers = {"estimate": draws.estimate, "se": draws.se, "df": draws.df, "truth": truth}
        numbers |= {
            k: v for k in ("lower", "upper", "pvalue") if (v := getattr(draws, k)) is not None
        }
        own = {"pvalue": draws.estimate} if draws.is_test else numbers
        parts.append({"rep": draws.reps, "parameter": name, **own})
    if failures := sorted((rep, text) for rep, kind, text in outcome.messages if kind == FAILURE):
        parts.append(dict(zip(("rep", "failure"), zip(*failures, strict=True), strict=True)))
    return parts
