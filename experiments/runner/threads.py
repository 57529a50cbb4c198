"""Linear algebra on one thread: with more, sums would round differently from run to run."""

import importlib
import os
from contextlib import AbstractContextManager
from typing import Any

from threadpoolctl import threadpool_limits

_VARIABLE = "OPENBLAS_NUM_THREADS"


def one_thread() -> AbstractContextManager[Any]:
    """SciPy has a BLAS of its own, and only a library that is loaded can be limited."""
    if os.environ.get(_VARIABLE) != "1":
        importlib.import_module("scipy.linalg")
    limit: AbstractContextManager[Any] = threadpool_limits(1)
    return limit


def always_one_thread() -> None:
    """For a process of our own, which then need not import SciPy."""
    os.environ[_VARIABLE] = "1"
