"""`microcarlo run`, `reproduce` and `report`."""

import sys
from collections.abc import Iterable
from pathlib import Path

from ..analysis.stored import Analysis
from ..errors import StudyError
from ..report.compose import compose
from ..report.plain import as_text
from ..report.write import write_report
from ..runner.cores import available_cores
from ..runner.folders import DEFAULT_ROOT
from ..runner.rehearsal import rehearsing
from ..search.complete import complete
from ..store.folder import Store
from ..study import catalogue
from ..study.load import Prepared, prepare_file
from ..study.overrides import parse_overrides
from .brief import in_brief
from .config import show_settings
from .shell import as_typed


def run(study: str, words: list[str], cfg: str | None, package: str | None, resolve: bool) -> None:
    path, overrides = catalogue.find_study(study), parse_overrides(words)
    if cfg is not None:
        show_settings(path, overrides, cfg, package, resolve)
    elif package or resolve:
        raise StudyError("'--package' and '--resolve' go with '--cfg job'.")
    else:
        show(_carry_out(prepare_file(path, overrides), ["run", study, *words]))


def reproduce(words: list[str], quick: bool, brief: bool) -> None:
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
    runs = (_carry_out(prepared, command) for prepared, command in papers)
    with rehearsing([prepared for prepared, _ in papers]):
        _show_all(runs, brief, as_typed(["microcarlo", "reproduce", *words, "--brief"]))


def report(folder: str, words: list[str], brief: bool) -> None:
    if words:
        raise StudyError(f"'report' takes a folder and nothing else, not '{words[0]}'.")
    top = Path(folder).expanduser()
    inside = [] if Store(top).is_run else sorted(top.glob("*/manifest.json"))
    _show_all(map(_reported, [manifest.parent for manifest in inside] or [top]), brief)


def _reported(folder: Path) -> Analysis:
    stored = Analysis(folder)
    with Store(folder).writing():
        write_report(stored, cores=available_cores)
    return stored


def _show_all(runs: Iterable[Analysis], brief: bool, in_full: str | None = None) -> None:
    if brief:
        print(in_brief(list(runs), in_full))
    else:
        for finished in runs:
            show(finished)


def show(finished: Analysis) -> None:
    print(as_text(compose(finished)), end="\n\n", flush=True)
    print(f"Saved in {finished.folder}", file=sys.stderr)


def repeating(command: list[str]) -> str:
    """The command without the settings that only say where and how it ran."""
    incidental = ("out=", "jobs=", "backend=", "address=")
    return as_typed(["microcarlo", *(w for w in command if not w.startswith(incidental))])


def _carry_out(prepared: Prepared, command: list[str]) -> Analysis:
    prepared.plan.command = repeating(command)
    return complete(prepared, DEFAULT_ROOT / prepared.plan.name, isolate=True)
