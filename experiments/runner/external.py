"""Store estimates that were simulated elsewhere, so that they are summarised like any run."""

import hashlib
import math
import warnings
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import StudyWarning
from ..files.labels import as_keys
from ..files.numbers import plain, shortest
from ..files.quantities import as_numbers, require
from ..files.reading import Reading
from ..files.sheet import Sheet, row_list, spelling
from ..files.tables import read_sheet, restore_gaps
from ..store.folder import Manifest
from ..store.parquet import to_parquet
from ..store.plan import AS_WRITTEN, Plan, Scenario, Settings, StudyPlan
from ..store.records import ESTIMATE, FAILURE, Record
from ..store.vocabulary import ESTIMATE_COLUMNS, MESSAGE_COLUMNS, SUMMARY_COLUMNS
from ..study.targets import Targets
from ..study.work import Fit, Work
from .folders import claim

_OUR_COLUMNS = {*SUMMARY_COLUMNS, *MESSAGE_COLUMNS, *ESTIMATE_COLUMNS, "study", "reading"}


@dataclass(frozen=True)
class Layout:
    """Which column holds what. `truth` is a number or a column."""

    estimate: str
    se: str | None = None
    df: str | None = None
    truth: float | str | None = None
    estimator: str | None = None
    parameter: str | None = None
    rep: str | None = None
    by: Sequence[str] = ()
    lower: str | None = None
    upper: str | None = None
    pvalue: str | None = None


def read_estimates(path: Path, layout: Layout, reading: Reading) -> Sheet:
    """The columns that the layout names."""
    named = [name for name in (*vars(layout).values(), *layout.by) if isinstance(name, str)]
    sheet = read_sheet(
        path, reading, lambda names: [*{found: 0 for n in named if (found := spelling(n, names))}]
    )
    # A replication that failed keeps its number and its labels, if the file has any.
    labelled = any((layout.estimator, layout.parameter, layout.rep, layout.by)) or any(
        len(set(cells)) > 1 and all(cell.isdecimal() or cell[:1].isalpha() for cell in cells)
        for name, cells in sheet.sample.items()
        if name not in sheet.columns
    )
    if labelled:
        sheet.skipped(sheet.gaps, "blank.")
    elif sheet.gaps:
        sheet.note(
            f"a blank row counts as a failed replication: {row_list(sheet.gaps)}. "
            "If it is none, leave it out with skip=."
        )
        restore_gaps(sheet)
    return sheet


def store_external(
    sheet: Sheet, layout: Layout, settings: Settings, command: str, folder: Path, *, named: bool
) -> Path:
    table = _Table(sheet, layout)
    headings = [f"by.{name}" if name in _OUR_COLUMNS else name for name in layout.by]
    work, scenarios, contents = Work(seed=0), [], {}
    for values, estimators in table.cells().items():
        swept = dict(zip(headings, map(_typed, values), strict=True))
        reps = table.replications(estimators)
        total = 1 + max(rep for rows in reps.values() for rep in rows.values())
        design = {"_target_": sheet.path.name}
        scenario = Scenario(AS_WRITTEN, swept, design, table.truth(estimators), {}, total)
        for name, rows in reps.items():
            content = to_parquet(table.records(rows, total))
            key = hashlib.sha256(content).hexdigest()[:20]
            origin = {"seed": 0, "design": design, "estimator": {"_target_": name}}
            work.fits[key] = Fit(key, None, None, Targets({}), origin)
            scenario.fits[name], contents[key] = key, (total, content)
        scenarios.append(scenario)

    sheet.warn()
    plan = Plan(
        sheet.path.stem, 0, [StudyPlan(sheet.path.stem, settings, scenarios)], None, command
    )
    plan.studies[0].settings["external"] = True
    with claim(folder, work, named=named) as (store, origins):
        store.discard_damaged(contents)
        store.save(Manifest(plan, origins))
        for key, (total, content) in contents.items():
            if store.missing(key, total):
                store.add(key, 0, total, content)
    return store.folder


