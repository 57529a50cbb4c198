"""Run Monte Carlo studies, and open stored ones.

`study` and `runner` make a run, `analysis` and `report` read one, and they meet in `store`.
"""

import importlib
from typing import TYPE_CHECKING, Any

from .errors import ReplicationError, StudyError, StudyWarning

if TYPE_CHECKING:
    from .api import simulate
    from .run import Run, load
    from .runner.estimate import Estimate

__all__ = ["Estimate", "ReplicationError", "Run", "StudyError", "StudyWarning", "load", "simulate"]
_HOMES = {"Estimate": ".runner.estimate", "Run": ".run", "load": ".run", "simulate": ".api"}


def __getattr__(name: str) -> Any:
    # Imported on first use, so that `microcarlo --help` loads no numerical library.
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return __all__
