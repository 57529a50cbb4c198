"""Each replication's own generator, which is `default_rng(SeedSequence([a, b, c, rep]))`.

Making a SeedSequence takes as long as a small fit. So its hash (O'Neill's seed_seq_fe, whose output
NumPy promises to keep) is computed here for many replications at once.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import PCG64, Generator, SeedSequence
from numpy.random.bit_generator import ISpawnableSeedSequence
from numpy.typing import NDArray

BLOCK = 512


def stream(key: str) -> Callable[[int], Generator]:
    """A generator for each replication, which depends on the key and its number alone."""
    words = int(key[:7], 16), int(key[7:14], 16), int(key[14:], 16)
    states: list[Any] = []
    first = 0

    def generator(rep: int) -> Generator:
        nonlocal states, first
        if not 0 <= rep - first < len(states):
            states, first = list(_states(words, np.arange(rep, rep + BLOCK))), rep
        seed: Any = _Seed(words, rep, states[rep - first])
        return Generator(PCG64(seed))

    return generator


class _Seed(ISpawnableSeedSequence):
    """Gives PCG64 its state, and leaves all else to a SeedSequence, which it makes if asked."""

    def __init__(self, words: tuple[int, ...], rep: int, state: NDArray[np.uint64]) -> None:
        self._words, self._rep, self._state = words, rep, state

    def generate_state(self, n_words: int, dtype: Any = np.uint32) -> Any:
        if n_words == 4 and dtype is np.uint64:
            return self._state
        return self._whole().generate_state(n_words, dtype)

    def spawn(self, n_children: int) -> Any:
        return self._whole().spawn(n_children)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._whole(), name)

    def __reduce__(self) -> Any:
        return self._whole().__reduce__()

    def _whole(self) -> SeedSequence:
        if "_sequence" not in vars(self):
            self._sequence = SeedSequence(np.array([*self._words, self._rep], np.uint32))
        return self._sequence


def _states(words: tuple[int, ...], reps: NDArray[Any]) -> NDArray[np.uint64]:
    """A row for each replication: what `generate_state(4, np.uint64)` gives."""
    entropy = [*(np.full(len(reps), word, np.uint32) for word in words), reps.astype(np.uint32)]
    hashed = _hasher(0x43B0D7E5, 0x931E8875)
    pool = [hashed(word) for word in entropy]
    for source in range(4):
        for target in (other for other in range(4) if other != source):
            mixed = pool[target] * np.uint32(0xCA01F9DD)
            mixed -= hashed(pool[source]) * np.uint32(0x4973F715)
            pool[target] = mixed ^ (mixed >> 16)
    hashed = _hasher(0x8B51F9DD, 0x58F38DED)
    halves = np.stack([hashed(word) for word in pool * 2], axis=1).astype(np.uint64)
    return np.ascontiguousarray(halves[:, 0::2] | (halves[:, 1::2] << np.uint64(32)))


def _hasher(constant: int, multiplier: int) -> Callable[[Any], Any]:
    def hashed(words: Any) -> Any:
        nonlocal constant
        words = words ^ np.uint32(constant)
        constant = constant * multiplier % 2**32
        words *= np.uint32(constant)
        return words ^ (words >> 16)

    return hashed