class _Table:
    def __init__(self, sheet: Sheet, layout: Layout) -> None:
        self.sheet, self.layout = sheet, layout
        self.estimate, self.se, self.df = map(
            self._numbers, (layout.estimate, layout.se, layout.df)
        )
        if layout.se is not None:
            require(sheet, sheet.find(layout.se), lambda se: se >= 0, "zero or more")
        if layout.df is not None:
            require(sheet, sheet.find(layout.df), lambda df: df > 0, "above zero")
        if layout.pvalue is not None:
            require(sheet, sheet.find(layout.pvalue), lambda p: (p >= 0) & (p <= 1), "from 0 to 1")
        self.own = [*self._limits(), self._numbers(layout.pvalue)]
        self.parameters = self._labels(layout.parameter, layout.estimate)

    def cells(self) -> dict[tuple[str, ...], dict[str, list[int]]]:
        """Row positions, by scenario and estimator. A scenario may lack a setting."""
        by = [as_keys(self.sheet, self.sheet.find(name)) for name in self.layout.by]
        cells: dict[tuple[str, ...], dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
        for row, (estimator, *values) in enumerate(
            zip(self._labels(self.layout.estimator, "estimate"), *by, strict=True)
        ):
            cells[tuple(values)][estimator].append(row)
        return cells

    def replications(self, estimators: dict[str, list[int]]) -> dict[str, dict[int, int]]:
        """Each row's replication, numbered from 0 and shared between estimators."""
        ids = self.ids
        sets = [{ids[row] for row in rows} for rows in estimators.values()]
        # Identifiers that no two estimators share are running numbers, and pair nothing.
        paired = sum(map(len, sets)) > len(everyone := set().union(*sets))
        if all(text.isascii() and text.isdigit() for text in everyone):
            span = max(map(int, everyone)) - min(map(int, everyone)) + 1
            if len(everyone) < span <= 2 * len(everyone):
                text = f"'{self.layout.rep}' skips numbers. If those replications failed, add rows"
                warnings.warn(f"{text} with missing estimates to count them.", StudyWarning, 1)
        numbered = {}
        for (name, rows), own in zip(estimators.items(), sets, strict=True):
            order = sorted(everyone if paired else own, key=lambda text: (len(text), text))
            number = {text: position for position, text in enumerate(order)}
            seen: dict[tuple[str, str], int] = {}
            for row in rows:
                if (first := seen.setdefault((ids[row], self.parameters[row]), row)) != row:
                    raise self.sheet.error(
                        str(self.layout.rep),
                        row,
                        f"replication {ids[row]} is in row {self.sheet.rows[first]} too. Name the "
                        "column that tells them apart, with estimator=, parameter= or by=.",
                    )
            numbered[name] = {row: number[ids[row]] for row in rows}
        return numbered

    @cached_property
    def ids(self) -> list[str]:
        """Without a column of replications, rows are numbered in the order they come."""
        if self.layout.rep is not None:
            return self._labels(self.layout.rep, "")
        ids = [""] * len(self.sheet)
        for rows in (rows for cell in self.cells().values() for rows in cell.values()):
            counts: Counter[str] = Counter()
            for row in rows:
                counts[self.parameters[row]] += 1
                ids[row] = str(counts[self.parameters[row]])
        return ids

    @cached_property
    def truths(self) -> NDArray[Any]:
        truth = self.layout.truth
        if isinstance(truth, str):
            return self._numbers(truth)
        return np.full(len(self.sheet), np.nan if truth is None else float(truth))

    def truth(self, estimators: dict[str, list[int]]) -> dict[str, float]:
        truth: dict[str, float] = {}
        for row in (row for rows in estimators.values() for row in rows):
            value = float(self.truths[row])
            if math.isfinite(value) and truth.setdefault(self.parameters[row], value) != value:
                problem = "the truth varies within a scenario. Add this column to by=."
                raise self.sheet.error(str(self.layout.truth), row, problem)
        return truth

    def records(self, reps: dict[int, int], total: int) -> list[Record]:
        records: list[Record] = []
        for row, rep in reps.items():
            if math.isfinite(estimate := self.estimate[row]):
                se, df = (v if math.isfinite(v) else None for v in (self.se[row], self.df[row]))
                own = (None if math.isnan(values[row]) else values[row] for values in self.own)
                records.append((rep, "", ESTIMATE, self.parameters[row], estimate, se, df, *own))
        absent = set(range(total)) - {record[0] for record in records}
        records += [
            (rep, "", FAILURE, "The file has no estimate.", None, None, None) for rep in absent
        ]
        return sorted(records, key=lambda record: record[0])

    def _limits(self) -> tuple[NDArray[Any], NDArray[Any]]:
        """With one column the intervals are one-sided. With two, a row needs both or neither."""
        names = self.layout.lower, self.layout.upper
        lower, upper = map(self._numbers, names)
        if names[0] is None or names[1] is None:
            ends = np.where(np.isnan(lower) & np.isnan(upper), np.nan, np.inf)
            return (-ends, upper) if names[0] is None else (lower, ends)
        fitted = np.isfinite(self.estimate)
        for row in np.flatnonzero(fitted & (np.isnan(lower) != np.isnan(upper))).tolist():
            problem = "the interval lacks this limit. Write inf or -inf if it has none."
            raise self.sheet.error(names[0] if np.isnan(lower[row]) else names[1], row, problem)
        is_empty = np.isposinf(lower) & np.isneginf(upper)
        for row in np.flatnonzero(fitted & (lower > upper) & ~is_empty).tolist():
            problem = f"{lower[row]:g} is above the upper limit, {upper[row]:g}."
            raise self.sheet.error(names[0], row, problem)
        return lower, upper

    def _numbers(self, name: str | None) -> NDArray[Any]:
        return (
            np.full(len(self.sheet), np.nan)
            if name is None
            else as_numbers(self.sheet, self.sheet.find(name))
        )

    def _labels(self, name: str | None, default: str) -> list[str]:
        if name is None:
            return [default] * len(self.sheet)
        labels = as_keys(self.sheet, self.sheet.find(name))
        if "" in labels:
            problem = f"the cell is empty. If it repeats the cell above, say fill={name}."
            raise self.sheet.error(name, labels.index(""), problem)
        return labels


def _typed(text: str) -> Any:
    """A number, where that loses nothing of the label."""
    if text.isascii() and text.removeprefix("-").isdigit() and str(int(text)) == text:
        return int(text)
    number = float(plain(text, ".") or "nan")
    return number if math.isfinite(number) and shortest(number) == text else text or None
