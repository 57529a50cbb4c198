"""The scenario and the estimator that a printed cell's labels point to."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from ...errors import StudyError, unknown
from ...store.plan import Settings, StudyPlan, canonical, label
from ...store.vocabulary import measure_names
from ..settings import DEFAULTS

VALUE = ("value", "published")
MEASURE = ("measure", "statistic")
OWN = ("estimator", "parameter", "table", "reps", "note", *MEASURE)


class Locator:
    """Reads a printed table's keys as settings: `n` is `dgp.n`, if nothing nearer is swept.

    `flat` holds the settings of each scenario as written, by their dotted names.
    """

    def __init__(self, study: StudyPlan, flat: Sequence[Settings], path: Path) -> None:
        self.study, self.flat, self.path = study, flat, path
        self.known = list(dict.fromkeys(key for settings in flat for key in settings))
        settings, spec = study.settings, study.settings["published"]
        rules = spec.get("rules", [])
        conditions = [part.get("where", {}) for part in (spec, *rules, *spec.get("notes", []))]
        templates = [str(value) for rule in rules for value in rule["set"].values()]
        self.explained = {key for where in conditions for key in where}
        self.explained |= {name for text in templates for name in re.findall(r"\{([\w.]+)\}", text)}
        self._settings: dict[str, str | None] = {}
        self._rows: dict[tuple[str, str], set[int]] = {}

        self.level = float((DEFAULTS | settings)["level"])
        self.measures = list(measure_names(study.settings))
        self.estimators = list(dict.fromkeys(n for s in study.scenarios for n in s.fits))
        named = [
            *(s.truth for s in study.scenarios),
            *(settings.get(k, {}) for k in ("targets", "nulls")),
        ]
        self.parameters = list(dict.fromkeys(name for names in named for name in names))
        own = [key for key in self.known if re.fullmatch(r"(dgp|vars)\.[^\W_]\w*", key)]
        self.short = list(dict.fromkeys(map(self._shortest, [*study.swept, *own])))
        self.values = {
            self._shortest(key): list(dict.fromkeys(label(s.get(key)) for s in flat if key in s))
            for key in study.swept
        }

    def rename(self, column: str) -> str:
        """The spelling that the study uses for a column, whatever its case in the file."""
        ends = (key.rpartition(".")[2] for key in self.known)
        spellings = [*OWN, *VALUE, *self.explained, *self.known, *ends]
        if column in spellings:
            return column
        tidy = column.casefold().replace(" ", "_")
        return next((n for n in (*spellings, *self.measures) if n.casefold() == tidy), column)

    def is_key(self, column: str) -> bool:
        return column in (*OWN, *self.explained) or self.setting(column) is not None

    def setting(self, column: str) -> str | None:
        if column not in self._settings:
            swept = [key for key in self.study.swept if key.endswith(f".{column}")]
            candidates = [column, *swept[: len(swept) == 1], f"vars.{column}", f"dgp.{column}"]
            found = next((key for key in candidates if key in self.known), None)
            self._settings[column] = None if column in (*OWN, *VALUE) else found
        return self._settings[column]

    def having(self, column: str, value: object) -> set[int]:
        """The scenarios in which the setting has this value."""
        key = self.setting(column) or column
        if (key, "*") not in self._rows:
            self._rows[key, "*"] = set()
            for row, settings in enumerate(self.flat):
                self._rows.setdefault((key, canonical(settings.get(key))), set()).add(row)
        return self._rows.get((key, canonical(value)), set())

    def fitting(self, labels: Mapping[str, str]) -> list[int]:
        wanted = {
            key: value for name, value in labels.items() if value and (key := self.setting(name))
        }
        matches = [self.having(key, value) for key, value in wanted.items()]
        return sorted(set.intersection(*matches) if matches else range(len(self.flat)))

    def scenario(self, labels: Mapping[str, str], row: int) -> int | None:
        found = self.fitting(labels)
        if len(found) > 1:
            first, second = (self.flat[position] for position in found[:2])
            apart = next(k for k in self.study.swept if first.get(k) != second.get(k))
            blank = next((name for name in labels if self.setting(name) == apart), None)
            raise StudyError(
                f"A cell in row {row} of '{self.path}' fits several scenarios. "
                + (f"Its '{blank}' is blank." if blank else f"Add a column '{apart}'.")
            )
        return found[0] if found else None

    def estimator(self, labels: Mapping[str, str], row: int) -> str:
        name = labels.get("estimator", "")
        if not name and len(self.estimators) > 1:
            raise StudyError(
                f"'{self.path}' needs a column 'estimator', or headings that name the estimators. "
                f"A cell in row {row} has none."
            )
        known = [*self.study.settings["estimators"], *self.estimators]
        if name and not any(name == one or name.startswith(f"{one}.") for one in known):
            raise StudyError(
                f"In '{self.path}', row {row}: {unknown('estimator', name, known)} "
                "'published.names' can translate it, or leave it out with null."
            )
        return name

    def _shortest(self, key: str) -> str:
        end = key.rpartition(".")[2]
        return end if self.setting(end) == key else key
