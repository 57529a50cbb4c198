"""The units of work: a fit is one estimator on one design, and a job the fits that share draws."""

import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple

import cloudpickle

from ..errors import StudyError
from ..plan import Settings
from ..study.code import Fingerprint
from ..study.identity import describe, digest
from .targets import Targets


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
        origin = {
            "seed": seed,
            "design": describe(design),
            "design_code": code.of(design),
            "estimator": describe(estimator),
            "estimator_code": code.of(estimator),
            "targets": targets.expressions,
        }
        return cls(digest(origin), design, estimator, targets, origin)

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
