"""A finished run, read from its folder alone."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from . import summary
from .comparison import Compared, compare
from .errors import StudyError, unknown
from .outcomes import Outcome, read_outcomes
from .plan import Scenario, Settings, StudyPlan, label, satisfies, scenario_label
from .records import FAILURE
from .store import Store

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from .replay import Replay
    from .study.build import Work


@dataclass
class Findings:
    """What one study of a run shows. Rows carry the position of their scenario."""

    study: StudyPlan
    rows: list[Settings] = field(default_factory=list)
    messages: list[Settings] = field(default_factory=list)
    compared: list[Compared] = field(default_factory=list)


class Run:
    """The replications in a folder, and the tables made from them."""

    def __init__(self, folder: str | PathLike[str]) -> None:
        self.folder = Path(folder).expanduser()
        self._store = Store(self.folder)
        self._plan = self._store.manifest().plan
        self._work: Work | None = None  # the objects that made the run, if this process has them

    def summary(self) -> pd.DataFrame:
        """The rows of summary.csv: each measure, with its Monte Carlo error."""
        return self._table("rows", summary.COLUMNS)

    def messages(self) -> pd.DataFrame:
        """Each distinct failure and warning, how often it came, and the first replication."""
        return self._table("messages", ["estimator", "kind", "message", "count", "first_rep"])

    def comparison(self) -> pd.DataFrame:
        """The rows of comparison.csv: each printed cell beside ours, with a verdict."""
        cells = [compared for findings in self._findings for compared in findings.compared]
        keys = list(dict.fromkeys(key for compared in cells for key in compared.cell.keys))
        rows = [
            [c.cell.keys.get(key, "") for key in keys]
            + [c.cell.reading, c.cell.value, c.ours, c.mcse, c.z, c.verdict, c.note]
            for c in cells
        ]
        ours = ["reading", "published", "ours", "mcse", "z", "verdict", "note"]
        return pd.DataFrame(rows, columns=[*keys, *ours])

    def estimates(self) -> pd.DataFrame:
        """Every replication: a row for each parameter, each test and each failure."""
        parts = [
            pd.DataFrame(self._labels(study, scenario) | {"estimator": estimator} | columns)
            for study in self._plan.studies
            for scenario in study.scenarios
            for estimator, outcome in self._outcomes(study, scenario).items()
            for columns in _replications(outcome)
        ]
        own = [
            "estimator",
            "rep",
            "parameter",
            "estimate",
            "se",
            "df",
            "truth",
            "pvalue",
            "failure",
        ]
        return pd.concat(parts, ignore_index=True).reindex(columns=[*self._label_columns, *own])

    def plot(
        self,
        kind: str = "measure",
        ax: "Axes | None" = None,
        *,
        measure: str | None = None,
        parameter: str | None = None,
        estimator: str | None = None,
        against: str | None = None,
        where: Mapping[str, Any] | None = None,
    ) -> "Axes":
        """Draw a figure on a matplotlib axis, or on a new one.

        "measure", "power" and "nested_loop" run across scenarios, the first two `against` a swept
        setting. "distribution", "qq" and "zip" show one scenario, which `where` picks, as in
        `{"dgp.n": 50}`. "z" shows how far each printed cell lies from ours.
        """
        from .report.figures import plot

        return plot(self, kind, ax, measure, parameter, estimator, against, dict(where or {}))

    def replay(
        self,
        rep: int | None = None,
        estimator: str | None = None,
        where: Mapping[str, Any] | None = None,
    ) -> "Replay":
        """Run one replication again, by default the first that failed. This runs the study's code.

        The answer has its `data`, and in `fits` each estimator's result or exception.
        """
        from .replay import replay

        return replay(self, rep, estimator, dict(where or {}))

    def _repr_html_(self) -> str:
        from .report.page import as_fragment

        return as_fragment(self)

    def __repr__(self) -> str:
        from .report.compose import compose
        from .report.plain import as_text

        return as_text(compose(self))

    def _outcomes(self, study: StudyPlan, scenario: Scenario) -> dict[str, Outcome]:
        return read_outcomes(self._store, study, scenario)

    def _select(self, where: Settings) -> list[tuple[int, int]]:
        """The study and position of each scenario with these swept settings, study or reading."""
        for key in where:
            if key not in self._label_columns:
                raise unknown("swept setting", key, self._label_columns)
        found = [
            (number, position)
            for number, study in enumerate(self._plan.studies)
            for position, scenario in enumerate(study.scenarios)
            if satisfies(dict.fromkeys(where) | self._labels(study, scenario), where)
        ]
        if not found:
            raise StudyError(f"No scenario has {scenario_label(where)}.")
        return found

    @cached_property
    def _findings(self) -> list[Findings]:
        return [self._examine(study) for study in self._plan.studies]

    def _examine(self, study: StudyPlan) -> Findings:
        """Read one scenario at a time, so that memory does not grow with their number."""
        findings = Findings(study)
        cells = defaultdict(list)
        for position, cell in enumerate(study.cells):
            cells[cell.scenario].append((position, cell))
        compared = {position: compare(cell, None) for position, cell in cells[None]}
        for index, scenario in enumerate(study.scenarios):
            outcomes = self._outcomes(study, scenario)
            place = {"scenario": index}
            findings.rows += [place | row for row in summary.summarise(outcomes, scenario.reps)]
            findings.messages += [place | row for row in summary.count_messages(outcomes)]
            compared |= {position: compare(cell, outcomes) for position, cell in cells[index]}
        findings.compared = [compared[position] for position in sorted(compared)]
        return findings

    @cached_property
    def _label_columns(self) -> list[str]:
        studies = self._plan.studies
        leading = ["study"] * (self._plan.suite is not None)
        leading += ["reading"] * any(len(study.readings) > 1 for study in studies)
        return leading + list(dict.fromkeys(key for study in studies for key in study.swept))

    def _labels(self, study: StudyPlan, scenario: Scenario) -> Settings:
        swept = {
            k: label(v) if isinstance(v, list | dict) else v for k, v in scenario.swept.items()
        }
        return {"study": study.name, "reading": scenario.reading} | swept

    def _table(self, part: str, columns: list[str]) -> pd.DataFrame:
        rows = [
            self._labels(findings.study, findings.study.scenarios[row["scenario"]])
            | {name: row[name] for name in columns}
            for findings in self._findings
            for row in getattr(findings, part)
        ]
        return pd.DataFrame(rows, columns=[*self._label_columns, *columns])


def load(folder: str | PathLike[str]) -> Run:
    """Open a stored run. Nothing that it names is imported or run."""
    return Run(folder)


def _replications(outcome: Outcome) -> list[dict[str, Any]]:
    parts = []
    for name, draws in outcome.draws.items():
        truth = float("nan") if draws.truth is None else draws.truth
        numbers = {"estimate": draws.estimate, "se": draws.se, "df": draws.df, "truth": truth}
        own = {"pvalue": draws.estimate} if draws.is_test else numbers
        parts.append({"rep": draws.reps, "parameter": name, **own})
    if failures := sorted((rep, text) for rep, kind, text in outcome.messages if kind == FAILURE):
        parts.append(dict(zip(("rep", "failure"), zip(*failures, strict=True), strict=True)))
    return parts
