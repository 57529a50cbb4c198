"""The settings that a study file may hold, and the check of their values."""

import math
import re
from collections.abc import Callable, Mapping
from numbers import Real
from typing import Any

from ..errors import StudyError, unknown
from ..files.reading import READING
from ..store.expressions import parse_measure
from ..store.plan import Settings
from ..store.vocabulary import MEASURES, measure_names

Check = Callable[[str, Any], Any]
MAX_REPS = 1_000_000_000
DEFAULTS: Settings = {"reps": 1000, "seed": 1, "level": 0.95}
VARIABLE = ("dgp", "estimators", "vars")  # these may differ between scenarios


def _anything(key: str, value: Any) -> Any:
    return value


def _refuse(key: str, wanted: str, value: Any) -> StudyError:
    return StudyError(f"'{key}' must be {wanted}, not {value!r}.")


def _text(key: str, value: Any) -> str:
    if isinstance(value, Mapping | list):
        raise _refuse(key, "text", value)
    return str(value)


def _flag(key: str, value: Any) -> bool:
    if not isinstance(value, bool):
        raise _refuse(key, "true or false", value)
    return value


def _number(low: float = -math.inf, high: float = math.inf) -> Check:
    def check(key: str, value: Any) -> float:
        if isinstance(value, bool) or not isinstance(value, Real) or not low < float(value) < high:
            bounds = [f"above {low:g}"] * (low > -math.inf) + [f"below {high:g}"] * (
                high < math.inf
            )
            raise _refuse(key, f"a number {' and '.join(bounds)}".strip(), value)
        return float(value)

    return check


def _whole(low: int, high: float = math.inf) -> Check:
    def check(key: str, value: Any) -> int:
        is_number = isinstance(value, Real) and not isinstance(value, bool)
        if not is_number or value % 1 or not low <= value <= high:
            reach = f"of at least {low}" if not is_number or not value > high else f"up to {high:,}"
            raise _refuse(key, f"a whole number {reach}", value)
        return int(value)

    return check


def _one_of(*choices: str) -> Check:
    def check(key: str, value: Any) -> str:
        if value not in choices:
            raise unknown(key.rpartition(".")[2].removesuffix("s"), value, choices)
        return str(value)

    return check


def _list_of(item: Check) -> Check:
    def check(key: str, value: Any) -> list[Any]:
        return [item(key, one) for one in (value if isinstance(value, list | tuple) else [value])]

    return check


def _mapping_of(item: Check) -> Check:
    def check(key: str, value: Any) -> Settings:
        if not isinstance(value, Mapping):
            raise _refuse(key, "a mapping, {name: value}", value)
        return {str(name): item(f"{key}.{name}", one) for name, one in value.items()}

    return check


def _block(*required: str, **fields: Check) -> Check:
    """Named settings. One that is null counts as not given."""

    def check(key: str, value: Any) -> Settings:
        prefix = f"{key}." if key else ""
        given = _mapping_of(_anything)(key, value)
        for name in given:
            if name not in fields:
                raise unknown("setting", name, fields, prefix)
        for name in required:
            if given.get(name) is None:
                raise StudyError(f"The setting '{prefix}{name}' is required.")
        return {k: fields[k](prefix + k, v) for k, v in given.items() if v is not None}

    return check


def _published(key: str, value: Any) -> Any:
    return _PUBLISHED(key, value if isinstance(value, Mapping) else {"file": value})


def _scale(key: str, value: Any) -> Any:
    return (_mapping_of(_number(0)) if isinstance(value, Mapping) else _number(0))(key, value)


def _measures(key: str, value: Any) -> Settings:
    if isinstance(value, list | str):
        raise StudyError(
            "'measures' defines your own, as {name: expression}. To choose which are shown, "
            "use 'table.measures'."
        )
    given = {k: v for k, v in _FREE(key, value).items() if v is not None}
    for name, text in given.items():
        if name in (*MEASURES, "failed"):
            raise StudyError(f"There is a built-in measure '{name}'. Give yours another name.")
        if not isinstance(text, str):
            raise _refuse(f"{key}.{name}", "an expression, such as mean(abs(estimate))", text)
        parse_measure(name, text)
    return given


