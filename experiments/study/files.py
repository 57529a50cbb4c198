"""Read a study file, or a design or estimator by its short name."""

import copy
from functools import cache
from pathlib import Path

from ..store.plan import Settings
from . import catalogue
from .groups import StudyFile


def read_study(path: Path) -> Settings:
    """The file's settings, merged with those that its `defaults` list names."""
    composed = StudyFile(path).compose({})
    composed.require_choices()
    return composed.tree


def group_option(group: str, name: str, folder: Path) -> Settings:
    """A design or estimator by its short name: the user's `GROUP/NAME.yaml`, else a built-in."""
    own = folder / group / f"{name}.yaml"
    return read_study(own) if own.is_file() else copy.deepcopy(_builtin(group, name))


@cache
def _builtin(group: str, name: str) -> Settings:
    return read_study(catalogue.find(name, group))
