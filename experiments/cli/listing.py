"""`microcarlo list`."""

import textwrap
from collections import Counter
from pathlib import Path

from ..errors import StudyError, unknown
from ..study.catalogue import entries, kinds_of, summary_line

GROUPS = {
    "papers": "paper",
    "lessons": "study",
    "studies": "study",
    "calibration": "study",
    "designs": "dgp",
    "estimators": "estimator",
}
SINGULAR = {kind.removesuffix("s"): kind for kind in GROUPS} | {
    "study": "studies",
    "dgp": "designs",
}
WIDTH = 100


def list_entries(words: list[str]) -> None:
    kinds = [SINGULAR.get(word, word) for word in words]
    for kind in kinds:
        if kind not in GROUPS and kinds_of(kind):
            raise StudyError(f"'list' takes a kind. Did you mean 'microcarlo show {kind}'?")
        if kind not in GROUPS:
            raise unknown("kind", kind, GROUPS)
    print("\n\n".join([_in_full(kind.capitalize(), kind) for kind in kinds] or _overview()))


def _of_kind(kind: str) -> dict[str, Path]:
    found = entries(GROUPS[kind])
    if kind in ("lessons", "calibration"):
        return {name: path for name, path in found.items() if kind in (path.parent.name, name)}
    return found


def _overview() -> list[str]:
    lessons = _of_kind("lessons")
    others = [name for name in entries("study") if name not in lessons]
    folders = Counter(name.partition("/")[0] for name in others if "/" in name)
    counted = [f"{folder}/\N{NO-BREAK SPACE}({count})" for folder, count in folders.items()]
    return [
        _in_full("Papers, for 'microcarlo reproduce NAME'", "papers"),
        _in_full("Lessons, for 'microcarlo run NAME'", "lessons"),
        _in_short("Other studies", "studies", [n for n in others if "/" not in n] + counted),
        _in_short("Designs", "designs", list(entries("dgp"))),
        _in_short("Estimators", "estimators", list(entries("estimator"))),
        "'microcarlo show NAME' gives the settings, defaults and an example of any of these.",
    ]


def _in_full(heading: str, kind: str) -> str:
    found = _of_kind(kind)
    width = max(map(len, found))
    lines = [f"  {name:<{width}}  {summary_line(path)}" for name, path in found.items()]
    return "\n".join([heading, *lines])


def _in_short(heading: str, kind: str, names: list[str]) -> str:
    text = textwrap.fill("  ".join(names), WIDTH, initial_indent="  ", subsequent_indent="  ")
    text = text.replace("\N{NO-BREAK SPACE}", " ")
    return f"{heading} ('microcarlo list {kind}' describes each)\n{text}"
