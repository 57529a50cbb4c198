"""Carry a prepared study through, from its first replication to its report."""

import tempfile
import warnings
import weakref
from functools import partial
from pathlib import Path

from ..analysis.stored import Analysis
from ..errors import StudyWarning, unknown
from ..report.artists import artist_ready
from ..runner.cores import cores_for
from ..runner.execute import execute
from ..study.load import Prepared
from .precision import sharpen


def complete(
    prepared: Prepared,
    default: Path | None = None,
    *,
    progress: bool = True,
    isolate: bool = False,
    report: bool = True,
) -> Analysis:
    """Run into `out`, or else `default`, or else a folder that lasts as long as the result.

    With `isolate`, a user's code never runs in this process, which it could bring down.
    """
    how = prepared.execution
    folder = Path(how["out"]).expanduser() if "out" in how else default
    scratch = None
    if folder is None:
        scratch = tempfile.TemporaryDirectory(prefix="microcarlo-")
        folder = Path(scratch.name)

    figures, jobs = how.get("figures", True), how.get("jobs")
    with (
        artist_ready(scratch is None and report and figures and jobs != 1),
        execute(prepared, folder, sharpen, progress=progress, isolate=isolate) as store,
    ):
        run = Analysis(store.folder)
        _warn_of_unused_names(run)
        if scratch is not None:
            weakref.finalize(run, scratch.cleanup)
        elif report:
            from ..report.write import write_report

            write_report(run, figures=figures, cores=partial(cores_for, jobs))
    return run


def _warn_of_unused_names(run: Analysis) -> None:
    """Only a fit can say which parameters there are, so these misspellings show only now."""
    for findings in run.findings:
        settings = findings.study.settings
        names = [
            ("parameter", name)
            for name in (
                *settings.get("targets", ()),
                *settings.get("nulls", ()),
                settings.get("parameter"),
            )
        ]
        for column, name in [*names, ("estimator", settings.get("reference"))]:
            known = dict.fromkeys(row[column] for row in findings.rows if row[column])
            if name is not None and name not in known:
                warnings.warn(str(unknown(column, name, known)), StudyWarning, stacklevel=4)
