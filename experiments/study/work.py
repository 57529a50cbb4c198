"""The units of work: a fit is one estimator on one design, and a job the fits that share draws."""

import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple

import cloudpickle

from ..errors import StudyError
from ..store.plan import Settings
from .code import Fingerprint
from .identity import describe, digest
from .targets import Targets

# A plug-in that runs in this process may write on its own log or cache. It is the same plug-in
# afterwards, so the state that a run left is traced back to the state that the run found.
_BEFORE: dict[str, tuple[Any, str]] = {}


@dataclass
class Fit:
    """`origin` holds all that decides the numbers. `roles` are its places in the study."""

    key: str
    design: Any
    estimator: Any
    targets: Targets
    origin: Settings
    roles: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of(
        cls, seed: int, design: Any, estimator: Any, targets: Targets, code: Fingerprint
    ) -> "Fit":
        origin: Settings = {"seed": seed, "targets": targets.expressions}
        for role, value in (("design", design), ("estimator", estimator)):
            state = describe(value), code.of(value)
            origin[role], origin[f"{role}_code"] = _BEFORE.get(digest(state), state)
        return cls(digest(origin), design, estimator, targets, origin)

    def remember_state(self, code: Fingerprint) -> None:
        """Call after running in this process, with a fingerprint made since."""
        for role, value in (("design", self.design), ("estimator", self.estimator)):
            state, before = (
                (describe(value), code.of(value)),
                (self.origin[role], self.origin[f"{role}_code"]),
            )
            if state != before:
                _BEFORE[digest(state)] = before

    @property
    def name(self) -> str:
        return next(iter(self.roles.values()))

    @property
    def draws(self) -> str:
        """Fits with the same `draws` see the same data."""
        return digest([self.origin["design"], self.origin["design_code"]])

    @property
    def design_stream(self) -> str:
        return digest([self.origin["seed"], self.origin["design"]])

    @property
    def estimator_stream(self) -> str:
        return digest([self.origin["seed"], self.origin["design"], self.origin["estimator"]])


@dataclass
class Work:
    """The fits that a plan needs, by their key in the store, and where plug-ins come from."""

    seed: int
    fits: dict[str, Fit] = field(default_factory=dict)
    folders: list[str] = field(default_factory=list)
    code: Fingerprint = field(default_factory=Fingerprint)


class Parcel(NamedTuple):
    """A job's fits as they travel to a worker."""

    content: bytes
    folders: tuple[str, ...]

    @classmethod
    def of(cls, fits: Sequence[Fit], modules: Iterable[str], folders: Sequence[str]) -> "Parcel":
        """The user's modules go by value: a worker may lack the file, or hold an older one."""
        copied = [sys.modules[name] for name in modules if name in sys.modules]
        for by_value in (copied, []):
            try:
                for module in by_value:
                    cloudpickle.register_pickle_by_value(module)
                return cls(cloudpickle.dumps(list(fits)), tuple(folders))
            except Exception as error:
                reason = error
            finally:
                for module in by_value:
                    cloudpickle.unregister_pickle_by_value(module)
        raise StudyError(f"The study cannot be sent to workers ({reason}). Run it with jobs=1.")

    def open(self) -> list[Fit]:
        sys.path.extend(folder for folder in self.folders if folder not in sys.path)
        return _unpickle(self.content)


@lru_cache(maxsize=4)
def _unpickle(content: bytes) -> list[Fit]:
    return list(cloudpickle.loads(content))
