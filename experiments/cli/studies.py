"""`microcarlo run`, `reproduce` and `report`."""

import sys
from pathlib import Path

from ..analysis.stored import Analysis
from ..errors import StudyError
from ..report.compose import compose
from ..report.plain import as_text
from ..report.write import write_report
from ..runner.cores import available_cores
from ..runner.folders import DEFAULT_ROOT
from ..search.complete import complete
from ..store.folder import Store
from ..study import catalogue
from ..study.load import Prepared, prepare_file
from ..study.overrides import parse_overrides
from .config import show_settings
from .shell import as_typed


def run(study: str, words: list[str], cfg: str | None, package: str | None, resolve: bool) -> None:
    path, overrides = catalogue.find_study(study), parse_overrides(words)
    if cfg is not None:
        show_settings(path, overrides, cfg, package, resolve)
    elif package or resolve:
        raise StudyError("'--package' and '--resolve' go with '--cfg job'.")
    else:
        _carry_out(prepare_file(path, overrides), ["run", study, *words])


def reproduce(words: list[str], quick: bool) -> None:
    settings = [word for word in words if "=" in word]
    chosen: dict[str, list[str]] = {}
    for name in [word for word in words if "=" not in word] or catalogue.entries("paper"):
        paper, _, table = name.partition("/")
        chosen.setdefault(paper, []).append(table)

    # Every paper is checked before any is simulated.
    papers = []
    for paper, tables in chosen.items():
        only = [] if "" in tables else tables
        path = catalogue.find(paper, "paper")
        prepared = prepare_file(path, parse_overrides(settings), only=only, quick=quick)
        prepared.execution.setdefault("jobs", -1)  # a paper is always worth the workers
        if "out" in prepared.execution:
            prepared.execution["out"] = str(Path(prepared.execution["out"], paper))
        names = [f"{paper}/{table}" for table in only] or [paper]
        papers.append((prepared, ["reproduce", *names, *settings, *["--quick"] * quick]))
    for prepared, command in papers:
        _carry_out(prepared, command)


def report(folder: str, words: list[str]) -> None:
    if words:
        raise StudyError(f"'report' takes a folder and nothing else, not '{words[0]}'.")
    top = Path(folder).expanduser()
    inside = [] if Store(top).is_run else sorted(top.glob("*/manifest.json"))
    for path in [manifest.parent for manifest in inside] or [top]:
        stored = Analysis(path)
        with Store(path).writing():
            write_report(stored, cores=available_cores)
        show(stored)


def show(finished: Analysis) -> None:
    print(as_text(compose(finished)), end="\n\n", flush=True)
    print(f"Saved in {finished.folder}", file=sys.stderr)


def repeating(command: list[str]) -> str:
    """The command without the settings that only say where and how it ran."""
    incidental = ("out=", "jobs=", "backend=", "address=")
    return as_typed(["microcarlo", *(w for w in command if not w.startswith(incidental))])


def _carry_out(prepared: Prepared, command: list[str]) -> None:
    prepared.plan.command = repeating(command)
    show(complete(prepared, DEFAULT_ROOT / prepared.plan.name, isolate=True))
