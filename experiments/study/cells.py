"""Printed and predicted cells, and the scenario that each one speaks of."""

import importlib
import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from ..errors import StudyError
from ..files.reading import READING, Reading
from ..files.sheet import Sheet, row_list
from ..store.plan import AS_WRITTEN, Cell, Settings, StudyPlan, label, satisfies
from .catalogue import CONF


def published_cells(study: StudyPlan, flat: Sequence[Settings], folder: Path) -> list[Cell]:
    """The cells of the study's `published` file, under each reading.

    `flat` holds the settings of each scenario as written, by their dotted names.
    """
    spec = study.settings["published"]
    path = folder / Path(spec["file"]).expanduser()
    if not path.exists() and (CONF / "published" / spec["file"]).is_file():
        path = CONF / "published" / spec["file"]
    sheet = Sheet(path, Reading.of({key: spec.get(key) for key in READING}))
    try:
        return _cells(study, flat, sheet)
    finally:  # a row that was skipped may explain an error too
        sheet.warn()


def _cells(study: StudyPlan, flat: Sequence[Settings], sheet: Sheet) -> list[Cell]:
    from .printed.layout import printed_numbers
    from .printed.locator import Locator
    from .printed.values import Values
    from .printed.words import BRACKETS, SCALE, Words

    spec = study.settings["published"]
    locator = Locator(study, flat, sheet.path)
    words = Words(locator, spec.get("names", {}))
    values = Values(sheet, words, numbers := printed_numbers(sheet, words))
    printed = [one for one in values.labelled(numbers) if satisfies(one.labels, spec.get("where"))]
    if not printed:
        raise StudyError(f"'{sheet.path}' has no cells for this study.")

    cells, filled = [], set()
    for offset, reading in enumerate(study.readings):
        for one in printed:
            keys, own = (
                one.keys,
                {k: v for k, v in one.labels.items() if k not in (BRACKETS, SCALE)},
            )
            labels = _after_rules(own | {"reading": reading}, spec)
            if one.above and len(locator.fitting(labels)) > 1:
                keys, labels = (
                    keys | one.above,
                    _after_rules(own | one.above | {"reading": reading}, spec),
                )
                filled.add(one.row)
            if not re.fullmatch(r"([1-9]\d*)?", labels.get("reps", "")):
                raise values.error(one, f"'reps' must be a whole number, not '{labels['reps']}'.")
            measure = values.measure(one, labels)
            scenario = locator.scenario(labels, one.row)
            own_reps = study.scenarios[scenario or 0].reps
            notes = [n["text"] for n in spec.get("notes", []) if satisfies(labels, n.get("where"))]
            cells.append(
                Cell(
                    keys,
                    labels,
                    reading,
                    *values.value(one, measure),
                    int(labels.get("reps") or spec.get("reps", own_reps)),
                    None if scenario is None else offset * len(flat) + scenario,
                    locator.estimator(labels, one.row),
                    labels.get("parameter", ""),
                    measure,
                    labels.get("note", ""),
                    " ".join(notes),
                )
            )
    if filled:
        sheet.note(f"a blank setting repeats the one above, in {row_list(sorted(filled))}.")
    return cells


def _after_rules(labels: dict[str, str], spec: Settings) -> dict[str, str]:
    for rule in spec.get("rules", []):
        if satisfies(labels, rule.get("where")):
            labels |= {key: _fill(label(value), labels) for key, value in rule["set"].items()}
    return labels


def _fill(template: str, labels: Mapping[str, str]) -> str:
    return re.sub(r"\{([\w.]+)\}", lambda found: labels.get(found[1], found[0]), template)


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
