"""A finished run: a thin front over `analysis`, `report` and replay."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .analysis.stored import Analysis

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

    from .search.replay import Replay
    from .study.work import Work


class Run:
    """The replications in a folder, and the tables made from them."""

    def __init__(self, folder: str | PathLike[str]) -> None:
        self._hold(Analysis(Path(folder).expanduser()), None)

    def _hold(self, analysis: Analysis, work: "Work | None") -> None:
        self.folder, self._analysis = analysis.folder, analysis
        self._work = work  # the objects that made the run, if this process has them

    def summary(self) -> "pd.DataFrame":
        """The rows of summary.csv: each measure, with its Monte Carlo error."""
        return self._analysis.summary().frame()

    def differences(self) -> "pd.DataFrame":
        """Each estimator's measures less the reference's, with their paired Monte Carlo errors."""
        return self._analysis.differences().frame()

    def messages(self) -> "pd.DataFrame":
        """Each distinct failure and warning, how often it came, and the first replication."""
        return self._analysis.messages().frame()

    def comparison(self) -> "pd.DataFrame":
        """The rows of comparison.csv: each printed cell beside ours, with a verdict."""
        return self._analysis.comparison().frame()

    def estimates(self) -> "pd.DataFrame":
        """Every replication: a row for each parameter, each test and each failure."""
        return self._analysis.estimates()

    def plot(
        self,
        kind: str = "measure",
        ax: "Axes | None" = None,
        *,
        measure: str | None = None,
        parameter: str | None = None,
        estimator: str | None = None,
        against: str | None = None,
        where: Mapping[str, Any] | None = None,
    ) -> "Axes":
        """Draw a figure on a matplotlib axis, or on a new one.

        "measure", "power" and "nested_loop" run across scenarios, the first two `against` a swept
        setting. "distribution", "qq" and "zip" show one scenario, which `where` picks, as in
        `{"dgp.n": 50}`. "z" shows how far each printed cell lies from ours.
        """
        from .report.figures import plot

        return plot(
            self._analysis, kind, ax, measure, parameter, estimator, against, dict(where or {})
        )

    def replay(
        self,
        rep: int | None = None,
        estimator: str | None = None,
        where: Mapping[str, Any] | None = None,
    ) -> "Replay":
        """Run one replication again, by default the first that failed. This runs the study's code.

        The answer has its `data`, and in `fits` each estimator's result or exception.
        """
        from .search.replay import replay_stored

        return replay_stored(self._analysis, rep, estimator, dict(where or {}), self._work)

    def _repr_html_(self) -> str:
        from .report.page import as_fragment

        return as_fragment(self._analysis)

    def __repr__(self) -> str:
        from .report.compose import compose
        from .report.plain import as_text

        return as_text(compose(self._analysis))


def just_made(analysis: Analysis, work: "Work") -> Run:
    """A run whose objects are still at hand, so that replay needs no study file."""
    run = Run.__new__(Run)
    run._hold(analysis, work)  # noqa: SLF001
    return run


def load(folder: str | PathLike[str]) -> Run:
    """Open the run stored in `folder`. Nothing that it names is imported or run."""
    return Run(folder)
