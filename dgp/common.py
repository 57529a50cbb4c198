"""What designs share: the shape of a draw, and checks of settings."""

import math
from collections.abc import Sequence
from functools import lru_cache
from numbers import Integral, Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Columns: TypeAlias = dict[str, NDArray[Any]]


def long_format(**wide: NDArray[Any]) -> Columns:
    """Stack arrays of entities by periods into columns, with `id` and `t` counted from 1."""
    n, t = np.broadcast_shapes(*(values.shape for values in wide.values()))
    ids, periods = _index(n, t) if n * t <= 50_000 else _index.__wrapped__(n, t)
    columns = {"id": ids.copy(), "t": periods.copy()}
    for name, values in wide.items():
        whole = values if values.shape == (n, t) else np.broadcast_to(values, (n, t))
        columns[name] = whole.flatten()
    return columns


@lru_cache(maxsize=4)
def _index(n: int, t: int) -> tuple[NDArray[Any], NDArray[Any]]:
    """Copying these is several times faster than making them."""
    return np.arange(1, n + 1).repeat(t), np.tile(np.arange(1, t + 1), n)


def check_count(name: str, value: object, least: int = 1) -> None:
    """Refuse a setting that is not a whole number of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, not {value!r}.")


def check_number(name: str, value: object, low: float = -math.inf, high: float = math.inf) -> None:
    """Refuse a setting that is not a finite number from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise ValueError(f"{name} must be a number, not {value!r}.")
    if not low <= float(value) <= high:
        raise ValueError(f"{name} must lie between {low:g} and {high:g}, not {value!r}.")


def check_choice(name: str, value: object, choices: Sequence[object]) -> None:
    """Refuse a setting that is not one of its choices."""
    if value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(str, choices))}, not {value!r}.")
