"""A study's design as the report shows it: its equations, and its settings."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from ..store.plan import Settings, StudyPlan, label
from .document import Block, Bullets, Paragraph, simple_table
from .measures import scenario_labels

_LONGEST = 200


def design_blocks(study: StudyPlan, *, in_full: bool = False) -> Iterator[Block]:
    """What differs between scenarios is shown with each of its values.

    Text should come to its numbers soon, so it states a class's model only in a lesson. The page
    has it `in_full`, with the settings as a table.
    """
    asked = "lesson" in study.settings or "model" in study.settings.get("about", {})
    if study.models and (in_full or asked):
        yield from _stated(study, in_full)
    else:
        yield from _written(study, in_full)


def _stated(study: StudyPlan, in_full: bool) -> Iterator[Block]:
    lines = _merged(study)
    if not in_full:
        yield Paragraph("Model:")
    yield Bullets(lines, "model")
    if any("N(" in line for line in lines) and "model" not in study.settings.get("about", {}):
        yield Paragraph("N(mean, variance) is normal. Draws are independent except as stated.")
    words = set(re.findall(r"\w+", " ".join(lines)))
    designs = [
        {k: v for k, v in one.design.items() if k in words or f"dgp.{k}" in study.swept}
        for one in study.scenarios
        if one.reading == study.readings[0] and isinstance(one.design, dict)
    ]
    yield from _settings(study, designs, in_full)


def _merged(study: StudyPlan) -> list[str]:
    """The lines of all the models. One that holds in only some scenarios says in which."""
    lines: list[str] = []
    for model in study.models:
        for position, line in enumerate(model.lines):
            if line not in lines:
                later = [lines.index(one) for one in model.lines[position:] if one in lines]
                lines.insert(min(later, default=len(lines)), line)
    holds = [{s for m in study.models if line in m.lines for s in m.scenarios} for line in lines]
    return [line + _where(study, own) for line, own in zip(lines, holds, strict=True)]


def _where(study: StudyPlan, positions: set[int]) -> str:
    written = [i for i, one in enumerate(study.scenarios) if one.reading == study.readings[0]]
    if positions.issuperset(written):
        return ""
    labels = {position: scenario_labels(study, position) for position in written}
    for key in study.swept:
        values = dict.fromkeys(labels[position][key] for position in sorted(positions))
        if all(labels[other][key] not in values for other in set(written) - positions):
            shown = " or ".join(value or "unset" for value in values)
            return f" (where {key.removeprefix('dgp.')} is {shown})"
    return " (in some scenarios)"


def _settings(study: StudyPlan, designs: Sequence[Settings], in_full: bool) -> Iterator[Block]:
    rows = [
        [
            name,
            study.labels.get(f"dgp.{name}", ""),
            _values([d[name] for d in designs if name in d]),
        ]
        for name in dict.fromkeys(name for design in designs for name in design)
        if name != "_target_"
    ]
    if in_full and any(words for _, words, _ in rows):
        rows = [[f"dgp.{name}", words, values] for name, words, values in rows]
        yield simple_table(["setting", "meaning", "value"], rows, 3)
    elif rows:
        entries = (
            f"{name} = {values}" + (f" ({words})" if words not in ("", name) else "")
            for name, words, values in rows
        )
        yield Paragraph(f"Settings: {'; '.join(entries)}.")


def _written(study: StudyPlan, in_full: bool) -> Iterator[Block]:
    """A design that is written as equations."""
    designs = [
        {key: value for key, value in scenario.design.items() if key != "_target_"}
        for scenario in study.scenarios
        if scenario.reading == study.readings[0]
        and isinstance(scenario.design, dict)
        and scenario.design.get("_target_") == "Equations"
    ]
    if not designs:
        return
    rows = [_data(study)] if any("data" in design for design in designs) else []
    for key in ("resample", "rows", "levels", "start", "burn"):
        if found := _part(designs, key):
            rows.append(f"{key.capitalize()}: {'; '.join(found)}.")
    equations, truth = _part(designs, "equations"), _part(designs, "truth")
    if sentences := ["Design."] * (not in_full) + rows:
        yield Paragraph(" ".join(sentences))
    if equations:
        yield Bullets(equations, "code")
    structure = ("data", "resample", "rows", "levels", "start", "burn", "equations", "truth")
    settings = [{k: v for k, v in one.items() if k not in structure} for one in designs]
    yield from _settings(study, settings, in_full)
    if truth:
        yield Paragraph(f"Truth: {'; '.join(truth)}.")


def _data(study: StudyPlan) -> str:
    written = study.settings.get("dgp")
    given = written.get("data") if isinstance(written, dict) else None
    file = given.get("file") if isinstance(given, dict) else given
    swept = any(key == "dgp" or key.startswith("dgp.data") for key in study.swept)
    return f"Data: {file}." if isinstance(file, str) and not swept else "It starts from data."


def _part(designs: Sequence[Settings], key: str) -> list[str]:
    values = [design[key] for design in designs if key in design]
    plain = [value for value in values if not isinstance(value, dict)]
    named = _entries([value for value in values if isinstance(value, dict)])
    return [_values(plain), *named] if plain else named


def _entries(mappings: Sequence[Settings]) -> list[str]:
    names = dict.fromkeys(name for mapping in mappings for name in mapping)
    return [f"{name} = {_values([m[name] for m in mappings if name in m])}" for name in names]


def _values(values: Sequence[Any]) -> str:
    texts = list(dict.fromkeys(map(_text, values)))
    if len(texts) > 8:
        texts[4:-1] = ["..."]
    return texts[0] if len(texts) == 1 else f"each of {', '.join(texts[:-1])} and {texts[-1]}"


def _text(value: Any) -> str:
    if value is None:
        return "null"
    if isinstance(value, dict) and "sha" in value:
        return "an array"
    text = f"[{', '.join(map(_text, value))}]" if isinstance(value, list) else label(value)
    return text if isinstance(value, str) or len(text) <= _LONGEST else f"{text[:_LONGEST]}..."
