"""Printed and predicted cells, and the scenario that each one speaks of."""

import importlib
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from ..errors import StudyError, unknown
from ..files.labels import as_keys
from ..files.quantities import as_decimals
from ..files.reading import READING, Reading
from ..files.sheet import Sheet
from ..files.tables import read_sheet
from ..store.plan import AS_WRITTEN, Cell, Settings, StudyPlan, canonical, label, satisfies
from ..store.vocabulary import MEASURES, RATES
from .catalogue import CONF

_VALUE = ("value", "published")
_MEASURE = ("measure", "statistic")
_OWN = ("estimator", "parameter", "table", "reps", "note", *_MEASURE, *_VALUE)


def published_cells(study: StudyPlan, flat: Sequence[Settings], folder: Path) -> list[Cell]:
    """The cells of the study's `published` file, under each reading.

    `flat` holds the settings of each scenario as written, by their dotted names.
    """
    spec = study.settings["published"]
    path = folder / Path(spec["file"]).expanduser()
    if not path.exists() and (CONF / "published" / spec["file"]).is_file():
        path = CONF / "published" / spec["file"]
    sheet = read_sheet(path, Reading.of({k: spec.get(k) for k in READING}), list)
    locator = _Locator(study, flat, sheet)
    printed = [row for row in _printed(sheet, locator) if satisfies(row[0], spec.get("where"))]
    sheet.warn()
    if not printed:
        raise StudyError(f"'{path}' has no cells for this study.")

    cells = []
    for offset, reading in enumerate(study.readings):
        for row, keys, value, unit in printed:
            labels = row | {"reading": reading}
            for rule in spec.get("rules", []):
                if satisfies(labels, rule.get("where")):
                    labels |= {k: _fill(label(v), labels) for k, v in rule["set"].items()}
            measure = _check_cell(labels, value, path)
            scenario = locator.scenario(labels)
            own_reps = study.scenarios[scenario or 0].reps
            notes = [n["text"] for n in spec.get("notes", []) if satisfies(labels, n.get("where"))]
            cells.append(
                Cell(
                    keys,
                    labels,
                    reading,
                    value,
                    unit,
                    int(labels.get("reps") or spec.get("reps", own_reps)),
                    None if scenario is None else offset * len(flat) + scenario,
                    locator.estimator(labels),
                    labels.get("parameter", ""),
                    measure,
                    labels.get("note", ""),
                    " ".join(notes),
                )
            )
    return cells


def _printed(
    sheet: Sheet, locator: "_Locator"
) -> Iterator[tuple[dict[str, str], dict[str, str], float, float]]:
    """Each cell's row with its measure, its key columns, its value and its last decimal place."""
    names = {column: locator.rename(column) for column in sheet.columns}
    holders = [c for c, name in names.items() if name in _VALUE][:1]
    holders = holders or [
        c
        for c, name in names.items()
        if name in MEASURES and locator.setting(name) not in locator.study.swept
    ]
    if not holders:
        raise StudyError(
            f"'{sheet.path}' needs a column 'value' beside a column 'measure', or columns named "
            f"after measures, such as 'bias' and 'rmse'. It has {', '.join(sheet.columns)}."
        )
    others = {names[c]: as_keys(sheet, c) for c in sheet.columns if c not in holders}
    locator.check_columns(others)
    numbers = {column: as_decimals(sheet, column) for column in holders}
    for position in range(len(sheet)):
        row = {name: values[position] for name, values in others.items()}
        for column in holders:
            if (number := numbers[column][position]) is None:
                continue
            measure = next((row[name] for name in _MEASURE if name in row), names[column])
            keys = {name: value for name, value in row.items() if name != "note"}
            keys |= {"measure": measure} if len(holders) > 1 else {}
            yield row | {"measure": measure}, keys, float(number), _unit(number)


def _unit(number: Decimal) -> float:
    return 10.0 ** int(number.as_tuple().exponent)


def _fill(template: str, labels: Mapping[str, str]) -> str:
    return re.sub(r"\{([\w.]+)\}", lambda found: labels.get(found[1], found[0]), template)


def _check_cell(labels: Mapping[str, str], value: float, path: Path) -> str:
    measure = labels["measure"].lower()
    if measure not in MEASURES:
        raise StudyError(f"In '{path}': {unknown('measure', measure, MEASURES)}")
    if not re.fullmatch(r"([1-9]\d*)?", labels.get("reps", "")):
        raise StudyError(f"In '{path}', 'reps' must be a whole number, not '{labels['reps']}'.")
    if measure in RATES and not 0 <= value <= 1:
        raise StudyError(
            f"In '{path}', a {measure} is {value:g}. Give rates as shares, such as 0.95."
        )
    return measure


