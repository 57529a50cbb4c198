"""Random generators that plug-ins hold, and copies of plug-ins that keep the global ones."""

import copy
import random
from contextlib import suppress
from typing import Any, TypeVar

import numpy as np

from .contents import Contents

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
    """A run works on a copy, so that state which `fit` keeps does not change the user's object.

    Some cannot be copied, and some come out as something else: SciPy's Normal(1, 2) as N(0, 1).
    """
    with suppress(Exception):
        copied = copy.deepcopy(value, {id(one): one for one in shared_generators()})
        if copied is value or Contents().of(copied) == Contents().of(value):
            return copied
    return value
