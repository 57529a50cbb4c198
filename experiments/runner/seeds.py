"""The global generators of NumPy, Python and numba, seeded for each replication."""

import enum
import functools
import random
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np


class Seeding(enum.IntEnum):
    """Which global generators are seeded. That is slow, so it waits to be needed."""

    NONE = 0
    GLOBALS = 1  # NumPy's and Python's
    NUMBA = 2  # those, and numba's copies of both


def seeder(key: str, seeding: Seeding) -> Callable[[int], None] | None:
    """What seeds the global generators for a replication, if anything is to."""
    if not seeding:
        return None
    words = int(key[:8], 16), int(key[8:16], 16)
    seed_numba = _numba_seeder() if seeding is Seeding.NUMBA else None

    def seed(rep: int) -> None:
        np.random.seed([*words, rep])  # noqa: NPY002
        random.seed(f"{key} {rep}")
        if seed_numba is not None:  # it takes 32 bits, and an odd multiplier repeats none of them
            seed_numba(*((word + rep * 2654435761) % 2**32 for word in words))

    return seed


def stronger(seeding: Seeding) -> Seeding | None:
    """What is left to try."""
    most = Seeding.NUMBA if "numba" in sys.modules else Seeding.GLOBALS
    return Seeding(seeding + 1) if seeding < most else None


def global_state() -> tuple[Any, ...]:
    state: Any = np.random.get_state()  # noqa: NPY002
    return state[0], state[1].tobytes(), *state[2:], random.getstate()


@contextmanager
def globals_restored() -> Iterator[None]:
    numpys, pythons = np.random.get_state(), random.getstate()  # noqa: NPY002
    try:
        yield
    finally:
        np.random.set_state(numpys)  # noqa: NPY002
        random.setstate(pythons)


@functools.cache
def _numba_seeder() -> Callable[[int, int], None] | None:
    try:
        import numba
    except ImportError:
        return None

    def seed(numpys: int, pythons: int) -> None:
        np.random.seed(numpys)  # noqa: NPY002
        random.seed(pythons)

    # Only compiled code can reach numba's generators.
    compiled: Callable[[int, int], None] = numba.njit("void(int64, int64)")(seed)
    return compiled
