"""What a study may leave unsaid: a target's full name, and that equations make a design."""

import hashlib
import itertools
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..errors import StudyError
from ..files.reading import Reading
from ..store.plan import Settings
from .catalogue import CONF
from .files import group_option
from .identity import SOURCE, describe, digest

EQUATIONS = "microcarlo.dgp.Equations"


def method(name: str, group: str, folder: Path) -> Settings:
    """The class that a short name stands for, and the settings that define the method."""
    if (group, name) == ("dgp", "equations"):
        return {"_target_": EQUATIONS}
    entry = group_option(group, name, folder)
    if folder != CONF and (folder / group / f"{name}.yaml").is_file():
        return entry
    # In a built-in entry, the formula and what follows it name a design's columns.
    return dict(itertools.takewhile(lambda item: item[0] != "formula", entry.items()))


def in_full(node: Any, path: str, folder: Path, seen: tuple[str, ...] = ()) -> Any:
    """The settings with each `_target_` given, and by its dotted name."""
    if isinstance(node, list):
        return [in_full(item, f"{path}.", folder) for item in node]
    if not isinstance(node, Mapping):
        return node
    target = node.get("_target_")
    if isinstance(target, str) and re.fullmatch(r"[\w/-]+", target):
        group = "dgp" if path.partition(".")[0] == "dgp" else "estimator"
        try:  # a user's ols.yaml may itself build on the built-in ols
            entry = method(target, group, CONF if target in seen else folder)
        except StudyError as error:
            raise StudyError(
                f"In '{path}._target_': {error} For your own code, write module.Name."
            ) from None
        own = {key: value for key, value in node.items() if key != "_target_"}
        return in_full(entry | own, path, folder, (*seen, target))
    if path == "dgp" and target is None and ("equations" in node or "data" in node):
        return {**node, "_target_": EQUATIONS}
    return {key: in_full(value, f"{path}.{key}", folder) for key, value in node.items()}


def with_data(design: Any, estimators: Any, folder: Path) -> Any:
    """A design's settings, with the file that `data` names read into a DataFrame."""
    if not isinstance(design, Mapping) or not _is_equations(design.get("_target_")):
        return design
    data = design.get("data")
    spec = dict(data) if isinstance(data, Mapping) else {"file": data}
    if not isinstance(spec.get("file"), str | Path):
        return design
    from ..files.frame import read_frame

    path = folder / Path(str(spec.pop("file"))).expanduser()
    uses = [{key: value for key, value in design.items() if key != "data"}, estimators]
    frame = read_frame(path, uses, reading=Reading.of(spec), others=True, own=design)
    _check_spellings(design, frame)
    frame.attrs = {SOURCE: digest([hashlib.sha256(path.read_bytes()).hexdigest(), describe(spec)])}
    return {**design, "data": frame}


def _check_spellings(design: Mapping[str, Any], frame: Any) -> None:
    """Each spelling of a column is read as a copy, which a change to another would not reach."""
    from ..files.sheet import spelling

    equations, resample = (
        part if isinstance(part := design.get(key), Mapping) else {}
        for key in ("equations", "resample")
    )
    defined = {name.strip(" `") for names in equations for name in str(names).split(",")}
    names = frame.attrs["columns"]
    for word in frame:
        if word not in names and word not in defined:
            name = spelling(word, names)
            if name in defined or resample.get("by") in (name, word):
                raise StudyError(
                    f"The design changes the column '{name}', so write '{word}' as '{name}'."
                )


def _is_equations(target: Any) -> bool:
    return target == EQUATIONS if isinstance(target, str) else hasattr(target, "used_settings")
