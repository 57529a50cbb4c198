"""A study as plain data: all that a summary or a report needs, and nothing that runs."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ..errors import unknown

AS_WRITTEN, RECONCILED = "as_written", "reconciled"
Settings = dict[str, Any]


@dataclass
class Scenario:
    """One design under one reading. `fits` gives each estimator's key in the store."""

    reading: str
    swept: Settings
    design: Settings
    truth: dict[str, float]
    fits: dict[str, str]
    reps: int


@dataclass
class Cell:
    """A printed or predicted number under one reading, and where ours is found.

    `keys` are the printed table's own columns, and `labels` those after the study's rules.
    `unit` is the last printed decimal place. `reps` is None for a value from theory.
    """

    keys: dict[str, str]
    labels: dict[str, str]
    reading: str
    value: float
    unit: float
    reps: int | None
    scenario: int | None
    estimator: str
    parameter: str
    measure: str
    note: str = ""
    note_if_unmatched: str = ""


@dataclass
class Model:
    """A design's equations as lines of text, and the positions of the scenarios that they fit."""

    lines: list[str]
    scenarios: list[int]


@dataclass
class StudyPlan:
    """`settings` is the study file after composition and overrides.

    `estimators` has all the settings of each, defaults too, in the first scenario that uses it.
    `labels` has words for settings, by their dotted names. Older runs have none, and no `models`.
    """

    name: str
    settings: Settings
    scenarios: list[Scenario]
    cells: list[Cell] = field(default_factory=list)
    estimators: dict[str, Settings] = field(default_factory=dict)
    labels: dict[str, str] = field(default_factory=dict)
    models: list[Model] = field(default_factory=list)

    def in_words(self, key: str) -> str:
        """A setting's label, or else its name. Two swept settings never read the same."""
        words = self.labels.get(key) or key
        twins = [other for other, text in self.labels.items() if text == words and other != key]
        return f"{words} ({key})" if twins and set(twins) & set(self.swept) else words

    @property
    def title(self) -> str:
        return str(self.settings.get("title") or self.name)

    @property
    def readings(self) -> list[str]:
        return list(dict.fromkeys(scenario.reading for scenario in self.scenarios))

    @property
    def swept(self) -> list[str]:
        return list(dict.fromkeys(key for scenario in self.scenarios for key in scenario.swept))


@dataclass
class Plan:
    """What one folder holds: a study, or a suite of them such as a paper's tables.

    `source` has the study's file and overrides, from which `replay` builds its objects again.
    """

    name: str
    seed: int
    studies: list[StudyPlan]
    suite: Settings | None = None
    command: str = ""
    source: Settings | None = None

    @property
    def title(self) -> str:
        return self.studies[0].title if self.suite is None else self.suite.get("title", self.name)

    @classmethod
    def from_json(cls, data: Settings) -> "Plan":
        studies = [
            StudyPlan(
                study["name"],
                study["settings"],
                [Scenario(**scenario) for scenario in study["scenarios"]],
                [Cell(**cell) for cell in study["cells"]],
                study["estimators"],
                study.get("labels", {}),
                [Model(**model) for model in study.get("models", ())],
            )
            for study in data["studies"]
        ]
        return cls(
            data["name"], data["seed"], studies, data["suite"], data["command"], data["source"]
        )


def label(value: object) -> str:
    """A setting's value as tables show it."""
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    if isinstance(value, dict) and list(value) == ["_target_"]:
        return str(value["_target_"])
    if isinstance(value, dict | list):
        return json.dumps(value, ensure_ascii=False)
    return "" if value is None else str(value)


def scenario_label(swept: Settings) -> str:
    return ", ".join(f"{key}={label(value)}" for key, value in swept.items())


def satisfies(values: Mapping[str, Any], where: Settings | None) -> bool:
    """Whether each named value is the one wanted, or among those listed."""
    for key, wanted in (where or {}).items():
        if key not in values:
            raise unknown("name in 'where':", key, values)
        options = wanted if isinstance(wanted, list) else [wanted]
        if canonical(values[key]) not in map(canonical, options):
            return False
    return True


def canonical(value: Any) -> str:
    """0.50 equals .5, and N(0, 4) equals N(0,4)."""
    text = re.sub(r"\s", "", label(value)).casefold()
    try:
        return f"{float(text) + 0:.12g}"
    except ValueError:
        return text
