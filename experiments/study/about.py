"""What a report says of a design: its model, and its settings in words.

They go into the plan, since reading a run imports nothing. No draw and no fit depends on them.
"""

import inspect
import re
import warnings
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from numbers import Real
from typing import Any

from ..errors import StudyWarning, unknown
from ..store.plan import Model, Settings, StudyPlan
from .functions import FunctionDesign


def add_words(
    study: StudyPlan, designs: Sequence[Any], flat: Sequence[Settings], built_in: set[str]
) -> None:
    """Each scenario has its design and its dotted settings. `built_in` names our estimators."""
    about = study.settings.get("about", {})
    offered: dict[str, set[str]] = defaultdict(set)
    for design, scenario in zip(designs, study.scenarios, strict=False):
        if isinstance(labels := _offered(design, "labels", scenario.design), Mapping):
            for name, text in labels.items():
                if isinstance(text, str):
                    offered[f"dgp.{name}"].add(text)
    # Swept designs may mean different things by one name, which then has no label.
    study.labels = {key: texts.pop() for key, texts in offered.items() if len(texts) == 1}
    for key in study.swept:
        if (found := re.fullmatch(r"estimators\.([^.]+)\.([^._][^.]*)", key)) and (
            found[1] in built_in
        ):
            study.labels[key] = f"{found[2].replace('_', ' ')} of {found[1]}"
    given = dict(_dotted(about.get("labels", {})))
    _check_labels(given, {key for settings in flat for key in settings})
    study.labels |= given

    if "model" in about:
        lines = [line for text in about["model"] for line in text.splitlines() if line.strip()]
        study.models = [Model(lines, list(range(len(designs))))]
    else:
        study.models = _models(designs, [scenario.design for scenario in study.scenarios])


def _offered(design: Any, name: str, settings: Settings) -> Any:
    """A member of the design's class or function. A setting of that name is just a setting."""
    if isinstance(design, FunctionDesign):
        return getattr(design.func, name, None)
    member = inspect.getattr_static(type(design), name, None)
    if name in settings or not isinstance(member, property):
        return None if name in settings else member
    try:
        return getattr(design, name)
    except Exception:  # a property that means something else must not stop the study
        return None


def _is_inherited_and_changed(design: Any) -> bool:
    """Whether a subclass replaces a method of the class that states the model."""
    classes = type(design).__mro__
    owner = next((cls for cls in classes if "model" in vars(cls)), classes[0])
    return any(
        inspect.isfunction(member) and not name.startswith("__") and hasattr(owner, name)
        for cls in classes[: classes.index(owner)]
        for name, member in vars(cls).items()
    )


def _models(designs: Sequence[Any], settings: Sequence[Settings]) -> list[Model]:
    """Each distinct statement. One that only omits terms that are zero joins the fuller one."""
    stated: dict[tuple[str, ...], list[int]] = defaultdict(list)
    for position, design in enumerate(designs):
        lines = _offered(design, "model", settings[position])
        is_text = isinstance(lines, list | tuple) and all(isinstance(one, str) for one in lines)
        if is_text and lines and not _is_inherited_and_changed(design):
            stated[tuple(lines)].append(position)
    models: list[Model] = []
    for lines, positions in sorted(stated.items(), key=lambda item: -len("".join(item[0]))):
        for model in models:
            fuller = settings[model.scenarios[0]]
            if _omits_zeros(settings[positions[0]], fuller) and _is_within(lines, model.lines):
                model.scenarios += positions
                break
        else:
            models.append(Model(list(lines), positions))
    return sorted(models, key=lambda model: min(model.scenarios))


def _omits_zeros(one: Settings, fuller: Settings) -> bool:
    differing = [(one.get(k), fuller.get(k)) for k in one | fuller if one.get(k) != fuller.get(k)]
    values = [value for pair in differing for value in pair]
    are_numbers = all(isinstance(value, Real) and not isinstance(value, bool) for value in values)
    return are_numbers and any(own == 0 for own, _ in differing)


def _is_within(lines: Sequence[str], fuller: Sequence[str]) -> bool:
    few, many = (iter(re.findall(r"[\w.]+|\S", "\n".join(text))) for text in (lines, fuller))
    return all(word in many for word in few)


def _dotted(labels: Settings, prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, text in labels.items():
        if isinstance(text, Mapping):
            yield from _dotted(dict(text), f"{prefix}{key}.")
        elif text is not None:
            yield f"{prefix}{key}", str(text)


def _check_labels(given: Mapping[str, str], known: set[str]) -> None:
    """Only a warning, since an override may have replaced the design that a label was for."""
    for key in given:
        if key not in known and not any(name.startswith(f"{key}.") for name in known):
            problem = str(unknown("setting", key, sorted(known)))
            if f"dgp.{key}" in known:
                problem = f"Unknown setting '{key}'. Did you mean 'dgp.{key}'?"
            warnings.warn(f"In 'about.labels': {problem}", StudyWarning, 2)
