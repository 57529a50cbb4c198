"""Expand a sweep into scenarios."""

import inspect
import itertools
import json
import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

from ..errors import StudyError
from ..store.plan import Settings
from .identity import describe, digest, is_data
from .numerals import MAX_SCENARIOS, values_in_range
from .reach import Reach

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
    unique = {frozenset((k, _exactly(v)) for k, v in one.items()): one for one in scenarios}
    return list(unique.values())


def labelled(points: list[Settings]) -> list[Settings]:
    """Each scenario's settings as tables show them. Objects that look alike are numbered."""
    alike: dict[tuple[str, str], list[Any]] = defaultdict(list)

    def show(key: str, value: Any) -> Any:
        shown = describe(value)
        others = alike[key, digest(shown)]
        others += [] if (exact := _exactly(value)) in others else [exact]
        if not (number := others.index(exact)):
            return shown
        return (shown if isinstance(shown, dict) else {"value": shown}) | {"#": number + 1}

    return [{key: show(key, value) for key, value in point.items()} for point in points]


def _exactly(value: Any) -> Any:
    """Equal only for equal data, or for the very same objects."""
    if is_data(value):
        return json.dumps(describe(value))  # in which the order of a mapping counts
    if type(value) is dict:
        return tuple((key, _exactly(item)) for key, item in value.items())
    if (reach := Reach(value)).is_plain:
        return digest(describe(value)) if not reach.is_foreign else (reach.held, *reach.classes)
    return id(value)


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
