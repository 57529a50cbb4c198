"""A job's fits as they are carried out, with what is known of the user's code in them."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from types import ModuleType
from typing import Protocol

from ..study.generators import private_copy
from ..study.work import Fit, Work
from .truths import Truths


@dataclass
class Load:
    """Fits that share a design. `late` has the user's modules that are imported only in a call.

    `foreign` says of the design, and then of each estimator, whether any of it is not microcarlo's.
    An estimator that is `apart` from the design need not run between one draw and the next.
    """

    fits: list[Fit]
    foreign: list[bool]
    apart: list[bool]
    holds_generators: bool
    late: dict[str, ModuleType]
    folders: list[str]

    @classmethod
    def of(cls, work: Work, keys: Sequence[str]) -> "Load":
        reaches = work.reaches(keys)
        return cls(
            [work.fits[key] for key in keys],
            [reach.is_foreign for reach in reaches],
            [not (reach.is_foreign and reaches[0].may_affect(reach)) for reach in reaches[1:]],
            any(reach.generators for reach in reaches),
            {name: module for reach in reaches for name, module in reach.late.items()},
            work.folders,
        )

    @property
    def is_foreign(self) -> bool:
        return any(self.foreign)

    @property
    def design_is_foreign(self) -> bool:
        return self.foreign[0]

    @cached_property
    def truths(self) -> Truths:
        return Truths(self.fits[0], self.design_is_foreign)

    @contextmanager
    def installed(self) -> Iterator["Load"]:
        """Let an import inside a plug-in find the module that the study was built with."""
        displaced = {name: sys.modules.get(name) for name in self.late}
        added = [folder for folder in self.folders if folder not in sys.path]
        sys.modules.update(self.late)
        sys.path.extend(added)
        try:
            yield self
        finally:
            sys.path[:] = [folder for folder in sys.path if folder not in added]
            for name, module in displaced.items():
                if module is None:
                    sys.modules.pop(name, None)
                else:
                    sys.modules[name] = module


class Source(Protocol):
    def open(self, *, fresh: bool = False) -> AbstractContextManager[Load]:
        """This process's copy of the load, or with `fresh` one that has not been used."""


class InPlace:
    """A load for this process. It works on copies, so that `fit` changes no user's object."""

    def __init__(self, load: Load) -> None:
        self.original = load
        self.used: Load | None = None

    def open(self, *, fresh: bool = False) -> AbstractContextManager[Load]:
        if fresh or self.used is None:
            fits = self.original.fits
            design = private_copy(fits[0].design)
            fits = [replace(f, design=design, estimator=private_copy(f.estimator)) for f in fits]
            self.used = replace(self.original, fits=fits)
        return self.used.installed()
