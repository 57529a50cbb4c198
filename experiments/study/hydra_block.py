"""A study's `hydra:` block, as the settings of ours that mean the same."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ..errors import StudyError
from .overrides import Override, parse_overrides

_OWN = re.compile(r"hydra($|[./])")
_PARAMS = "hydra.sweeper.params."
_FOLDERS = ("hydra.run.dir", "hydra.sweep.dir")
# These values ask for what microcarlo does anyway.
_ALREADY_SO: dict[str, tuple[Any, ...]] = {
    "hydra": (None,),
    "hydra.mode": ("RUN", "MULTIRUN"),
    "hydra.job.chdir": (False, None),
    "hydra.output_subdir": (None,),
    "hydra.verbose": (False,),
}


def translate(block: Any, overrides: Sequence[Override]) -> list[Override]:
    """The block's settings as overrides, and then those given, which beat them."""
    given = [override for override in overrides if not _OWN.match(override.key)]
    settings = dict(_flattened(block, "hydra"))
    settings |= {one.key: one.value for one in overrides if _OWN.match(one.key)}
    found = []
    for key, value in settings.items():
        if key.startswith(_PARAMS):
            found += parse_overrides([f"{key.removeprefix(_PARAMS)}={_typed(value)}"])
        elif key not in (*_FOLDERS, "hydra.searchpath") and value not in _ALREADY_SO.get(key, ()):
            raise StudyError(
                f"'{key}' is not supported. Of Hydra's own settings, microcarlo takes "
                "sweeper.params, run.dir, sweep.dir and searchpath."
            )
    sweeps = settings.get("hydra.mode") == "MULTIRUN" or any(
        len(o.values) > 1 for o in found + given
    )
    folders = [settings[key] for key in _FOLDERS if key in settings]
    if folders:
        found.append(Override("out", (folders[-1 if sweeps else 0],)))
    return [one for one in found if all(one.key != other.key for other in given)] + given


def _flattened(node: Any, path: str) -> Iterator[tuple[str, Any]]:
    if isinstance(node, Mapping):
        for key, value in node.items():
            yield from _flattened(value, f"{path}.{key}")
    else:
        yield path, node


def _typed(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_typed, value))}]"
    return "null" if value is None else str(value)
