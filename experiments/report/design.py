"""A design that is written as equations, as the report shows it."""

from collections.abc import Iterator, Sequence
from typing import Any

from ..store.plan import Settings, StudyPlan, label
from .document import Block, Bullets, Paragraph

_LONGEST = 200


def design_blocks(study: StudyPlan) -> Iterator[Block]:
    """The design as written. What differs between scenarios is shown with each of its values."""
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
    yield Paragraph(" ".join(["Design.", *rows]))
    if equations:
        yield Bullets(equations)
    structure = ("data", "resample", "rows", "levels", "start", "burn", "equations", "truth")
    settings = _entries([{k: v for k, v in d.items() if k not in structure} for d in designs])
    closing = {"Settings": settings, "Truth": truth}
    if sentences := [f"{lead}: {'; '.join(found)}." for lead, found in closing.items() if found]:
        yield Paragraph(" ".join(sentences))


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
