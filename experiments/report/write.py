"""The files that a run leaves beside its store."""

from collections.abc import Callable

from ..analysis.stored import Analysis
from ..store.folder import write_derived
from .compose import compose
from .latex import as_latex
from .markdown import as_markdown
from .page import as_page
from .pictures import save_figures
from .spreadsheet import as_csv


def write_report(
    run: Analysis, *, figures: bool = True, cores: Callable[[], int] = lambda: 1
) -> None:
    """`cores` is asked only if there are figures enough for several processes."""

    def write(name: str, text: str) -> None:
        write_derived(run.folder / name, text.encode())

    write("summary.csv", as_csv(*run.summary()))
    if (comparison := run.comparison()).rows:
        write("comparison.csv", as_csv(*comparison))
    else:
        write_derived(run.folder / "comparison.csv", None)
    paired = any(study.settings.get("common_draws") for study in run.plan.studies)
    differences = as_csv(*run.differences()).encode() if paired else None
    write_derived(run.folder / "differences.csv", differences)
    blocks = compose(run)
    write("tables.md", as_markdown(blocks))
    write("tables.tex", as_latex(blocks))

    pictures = save_figures(run, cores) if figures else []
    write("report.html", as_page(run, pictures))
