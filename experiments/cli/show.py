"""`microcarlo show`."""

import inspect
import json
import pkgutil
import re
import textwrap
import warnings
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from ..errors import StudyError
from ..report.plain import WIDTH, one_line
from ..store.plan import Settings, StudyPlan
from ..study import catalogue
from ..study.designs import EQUATIONS, in_full
from ..study.files import group_option, read_study
from ..study.load import prepare_file
from .listing import GROUPS, SINGULAR
from .shell import as_typed

_FEW = "reps=20"
_TIE = "\N{NO-BREAK SPACE}"


def show(name: str, words: list[str]) -> None:
    """A name may belong to a lesson and to an estimator, and a kind before it picks one."""
    groups = list(catalogue.KINDS)
    if words and (kind := SINGULAR.get(name, name)) in GROUPS:
        groups, (name, *words) = [GROUPS[kind]], words
    if settings := [word for word in words if "=" in word]:
        meant = as_typed(["microcarlo", "run", name, *settings, "--cfg", "job"])
        raise StudyError(f"'show' takes names alone. For a study under other settings: {meant}")
    found = [entry for one in (name, *words) for entry in _find(one, groups)]
    print("\n\n\n".join("\n\n".join(filter(None, _parts(*entry))) for entry in found))


def _find(name: str, groups: list[str]) -> list[tuple[str, str, Path]]:
    """A user's file, or else each built-in entry that has this name or whose class has."""
    if "study" in groups and (path := catalogue.own_study(name)) is not None:
        return [("study", name, path)]
    if name.lower() == "equations":
        return [("dgp", "equations", Path())]
    if name.startswith("lessons/"):
        name, groups = name.removeprefix("lessons/"), ["study"]
    if kinds := [group for group in reversed(catalogue.kinds_of(name)) if group in groups]:
        return [(group, name, catalogue.find(name, group)) for group in kinds]
    for group in sorted({"dgp", "estimator"} & set(groups)):
        for short, path in catalogue.entries(group).items():
            if name in (target := _entry(group, short)["_target_"], target.rpartition(".")[2]):
                return [(group, short, path)]
    if SINGULAR.get(name, name) in GROUPS:
        raise StudyError(f"'show' takes a name. Did you mean 'microcarlo list {name}'?")
    raise catalogue.not_found(name, "name", *groups)


def _entry(group: str, name: str) -> Settings:
    return group_option(group, name, catalogue.CONF)


def _parts(group: str, name: str, path: Path) -> Iterator[str]:
    if group in ("study", "paper"):
        return _study(name, path)
    return _design(name, path) if group == "dgp" else _estimator(name, path)


def _design(name: str, path: Path) -> Iterator[str]:
    target = EQUATIONS if name == "equations" else _entry("dgp", name)["_target_"]
    design = pkgutil.resolve_name(target)
    text, example = _documented(design)
    if name == "equations":
        yield from (f"equations (design, {target})", text, _in_python(design, example))
        yield _section("Example, as a study to edit", ["microcarlo new mine"])
        return
    yield f"{name} (design, {target})\n{catalogue.summary_line(path)}"
    yield _section("Model", design().model)
    yield text
    yield _settings(design, "dgp.", design.labels)
    truth = ", ".join(f"{key} = {value:g}" for key, value in design().truth.items())
    yield _fill(f"True values at these defaults: {truth}") if truth else ""
    yield _section("In a study file", [f"dgp: {{_target_: {name}}}"])
    yield _used_in(target)
    drawing = f">>> data = {design.__name__}().draw(np.random.default_rng(1))"
    yield _in_python(design, example or drawing)


def _estimator(name: str, path: Path) -> Iterator[str]:
    entry = _entry("estimator", name)
    estimator = pkgutil.resolve_name(target := entry["_target_"])
    text, example = _documented(estimator)
    yield f"{name} (estimator, {target})\n{catalogue.summary_line(path)}"
    yield text
    choices = ", ".join(getattr(estimator, "covariances", ()))
    yield _settings(estimator, "", {"cov": choices and f"({choices})"})
    yield _section(
        "In a study file", ["estimators:", f"  {name}: {_flow(entry | {'_target_': name})}"]
    )
    if "formula" in entry:
        formula = entry["formula"]
        after = list(entry.items())[list(entry).index("formula") + 1 :]
        words = [formula if isinstance(formula, str) else "; ".join(formula)]
        words += [f"{key}={_flow(value)}" for key, value in after]
        command = as_typed(["microcarlo", "fit", name, "FILE", *words])
        yield _section("On your data, with its own column names", [command])
    yield _used_in(target)
    yield _in_python(estimator, example)


def _documented(target: type) -> tuple[str, str]:
    """The docstring, with what base classes say of its settings, and apart from it the example."""
    paragraphs = (inspect.getdoc(target) or "").split("\n\n")
    text = [one for one in paragraphs if not one.startswith(">>>")]
    example = "\n".join(one for one in paragraphs if one not in text)
    names = set(inspect.signature(target).parameters)
    for base in target.__mro__[1:]:
        for one in inspect.cleandoc(vars(base).get("__doc__") or "").split("\n\n"):
            said = set(re.findall(r"`(\w+)", one)) & names
            if said and one not in text and not one.startswith(">>>"):
                text.append(one)
    pointer = r"`\w+` has the settings\.\s*"
    return "\n\n".join(filter(None, (re.sub(pointer, "", one) for one in text))), example