class _Locator:
    """Reads a printed table's columns as settings: `n` is `dgp.n`, if nothing nearer is swept."""

    def __init__(self, study: StudyPlan, flat: Sequence[Settings], sheet: Sheet) -> None:
        self.study, self.flat, self.path = study, flat, sheet.path
        self.known = list(dict.fromkeys(key for settings in flat for key in settings))
        spec = study.settings["published"]
        rules = spec.get("rules", [])
        conditions = [part.get("where", {}) for part in (spec, *rules, *spec.get("notes", []))]
        templates = [str(value) for rule in rules for value in rule["set"].values()]
        self.explained = {key for where in conditions for key in where}
        self.explained |= {name for text in templates for name in re.findall(r"\{([\w.]+)\}", text)}
        self.estimators = list(dict.fromkeys(n for s in study.scenarios for n in s.fits))
        self._settings: dict[str, str | None] = {}
        self._rows: dict[tuple[str, str], set[int]] = {}

    def rename(self, column: str) -> str:
        """The spelling that the study uses for a column, whatever its case in the file."""
        spellings = [
            *_OWN,
            *self.explained,
            *self.known,
            *(k.rpartition(".")[2] for k in self.known),
        ]
        if column in spellings:
            return column
        tidy = column.casefold().replace(" ", "_")
        return next((name for name in (*spellings, *MEASURES) if name.casefold() == tidy), column)

    def setting(self, column: str) -> str | None:
        if column not in self._settings:
            swept = [key for key in self.study.swept if key.endswith(f".{column}")]
            candidates = [column, *swept[: len(swept) == 1], f"vars.{column}", f"dgp.{column}"]
            found = next((key for key in candidates if key in self.known), None)
            self._settings[column] = None if column in _OWN else found
        return self._settings[column]

    def check_columns(self, columns: Mapping[str, Any]) -> None:
        for column in columns:
            if column not in (*_OWN, *self.explained) and self.setting(column) is None:
                short = [
                    key.rpartition(".")[2]
                    for key in self.known
                    if key.startswith(("dgp.", "vars."))
                ]
                choices = [*self.study.swept, *short, *_OWN, *MEASURES]
                raise StudyError(f"In '{self.path}': {unknown('column', column, choices)}")

    def scenario(self, labels: Mapping[str, str]) -> int | None:
        wanted = {
            key: value for name, value in labels.items() if value and (key := self.setting(name))
        }
        for key in wanted:
            if (key, "*") not in self._rows:
                self._rows[key, "*"] = set()
                for row, settings in enumerate(self.flat):
                    self._rows.setdefault((key, canonical(settings.get(key))), set()).add(row)
        matches = [self._rows.get((key, canonical(value)), set()) for key, value in wanted.items()]
        rows = set.intersection(*matches) if matches else set(range(len(self.flat)))
        if len(rows) > 1:
            first, second = (self.flat[row] for row in sorted(rows)[:2])
            apart = next(k for k in self.study.swept if first.get(k) != second.get(k))
            raise StudyError(
                f"A cell of '{self.path}' fits several scenarios. Add a column '{apart}'."
            )
        return rows.pop() if rows else None

    def estimator(self, labels: Mapping[str, str]) -> str:
        name = labels.get("estimator", "")
        if not name and len(self.estimators) > 1:
            raise StudyError(f"'{self.path}' needs a column 'estimator'.")
        known = [*self.study.settings["estimators"], *self.estimators]
        if name and not any(name == one or name.startswith(f"{one}.") for one in known):
            raise StudyError(f"In '{self.path}': {unknown('estimator', name, known)}")
        return name


def theory_cells(study: StudyPlan, flat: Sequence[Settings], designs: Sequence[Any]) -> list[Cell]:
    """The study's `theory`, worked out for each scenario. It has no Monte Carlo error."""
    cells = []
    for position, (settings, design) in enumerate(zip(flat, designs, strict=True)):
        swept = {key: label(value) for key, value in study.scenarios[position].swept.items()}
        own = {key[5:]: value for key, value in settings.items() if key.startswith("vars.")}
        for entry in study.settings["theory"]:
            if satisfies(settings, entry.get("where")):
                value = _evaluate(entry["value"], dgp=design, vars=SimpleNamespace(**own))
                what = [entry.get(name, "") for name in ("estimator", "parameter", "measure")]
                keys = swept | dict(zip(("estimator", "parameter", "measure"), what, strict=True))
                note = "The formula may hold only in the limit, or under other settings."
                cells.append(
                    Cell(
                        keys,
                        keys,
                        AS_WRITTEN,
                        value,
                        0.0,
                        None,
                        position,
                        what[0],
                        what[1],
                        what[2],
                        "",
                        note,
                    )
                )
    return cells


def _evaluate(formula: str, **names: Any) -> float:
    from scipy import special

    scope = {name: getattr(math, name) for name in ("sqrt", "exp", "log", "pi")}
    scope |= {"Phi": special.ndtr, "phi": lambda z: math.exp(-z * z / 2) / math.sqrt(2 * math.pi)}
    try:
        for dotted in re.findall(r"(?<![\w.])([A-Za-z_][\w.]*)\.\w+\(", formula):
            if (top := dotted.partition(".")[0]) not in names:
                scope[top] = importlib.import_module("numpy" if top == "np" else top)
                if top == "microcarlo":
                    importlib.import_module(dotted)
        return float(eval(formula, scope | names))
    except Exception as error:
        raise StudyError(f"Cannot work out the theory '{formula}': {error}") from error
