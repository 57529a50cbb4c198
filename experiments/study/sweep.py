"""Expand a sweep into scenarios."""

import inspect
import itertools
import math
from collections.abc import Iterable, Mapping
from typing import Any

from ..errors import StudyError
from ..store.plan import Settings
from .identity import describe, digest
from .numerals import MAX_SCENARIOS, values_in_range

Grid = dict[str, list[Any]]


def grids(sweep: Any) -> list[Grid]:
    """A sweep is a grid, `{setting: values}`, or a list of grids. One value needs no list."""
    given = [sweep or {}] if sweep is None or isinstance(sweep, Mapping) else sweep
    if not isinstance(given, list | tuple) or not all(isinstance(g, Mapping) for g in given):
        raise StudyError("'sweep' must be {setting: [values]}, or a list of those.")
    return [dict(_axes(grid)) for grid in given] or [{}]


def expand(sweep: list[Grid]) -> list[Settings]:
    """Each grid's combinations, the last setting changing fastest, without repeats."""
    count = sum(math.prod(map(len, grid.values())) for grid in sweep)
    if count > MAX_SCENARIOS:
        raise StudyError(f"The sweep has {count:,} scenarios, and the limit is {MAX_SCENARIOS:,}.")
    scenarios = (
        dict(zip(grid, values, strict=True))
        for grid in sweep
        for values in itertools.product(*grid.values())
    )
    return list({_identity(scenario): scenario for scenario in scenarios}.values())


def _axes(grid: Mapping[str, Any], prefix: str = "") -> Iterable[tuple[str, list[Any]]]:
    for key, values in grid.items():
        if isinstance(values, Mapping) and "_target_" not in values:  # dgp: {n: [10, 40]}
            yield from _axes(values, f"{prefix}{key}.")
            continue
        if isinstance(values, str):
            values = values_in_range(values) or values
        if hasattr(values, "tolist"):
            values = values.tolist()
        if not isinstance(values, list | tuple | range):
            values = [values]
        if not 0 < len(values) <= MAX_SCENARIOS:
            raise StudyError(
                f"The sweep gives '{prefix}{key}' {len(values):,} values. "
                f"It needs from 1 to {MAX_SCENARIOS:,}."
            )
        functions = {value for value in values if inspect.isfunction(value)}
        if len({_identity({"": function}) for function in functions}) < len(functions):
            raise StudyError(
                f"The functions swept in '{prefix}{key}' need different names: use def."
            )
        yield f"{prefix}{key}", list(values)


def _identity(scenario: Settings) -> str:
    return digest(describe(scenario))
