"""An estimator and its data, as `fit` and `check` take them from the command line."""

import inspect
import pkgutil
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import StudyError
from ..files.frame import read_frame
from ..files.reading import READING, Reading
from ..store.plan import Settings
from ..study import objects
from ..study.changes import assign
from ..study.designs import method
from .options import split_options


@dataclass(frozen=True)
class Model:
    """`settings` make the `estimator`, and `reading` has those for the file as they were typed."""

    estimator: Any
    settings: Settings
    reading: dict[str, str]

    @classmethod
    def of(cls, name: str, formula: str, words: Sequence[str]) -> "Model":
        formulas = {"formula": [*map(str.strip, formula.split(";"))] if ";" in formula else formula}
        given = _entry(name)
        with objects.plugins_from(Path.cwd()):
            # A plug-in's own setting of such a name stays its own, and file.NAME is the file's.
            keys = [k for k in READING if k in ("decimal", "sheet") or not _takes(given, k)]
            reading, overrides = split_options(words, text=[*keys, *(f"file.{k}" for k in READING)])
            if "estimator" in given:  # a bootstrap: the formula belongs to the estimator inside it
                inner = [str(one.value) for one in overrides if one.key == "estimator"] or ["ols"]
                overrides = [one for one in overrides if one.key != "estimator"]
                given["estimator"] = _entry(inner[-1]) | formulas
            else:
                given |= formulas
            for override in overrides:
                given = assign(given, override.key, override.value, Path())
            estimator = objects.instantiate(given, name)
        return cls(estimator, given, {k.removeprefix("file."): v for k, v in reading.items()})

    def read(self, path: Path) -> dict[str, Any]:
        """The file's columns, under the spelling that the settings use.

        A built-in estimator gets only the names of those that its settings do not mention, so
        that a column of remarks costs nothing.
        """
        others = not _is_built_in(self.settings)
        frame = read_frame(path, self.settings, reading=Reading.of(self.reading), others=others)
        unread = dict.fromkeys(frame.attrs["columns"], np.broadcast_to(np.nan, len(frame)))
        return unread | {
            name: column.to_numpy(copy=others) if isinstance(column.dtype, np.dtype) else column
            for name, column in frame.items()
        }

    def fit(self, data: dict[str, Any]) -> Any:
        try:
            return getattr(self.estimator, "fit", self.estimator)(data)
        except ValueError as error:
            raise StudyError(str(error)) from error


def _entry(name: str) -> Settings:
    return {"_target_": name} if "." in name else method(name, "estimator", Path())


def _is_built_in(settings: Settings) -> bool:
    inner = [
        value for value in settings.values() if isinstance(value, dict) and "_target_" in value
    ]
    return str(settings.get("_target_")).startswith("microcarlo.") and all(map(_is_built_in, inner))


def _takes(settings: Settings, key: str) -> bool:
    try:
        parameters = inspect.signature(pkgutil.resolve_name(settings["_target_"])).parameters
    except Exception:  # making the estimator says what is wrong
        return False
    return key in parameters or any(p.kind is p.VAR_KEYWORD for p in parameters.values())