def _jobs(key: str, value: Any) -> Any:
    return value if value == -1 else _whole(1, 100_000)(key, value)


_FREE = _mapping_of(_anything)
_REPS = _whole(1, MAX_REPS)
_PUBLISHED = _block(
    "file",
    file=_text,
    reps=_REPS,
    **dict.fromkeys(READING, _anything),
    names=_FREE,
    measure=_text,
    parameter=_text,
    brackets=_list_of(_text),
    scale=_scale,
    where=_FREE,
    rules=_list_of(_block("set", where=_FREE, set=_FREE)),
    notes=_list_of(_block("text", where=_FREE, text=_text)),
)
_ABOUT: dict[str, Check] = {"title": _text, "description": _text, "notes": _list_of(_text)}
# These say how a run is carried out, and never change its numbers.
EXECUTION: dict[str, Check] = {
    "out": _text,
    "jobs": _jobs,
    "backend": _one_of("local", "dask"),
    "address": _text,
    "timeout": _number(0),
    "figures": _flag,
}
_SUITE: dict[str, Check] = {"reps": _REPS, "quick_reps": _REPS, "seed": _whole(0), **EXECUTION}
_STUDY: dict[str, Check] = {
    "dgp": _anything,
    "estimators": _FREE,
    "vars": _FREE,
    "sweep": _anything,
    "truth": _anything,
    "targets": _mapping_of(_text),
    "nulls": _mapping_of(_number()),
    "level": _number(0, 1),
    "reference": _text,
    "precision": _number(0),
    "measure": _text,
    "parameter": _text,
    "measures": _measures,
    "common_draws": _flag,
    "max_reps": _REPS,
    "published": _published,
    "departures": _list_of(
        _block(
            "status",
            "text",
            status=_one_of("confirmed", "inferred"),
            text=_text,
            set=_FREE,
            where=_FREE,
        )
    ),
    "theory": _list_of(
        _block(
            "measure",
            "value",
            measure=_text,
            value=_text,
            estimator=_text,
            parameter=_text,
            where=_FREE,
        )
    ),
    "about": _block(model=_list_of(_text), labels=_FREE, yours=_text),
    "lesson": _block("question", question=_text, prediction=_text, explore=_text),
    "table": _block(
        measures=_list_of(_text),
        rows=_list_of(_text),
        columns=_list_of(_text),
        beside=_text,
        labels=_mapping_of(_text),
        digits=_whole(0, 12),
    ),
}

KNOWN = _STUDY | _ABOUT | _SUITE
check_summary = _block(
    **{key: (_STUDY | _SUITE)[key] for key in ("level", "reference", "figures", "measures")},
    null=_number(),
)
check_suite = _block("studies", studies=_list_of(_text), **_ABOUT, **_SUITE)
SUITE_WIDE = frozenset(_SUITE)


def own_keys(tree: Settings) -> list[str]:
    """Top-level settings of the user's own. One that no `${...}` refers to is a misspelling."""
    others = [key for key in tree if key not in KNOWN and key != "studies"]
    text = str(list(tree.values())) if others else ""
    return [k for k in others if re.search(rf"\$\{{([\w.]+:)?[\s.]*{re.escape(str(k))}\b", text)]


def check_study(key: str, tree: Settings) -> Settings:
    own = dict.fromkeys(own_keys(tree), _anything)
    settings = dict(_block("dgp", "estimators", **KNOWN, **own)(key, tree))
    known = measure_names(settings)
    published = settings.get("published", {})
    parts = settings, published, *settings.get("theory", ())
    named = [part["measure"] for part in parts if "measure" in part]
    named += [name for name in published.get("brackets", ()) if name != "skip"]
    for name in (*named, *settings.get("table", {}).get("measures", ())):
        if name not in known:
            raise unknown("measure", name, known)
    return settings


def check_seed(value: Any) -> int:
    return int(_SUITE["seed"]("seed", value))
