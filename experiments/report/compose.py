"""What a report says, and in what order."""

from collections.abc import Iterator

from ..analysis.stored import Analysis, Findings
from ..store.plan import Settings, StudyPlan
from .best import best_values
from .coverage import coverage_blocks
from .design import design_blocks
from .differences import difference_tables
from .document import Block, Bullets, Heading, Paragraph
from .measures import measure_tables, trouble
from .verdicts import comparison_blocks, count_table, legend


def compose(run: Analysis) -> list[Block]:
    blocks = list(opening(run))
    for findings in run.findings:
        blocks += section(run, findings)
    return blocks


def opening(run: Analysis) -> Iterator[Block]:
    plan, everything = run.plan, run.findings
    yield Heading(plan.title, 1)
    if plan.suite is None:
        return
    yield from _prose(plan.suite, "description")
    if plan.suite.get("quick"):
        yield Paragraph(
            "This is a quick pass with few replications, so its verdicts are rough. The same "
            "command without --quick extends it to full size."
        )
    if any(findings.compared for findings in everything):
        yield count_table(everything)
        yield legend(everything)
    yield from _prose(plan.suite, "notes")


def section(run: Analysis, findings: Findings) -> Iterator[Block]:
    yield from introduction(run, findings)
    yield from prediction(findings.study)
    yield from design_blocks(findings.study)
    yield from results(run, findings)
    yield from coverage_blocks(findings)


def introduction(run: Analysis, findings: Findings) -> Iterator[Block]:
    study = findings.study
    if run.plan.suite is not None:
        yield Heading(study.title, 2)
    yield from _prose(study.settings, "description")
    if "lesson" in study.settings:
        yield Paragraph(f"Question: {study.settings['lesson']['question']}")


def prediction(study: StudyPlan) -> Iterator[Block]:
    if text := study.settings.get("lesson", {}).get("prediction"):
        yield Paragraph(f"Theory predicts: {text}")


def results(run: Analysis, findings: Findings) -> Iterator[Block]:
    plan, study = run.plan, findings.study
    settings, lesson = study.settings, study.settings.get("lesson", {})
    reps = sorted({scenario.reps for scenario in study.scenarios})
    size = f"{reps[0]:,}" + (f" to {reps[-1]:,}" if len(reps) > 1 else "")
    measured = plan.suite is None or "published" not in settings
    if reps != [1]:
        errors = " Monte Carlo errors are in parentheses." if measured else ""
        origin = "made elsewhere" if settings.get("external") else _seeds(plan.seed, study)
        yield Paragraph(f"{size} replications, {origin}.{errors}")
    if settings.get("common_draws"):
        yield Paragraph(
            "Every scenario uses the same random numbers (common draws), so Monte Carlo errors "
            "are shared between scenarios: a smooth curve may be too high or too low as a whole."
        )
    for name, expression in settings.get("measures", {}).items():
        yield Paragraph(f"The measure {name} is {expression}.")
    yield from map(Paragraph, findings.caveats)
    if measured:
        yield from measure_tables(findings)
        if settings.get("common_draws"):
            yield from difference_tables(run, findings)
        yield from best_values(run, findings)
    if findings.compared:
        yield from comparison_blocks(findings)
        if plan.suite is None and "published" in settings:
            yield legend([findings])
    yield from trouble(findings)
    yield from _prose(settings, "notes")
    if "explore" in lesson:
        yield Paragraph(f"Try this: {lesson['explore']}")


def _seeds(usual: int, study: StudyPlan) -> str:
    seeds = dict.fromkeys(str(scenario.swept.get("seed", usual)) for scenario in study.scenarios)
    return f"seed{'s' * (len(seeds) > 1)} {', '.join(seeds)}"


def _prose(settings: Settings, key: str) -> Iterator[Block]:
    if isinstance(text := settings.get(key), list):
        yield Bullets(text)
    elif text:
        yield from (Paragraph(part) for part in text.strip().split("\n") if part.strip())
