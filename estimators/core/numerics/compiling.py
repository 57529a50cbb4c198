"""How kernels are compiled. This imports numba, which loads slowly."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])


def compiled(function: F) -> F:
    fast = {"contract", "nsz", "nnan", "ninf"}
    return cast(F, numba.njit(cache=True, fastmath=fast, error_model="numpy")(function))
