"""A load as it travels to another process, which must then run the code that this one has."""

import importlib
import os
import re
import sys
import uuid
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import StudyError
from ..study.ownership import is_users
from ..study.reach import Reach
from . import pickling
from .load import Load
from .outputs import reason

# joblib sets these for its workers.
_WORKERS_OWN = re.compile(r".*_(NUM|MAXIMUM)_THREADS|ENABLE_IPC|(JOBLIB|LOKY)_.*")
_OPEN: dict[bytes, Load] = {}
_CHECKED: list[list[str] | None] = []  # a module that has been run since may hold other values
_MOST_OPEN = 4


class CannotSend(StudyError):
    def __init__(self, why: str) -> None:
        super().__init__(why)
        self.why = why

    def __str__(self) -> str:
        return f"The study cannot be sent to workers ({self.why}). Run it with jobs=1."


@dataclass(frozen=True)
class Surroundings:
    """What a worker that outlives a run takes over from the next one's parent.

    On another machine there is no `folder`, and the worker keeps its own path and variables.
    """

    folder: str | None = None
    path: list[str] = field(default_factory=list)
    variables: dict[str, str] = field(default_factory=dict)
    errors: Any = field(default_factory=np.geterr)
    run: str = field(default_factory=lambda: uuid.uuid4().hex)

    @classmethod
    def here(cls) -> "Surroundings":
        return cls(str(Path.cwd()), list(sys.path), dict(os.environ))

    def enter(self) -> None:
        global _entered
        np.seterr(**self.errors)
        if _entered == self.run:
            return
        if self.folder is not None:
            os.chdir(self.folder)
            sys.path[:] = self.path
            for name in {*os.environ, *self.variables}:
                if name not in self.variables and not _WORKERS_OWN.fullmatch(name):
                    del os.environ[name]
                elif not _WORKERS_OWN.fullmatch(name):
                    os.environ[name] = self.variables[name]
        for name, module in list(sys.modules.items()):
            if "__main__" not in name and "__mp_" not in name and _is_users_module(module):
                del sys.modules[name]
        importlib.invalidate_caches()
        sys.dont_write_bytecode = True  # a cached .pyc would hide an edit made within a second
        pickling.forget_copies()
        _OPEN.clear()
        _CHECKED.clear()
        _entered = self.run


_entered = ""


@dataclass(frozen=True)
class Parcel:
    """A load in up to two forms, to be tried in order.

    One by reference is imported from the worker's disk, so it has the `digests` that its code must
    turn out to have. It comes first if a module does something on import that a copy would not.
    """

    forms: list[tuple[bytes, list[str] | None]]
    folders: list[str]
    surroundings: Surroundings

    @classmethod
    def of(cls, load: Load, reaches: list[Reach], surroundings: Surroundings) -> "Parcel":
        spaces = [space for reach in reaches for space in reach.spaces.values()]
        names = {space.module for space in spaces} - {"__main__"}
        modules = [sys.modules[name] for name in sorted(names) if name in sys.modules]
        forms: list[tuple[bytes, list[str] | None]] = []
        try:
            forms.append((pickling.by_value(load, spaces, modules), None))
        except Exception as error:
            why = reason(error)
        if names:
            with suppress(Exception):
                form = pickling.by_reference(load), _digests(load)
                forms.insert(0 if any(reach.acts for reach in reaches) else len(forms), form)
        if not forms:
            raise CannotSend(why)
        return cls(forms, load.folders, surroundings)

    def open(self, *, fresh: bool = False) -> AbstractContextManager[Load]:
        self.surroundings.enter()
        key = self.forms[0][0]
        if fresh or key not in _OPEN:
            if len(_OPEN) >= _MOST_OPEN:
                del _OPEN[next(iter(_OPEN))]
            _OPEN[key] = self._unpickle()
        return _OPEN[key].installed()

    def _unpickle(self) -> Load:
        sys.path[:0] = [folder for folder in self.folders if folder not in sys.path]
        for content, digests in self.forms:
            if digests is not None:
                pickling.hide_copies()
            try:
                load: Load = pickling.loads(content)
                if digests is None or digests in _CHECKED or _digests(load) == digests:
                    _CHECKED.append(digests)
                    return load
                why = "its code cannot be copied, and its files differ from what was imported"
            except (Exception, SystemExit) as error:
                why = reason(error)
        raise CannotSend(why)


def _digests(load: Load) -> list[str]:
    with load.installed():
        plugins = load.fits[0].design, *(fit.estimator for fit in load.fits)
        return [Reach(plugin).digest for plugin in plugins]


def _is_users_module(module: Any) -> bool:
    with suppress(Exception):  # sys.modules may hold anything
        return bool(vars(module).get("__file__")) and is_users(vars(module))
    return False
