"""The settings of a design or an estimator as plain data, for tables and for seeds.

Things that differ may have one description. `same` and `reach` tell them apart.
"""

import dataclasses
import enum
import functools
import hashlib
import inspect
import json
import math
import random
import re
from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np

# A file's columns are typed as the estimators use them, and an estimator must not change the
# draws. So a table that was read from a file is described by this entry of its `attrs`.
SOURCE = "microcarlo.source"


def digest(description: Any) -> str:
    return hashlib.sha256(json.dumps(description, sort_keys=True).encode()).hexdigest()[:20]


def describe(value: Any, _within: tuple[int, ...] = ()) -> Any:
    """JSON data that is the same in every process. 1 equals 1.0, and a list its tuple.

    Classes and functions go by their name without its module, so moving one changes no draw.
    """
    if value is None or isinstance(value, bool | np.bool_ | enum.Enum):
        return (
            value.name if isinstance(value, enum.Enum) else None if value is None else bool(value)
        )
    if isinstance(value, str):
        return str(value)
    if isinstance(value, Real):
        number = float(value)
        if isinstance(value, Integral) or (number.is_integer() and abs(number) < 1e15):
            return int(value)  # type: ignore[call-overload]
        return number if math.isfinite(number) else str(number)
    if id(value) in _within:
        return "..."
    inner = functools.partial(describe, _within=(*_within, id(value)))
    if getattr(type(value), "described_by_settings", False):
        return {"_target_": type(value).__name__} | inner(value.settings)
    if isinstance(value, tuple) and (hasattr(value, "draw") or hasattr(value, "fit")):
        return {"_target_": type(value).__name__} | inner(getattr(value, "_asdict", dict)())
    if type(value).__module__.startswith("scipy.stats") and hasattr(value, "rvs"):
        law = getattr(value, "dist", value)
        held = {"args": getattr(value, "args", ()), **getattr(value, "kwds", {})}
        name = getattr(law, "name", None) or type(value).__name__
        return {"_target_": name} | inner({k: v for k, v in held.items() if k != "args" or v})
    if isinstance(value, Mapping):
        return {str(key): inner(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [inner(item) for item in value]
    if isinstance(value, set | frozenset):
        return sorted(map(inner, value), key=digest)
    if hasattr(type(value), "__array__"):
        return _describe_array(value)
    name = getattr(value, "__name__", None) or type(getattr(value, "func", value)).__name__
    if isinstance(value, functools.partial):
        name = getattr(value.func, "__name__", name)
    try:
        return {"_target_": name} | inner(parts(value))
    except (ValueError, TypeError, AttributeError, RecursionError):  # it cannot be looked into
        return {"_target_": name}


def same(one: Any, other: Any) -> bool:
    """Whether two trees of settings hold equal plain values, or else the very same objects."""
    if one is other:
        return True
    if type(one) is not type(other):
        return False
    if type(one) is dict:
        return same(list(one.items()), list(other.items()))
    if type(one) in (list, tuple):
        return len(one) == len(other) and all(map(same, one, other))
    return type(one) in (str, int, float, bool) and bool(one == other)


def is_data(value: Any) -> bool:
    """Whether its description says all that there is to it."""
    if type(value) in (dict, list, tuple):
        return all(map(is_data, value.values() if isinstance(value, dict) else value))
    return value is None or isinstance(value, str | Real | np.bool_)


def parts(value: Any) -> dict[str, Any]:
    """The values that an object, a closure or a partial function holds."""
    if isinstance(value, functools.partial):
        return parts(value.func) | value.keywords | ({"args": value.args} if value.args else {})
    if inspect.ismethod(value):
        return {"self": value.__self__}
    if inspect.isfunction(value):
        defaults = inspect.signature(value, follow_wrapped=False).parameters.values()
        held = {p.name: p.default for p in defaults if p.default is not p.empty}
        return held | dict(inspect.getclosurevars(value).nonlocals)
    if isinstance(
        value, type | np.random.RandomState | random.Random | np.ufunc
    ) or inspect.ismodule(value):
        return {}
    if type(value).__module__.startswith("numba."):
        return parts(getattr(value, "py_func", None) or inspect.unwrap(value))
    slots = [name for cls in type(value).__mro__ for name in getattr(cls, "__slots__", ())]
    if dataclasses.is_dataclass(value):  # a subclass or an instance may hold more than the fields
        slots = [field.name for field in dataclasses.fields(value)]
    if not hasattr(value, "__dict__") and not slots:
        shown = re.sub(r" at 0x[0-9a-fA-F]+", "", repr(value))
        return {} if shown.endswith(" object>") else {"value": shown}
    held = {name: getattr(value, name, None) for name in slots if not name.startswith("__")}
    return {
        name: item
        for name, item in (held | getattr(value, "__dict__", {})).items()
        if not isinstance(getattr(type(value), name, None), functools.cached_property)
    }


def _describe_array(value: Any) -> Any:
    if source := getattr(value, "attrs", {}).get(SOURCE):
        return {"sha": source}
    array = np.asarray(value)
    if hasattr(value, "reset_index") and value.index.tolist() != list(range(len(value))):
        return [_describe_array(value.index), _describe_array(value.reset_index(drop=True))]
    if array.size <= 100 and not hasattr(value, "columns"):
        return describe(array.tolist())
    content = repr(array.tolist()).encode() if array.dtype.kind == "O" else array.tobytes()
    names = [str(name) for name in getattr(value, "columns", ())]
    return {
        "shape": list(array.shape),
        "columns": names,
        "sha": hashlib.sha256(content).hexdigest(),
    }
