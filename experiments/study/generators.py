"""Random generators that plug-ins hold, and copies of plug-ins that keep the global ones."""

import copy
import random
from typing import Any, TypeVar

import numpy as np

T = TypeVar("T")


def shared_generators() -> tuple[Any, ...]:
    """The objects behind `np.random.normal` and `random.random`, which the runner seeds."""
    numpys: Any = np.random
    pythons: Any = random
    return numpys.normal.__self__, pythons.random.__self__, numpys.get_bit_generator()


def is_private_generator(value: Any) -> bool:
    kinds = np.random.BitGenerator | np.random.RandomState | random.Random
    return isinstance(value, kinds) and not any(value is one for one in shared_generators())


def private_copy(value: T) -> T:
    """A run works on a copy, so that state which `fit` keeps does not change the user's object."""
    try:
        return copy.deepcopy(value, {id(one): one for one in shared_generators()})
    except Exception:
        return value
