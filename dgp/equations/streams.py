"""A random stream for each equation, which depends on the draw and the equation's name alone."""

import struct
import threading
from hashlib import blake2b

from numpy.random import SFC64, Generator


class _Spare(threading.local):
    """Making a generator takes ten times as long as setting the state of one that exists."""

    def __init__(self) -> None:
        self.generators: list[Generator] = []


_SPARE = _Spare()
_WORDS = struct.Struct("<4Q").unpack


def key_of(rng: Generator) -> bytes:
    return rng.bit_generator.random_raw(4).tobytes()


def stream(key: bytes, name: str, slot: int = 0) -> Generator:
    """The generator lasts until this thread asks for the same slot again."""
    generators = _SPARE.generators
    while len(generators) <= slot:
        generators.append(Generator(SFC64(0)))
    generators[slot].bit_generator.state = {
        "bit_generator": "SFC64",
        "state": {"state": _WORDS(blake2b(key + name.encode(), digest_size=32).digest())},
        "has_uint32": 0,
        "uinteger": 0,
    }
    return generators[slot]