def _settings(target: type, prefix: str, remarks: Mapping[str, str]) -> str:
    rows = [
        (prefix + name, "(required)" if one.default is one.empty else _flow(one.default), name)
        for name, one in inspect.signature(target).parameters.items()
    ]
    return _section(
        "Settings and their defaults",
        _columns([(key, value, remarks.get(name, "")) for key, value, name in rows]),
    )


def _in_python(target: type, example: str) -> str:
    """A docstring's example, with the imports that it takes for granted."""
    home = ".".join(target.__module__.split(".")[:2])
    needed = ["import numpy as np"] * ("np." in example) + [f"from {home} import {target.__name__}"]
    lines = [f">>> {line}" for line in needed if line not in example]
    return _section("Example, in Python", [*lines, *example.splitlines()] if example else [])


def _used_in(target: str) -> str:
    """The first lesson that uses it, or else another study."""
    studies = catalogue.entries("study")
    for name in sorted(studies, key=lambda name: ("/" in name, "calibration" not in name)):
        if f"'{target}'" in _objects_in(studies[name]):
            return _section("Example, in a study that uses it", [f"microcarlo run {name} {_FEW}"])
    return ""


@cache
def _objects_in(path: Path) -> str:
    tree = read_study(path)
    return str([in_full(tree.get(key), key, catalogue.CONF) for key in ("dgp", "estimators")])


def _study(name: str, path: Path) -> Iterator[str]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # running it gives them
        plan = prepare_file(path).plan
    is_paper = path.parent == catalogue.CONF / "paper"
    settings = plan.suite or plan.studies[0].settings
    lesson = settings.get("lesson", {})
    yield f"{name} ({'paper' if is_paper else 'study'}, {path})\n{one_line(plan.title)}"
    yield _fill(settings.get("description", ""))
    yield _fill(lesson.get("question", ""))
    reps = sorted({one.reps for study in plan.studies for one in study.scenarios})
    rows = [("reps", ", ".join(map(str, reps)), ""), ("seed", str(plan.seed), "")]
    if plan.suite is None:
        yield from _contents(plan.studies[0], rows)
        example = ["run", name, _FEW]
    else:
        within = f"{name}/" * bool(catalogue.name_of(path))
        titles = [(within + study.name, one_line(study.title), "") for study in plan.studies]
        yield _section("Its studies, each of which can be shown", _columns(titles))
        yield _section("Settings", _columns(rows))
        example = ["reproduce", name, "--quick", "--brief"] if is_paper else ["run", name, _FEW]
    yield _section("Example", [as_typed(["microcarlo", *example])])


def _contents(study: StudyPlan, rows: list[tuple[str, str, str]]) -> Iterator[str]:
    values = {
        key: dict.fromkeys(_flow(one.swept[key]) for one in study.scenarios if key in one.swept)
        for key in study.swept
    }
    swept = [(key, ", ".join(shown) + " (swept)", "") for key, shown in values.items()]
    given = dict(
        _leaves({"vars": study.settings.get("vars", {}), "dgp": study.scenarios[0].design})
    )
    fixed = [(key, _flow(value), "") for key, value in given.items() if key not in values]
    level = ("level", _flow(study.settings.get("level", 0.95)), "")
    yield _section(
        "Settings",
        _columns([*sorted([*swept, *fixed], key=lambda row: row[0] != "dgp"), *rows, level]),
    )
    estimators = [(label, _called(one), "") for label, one in study.estimators.items()]
    yield _section("Estimators, changed by estimators.NAME.SETTING=VALUE", _columns(estimators))


def _called(settings: Any) -> str:
    """An estimator with the settings that have a value. Each stays on one line."""
    if not isinstance(settings, Mapping):
        return _flow(settings)
    words = [
        _flow(value) if key == "_target_" else f"{key}={_flow(value)}".replace(" ", _TIE)
        for key, value in settings.items()
        if value not in (None, [], {})
    ]
    return "  ".join(words)


def _leaves(node: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in node.items():
        if isinstance(value, Mapping):
            yield from _leaves(value, f"{prefix}{key}.")
        elif key == "_target_":
            yield prefix.rstrip("."), value
        else:
            yield f"{prefix}{key}", value


def _flow(value: Any, inside: bool = False) -> str:
    """A value as a study file or a command would give it."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {_flow(one, True)}" for key, one in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(_flow(one, True) for one in value)}]"
    if isinstance(value, str):
        quoted = not value or (inside and re.search(r"[][{},:#'\"*&!|>%@`]", value))
        return json.dumps(value, ensure_ascii=False) if quoted else one_line(value)
    return json.dumps(value) if value is None or isinstance(value, bool) else str(value)


def _columns(rows: list[tuple[str, str, str]]) -> list[str]:
    first = max((len(key) for key, _, _ in rows), default=0)
    second = max((len(value) for _, value, remark in rows if remark), default=0)
    return [
        line.replace(_TIE, " ")
        for key, value, remark in rows
        for line in textwrap.wrap(
            f"{one_line(key):<{first}}  {value:<{second}}  {remark}".rstrip(),
            WIDTH - 2,
            subsequent_indent=" " * (first + 4),
            break_long_words=False,
            break_on_hyphens=False,
        )
    ]


def _fill(text: str) -> str:
    return textwrap.fill(one_line(text), WIDTH)


def _section(heading: str, lines: Sequence[str]) -> str:
    return "\n  ".join([f"{heading}:", *lines]) if lines else ""
