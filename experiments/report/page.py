"""A report as one HTML page that needs no network."""

import base64
import re
from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

from ..analysis.stored import Analysis, Findings
from ..store.plan import Settings, StudyPlan, label, scenario_label
from .compose import compose, introduction, opening, prediction, results
from .coverage import coverage_blocks
from .design import design_blocks
from .document import DOUBT, Block, Picture, Table
from .measures import scenario_labels, scenario_name
from .stepper import stepper

LONG = 80  # lines of a table, or their like, beyond which a study's page has a table of contents
_LINES_A_FIGURE = 15


class Part(NamedTuple):
    """A piece of a study's section. Its `kind` names the macro that sets its `content`."""

    kind: str
    content: Any
    title: str = ""


def as_page(run: Analysis, pictures: Sequence[Picture]) -> str:
    """A report without figures has no stepper either."""
    plan = run.plan
    sections = [
        {
            "study": findings.study,
            "parts": _parts(
                run, findings, [p for p in pictures if p.study == number], bool(pictures)
            ),
            "scenarios": _choices(findings.study) if plan.suite is None else [],
            "design": [] if _shows_design(run, findings) else _design(findings),
            "simulated": _simulated(findings.study),
        }
        for number, findings in enumerate(run.findings)
    ]
    return str(
        _templates()
        .get_template("report.html")
        .render(
            plan=plan,
            opening=list(opening(run)),
            overall=[picture for picture in pictures if picture.study is None],
            sections=sections,
            contents=_contents(run, sections[0]["parts"]),
        )
    )


def as_fragment(run: Analysis) -> str:
    """The tables, and a single study's stepper, for a notebook."""
    steps = stepper(run, run.findings[0]) if run.plan.suite is None else None
    return str(_templates().get_template("fragment.html").render(report=compose(run), steps=steps))


def _shows_design(run: Analysis, findings: Findings) -> bool:
    """The tables of a paper mostly share one design, which is folded away under each."""
    return run.plan.suite is None or "lesson" in findings.study.settings


def _design(findings: Findings) -> list[Block]:
    return list(design_blocks(findings.study, in_full=True))


def _parts(run: Analysis, findings: Findings, pictures: list[Picture], drawn: bool) -> list[Part]:
    settings = findings.study.settings
    drawn &= run.plan.suite is None or "published" not in settings
    start = Part("blocks", [*introduction(run, findings), *coverage_blocks(findings)])
    theory = Part("blocks", list(prediction(findings.study)))
    design = Part("blocks", _shows_design(run, findings) and _design(findings), "The model")
    across = Part("pictures", [picture for picture in pictures if not picture.scenario])
    steps = Part("stepper", drawn and stepper(run, findings), "The sampling distribution")
    tables = Part("results", list(results(run, findings)), "Results")
    within = Part("pictures", [picture for picture in pictures if picture.scenario])
    if "lesson" not in settings:
        across = across._replace(title="Figures")
        parts = [start, design, tables, across, steps, within._replace(title="Each scenario")]
    elif across.content:
        parts = [start, across, theory, design, steps, tables]
    else:
        parts = [start, within, theory, design, steps, tables]
    return [part for part in parts if part.content]


def _contents(run: Analysis, parts: Any) -> list[tuple[str, str]]:
    """The anchor and the title of each study of a suite, or of each part of one long study."""
    if run.plan.suite is not None:
        titles = [study.title for study in run.plan.studies]
        return [(f"study{n}", title) for n, title in enumerate(titles, 1)] * (len(titles) > 1)
    entries, length = [], 0
    for number, part in enumerate(parts, 1):
        entries += [(f"part1-{number}", part.title)] * bool(part.title)
        if part.kind == "pictures":
            length += _LINES_A_FIGURE * len(part.content)
        elif part.kind == "results":
            tables = [(i, one) for i, one in enumerate(part.content, 1) if isinstance(one, Table)]
            length += sum(len(table.rows) + 4 for _, table in tables)
            if len(tables) > 1:
                entries += [(f"table1-{i}", one.caption) for i, one in tables if one.caption]
    return entries if length > LONG and len(entries) > 2 else []


def _choices(study: StudyPlan) -> list[tuple[str, str]]:
    labels = [scenario_labels(study, position) for position in range(len(study.scenarios))]
    return [(scenario_label(own), scenario_name(study, own)) for own in labels] * (len(labels) > 1)


def _simulated(study: StudyPlan) -> list[tuple[str, str]]:
    """The design and the estimators as calls, with the values that swept settings take."""
    first = study.scenarios[0]
    rows = [("design", _call(first.design, study, "dgp"))]
    rows += [
        (name, _call(settings, study, f"estimators.{name}"))
        for name, settings in study.estimators.items()
    ]
    for key in study.swept:
        values = dict.fromkeys(label(scenario.swept.get(key)) for scenario in study.scenarios)
        rows.append((key, ", ".join(values)))
    return rows


def _call(settings: Settings, study: StudyPlan, path: str) -> str:
    shown = {
        key: "(swept)" if f"{path}.{key}" in study.swept else value
        for key, value in settings.items()
        if key != "_target_" and (value is not None or f"{path}.{key}" in study.swept)
    }
    return f"{settings['_target_']}({scenario_label(shown)})"


def _scripts(line: str) -> list[tuple[str, str]]:
    """A line of a model in pieces, each with its tag: y[i,t] has a subscript, and x^2 a power."""
    pieces = re.split(r"(?<=\w)(?<!\b\d)\[(\w+(?:[-+]\d)?(?:, ?\w+(?:[-+]\d)?)*)\]|\^(\d+)", line)
    return [(("", "sub", "sup")[i % 3], text) for i, text in enumerate(pieces) if text]


@cache
def _templates() -> Any:
    import jinja2

    loader = jinja2.PackageLoader(__name__.rpartition(".")[0])
    templates = jinja2.Environment(
        loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    templates.filters["base64"] = lambda content: base64.b64encode(content).decode()
    templates.filters["kind"] = lambda block: type(block).__name__
    templates.filters["scripts"] = _scripts
    templates.filters["pixels"] = lambda png: int.from_bytes(png[16:20], "big")  # its width
    templates.globals["DOUBT"] = DOUBT
    return templates
