"""A report as one HTML page that needs no network."""

import base64
from collections.abc import Sequence
from functools import cache
from typing import Any

from ..analysis.stored import Analysis
from ..store.plan import Settings, StudyPlan, label, scenario_label
from .compose import compose, opening, section
from .document import Picture
from .measures import scenario_labels


def as_page(run: Analysis, pictures: Sequence[Picture]) -> str:
    plan = run.plan
    sections = [
        {
            "blocks": list(section(run, findings)),
            "pictures": [picture for picture in pictures if picture.study == number],
            "scenarios": _choices(findings.study) if plan.suite is None else [],
            "simulated": _simulated(findings.study),
        }
        for number, findings in enumerate(run.findings)
    ]
    overall = [picture for picture in pictures if picture.study is None]
    page = _templates().get_template("report.html")
    return str(
        page.render(plan=plan, opening=list(opening(run)), overall=overall, sections=sections)
    )


def as_fragment(run: Analysis) -> str:
    """The tables alone, for a notebook."""
    return str(_templates().get_template("blocks.html").module.blocks(compose(run)))


def _choices(study: StudyPlan) -> list[str]:
    labels = [scenario_label(scenario_labels(study, i)) for i in range(len(study.scenarios))]
    return labels if len(labels) > 1 else []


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


@cache
def _templates() -> Any:
    import jinja2

    loader = jinja2.PackageLoader(__name__.rpartition(".")[0])
    templates = jinja2.Environment(
        loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    templates.filters["base64"] = lambda content: base64.b64encode(content).decode()
    templates.filters["kind"] = lambda block: type(block).__name__
    return templates
