"""The figures of a report, as PNG and PDF. This imports matplotlib."""

import io
import math
import warnings
from collections.abc import Iterator

from matplotlib.figure import Figure

from ..analysis.stored import Analysis, Findings
from ..store.plan import scenario_label
from . import draws_plots, sweep_plots
from .document import Picture
from .figures import draws_of, rows_of, with_inference, with_ratios
from .measures import estimators_of, scenario_labels, usual_parameter
from .parts import Part

MOST_ZIPS, MOST_LINES, LARGE_GRID = 4, 12, 12


def draw(run: Analysis, part: Part) -> list[tuple[Picture, bytes]]:
    """Each picture, with its PDF."""
    drawn = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about glyphs that the font lacks, and empty ranges
        for name, caption, figure, study, scenario in _figures(run, part):
            figure.savefig(png := io.BytesIO(), format="png", dpi=130)
            figure.savefig(pdf := io.BytesIO(), format="pdf", dpi=130)
            drawn.append((Picture(name, caption, png.getvalue(), study, scenario), pdf.getvalue()))
    return drawn


def _canvas(rows: int, columns: int, height: float = 3.3) -> Figure:
    """Margins are fixed in inches: a layout engine would double the time that drawing takes.

    A single low panel is narrower, so that a phone can show it whole.
    """
    figure = Figure((width := 9 if columns > 1 or height > 4 else 6.5, height * rows))
    margins = {
        "left": 0.85 / width,
        "right": 0.98,
        "top": 1 - 0.25 / (height * rows),
        "bottom": 0.6 / (height * rows),
    }
    figure.subplots(rows, columns, gridspec_kw=margins | {"wspace": 0.27, "hspace": 0.42})
    return figure


def _legend_on_top(figure: Figure) -> Figure:
    """Move the first panel's legend into a strip of its own, where it can cover no line."""
    first = figure.axes[0]
    if (inside := first.get_legend()) is None:
        return figure
    inside.remove()
    handles, labels = first.get_legend_handles_labels()
    columns = max(1, min(6, int(13.4 * figure.get_figwidth()) // (max(map(len, labels)) + 9)))
    old = figure.get_figheight()
    figure.set_figheight(new := old + 0.2 * math.ceil(len(labels) / columns))
    for ax in figure.axes:
        left, bottom, width, height = ax.get_position().bounds
        ax.set_position((left, bottom * old / new, width, height * old / new))
    figure.legend(
        handles, labels, loc="upper center", ncols=columns, frameon=False, fontsize="small"
    )
    return figure


def _figures(run: Analysis, part: Part) -> Iterator[tuple[str, str, Figure, int | None, str]]:
    everything, is_suite = run.findings, run.plan.suite is not None
    if (number := part.study) is None:
        figure = _canvas(1, 1, 4.1)
        sweep_plots.z_plot(figure.axes[0], everything)
        _legend_on_top(figure)
        yield "z", "How many standard errors ours lies from each printed cell.", figure, None, ""
        return
    findings, prefix = everything[number], f"study{number + 1}-" if is_suite else ""
    across = list(_across(findings)) if part.across else []
    for name, caption, figure in across:
        yield prefix + name, caption, _legend_on_top(figure), number, ""
    for position in () if across else part.scenarios:
        scenario = scenario_label(scenario_labels(findings.study, position))
        for caption, figure in _within(run, findings, position):
            yield f"scenario{position + 1}", caption, figure, number, scenario


def _across(findings: Findings) -> Iterator[tuple[str, str, Figure]]:
    study = findings.study
    if (against := sweep_plots.usual_axis(study)) is None:
        return
    chosen = study.settings.get("measure")
    usual = ["bias", "sd", "rmse", "coverage"]
    names = (
        usual
        if chosen is None or (chosen in usual and "lesson" not in study.settings)
        else [chosen]
    )
    panels = [
        rows for name in names if (rows := rows_of(findings, name, usual_parameter(findings, name)))
    ]
    others = [str(s.swept | {against: None}) for s in study.scenarios]
    lines = {(row["estimator"], others[row["scenario"]]) for rows in panels for row in rows}
    legible = len(set(others)) <= 4 and len(lines) <= MOST_LINES
    band = f"against {study.in_words(against)}. Bands and bars are 95% Monte Carlo intervals."
    if panels and legible:
        figure = _canvas(2, 2) if len(panels) > 2 else _canvas(1, len(panels), 3.4)
        for ax, rows in zip(figure.axes, panels, strict=False):
            sweep_plots.along(ax, findings, rows, against, legend=rows is panels[0])
        for ax in figure.axes[len(panels) :]:
            ax.remove()
        shown = ", ".join(rows[0]["measure"].replace("_", " ") for rows in panels)
        yield "measures", f"The {shown} {band}", figure
    if "lesson" in study.settings and panels and legible:
        return
    if panels and (not legible or (len(study.swept) > 1 and len(study.scenarios) >= LARGE_GRID)):
        figure = _canvas(1, 1, 4.8)
        sweep_plots.nested_loop(figure.axes[0], findings, panels[len(panels) // 2])
        yield "nested-loop", "Every scenario in turn. The steps below show its settings.", figure

    tested = "rejection_rate" if usual_parameter(findings, "rejection_rate") else "power"
    rows = rows_of(findings, tested, usual_parameter(findings, tested))
    if legible and tested != chosen and rows and min(row["value"] for row in rows) < 0.95:
        figure = _canvas(1, 1, 3.4)
        sweep_plots.along(figure.axes[0], findings, rows, against)
        yield "power", f"How often the test rejects, {band}", figure


def _within(run: Analysis, findings: Findings, position: int) -> Iterator[tuple[str, Figure]]:
    parameter = usual_parameter(findings, "sd")
    if parameter is None or not (draws := draws_of(run, findings, position, parameter)):
        return
    inference = {} if "lesson" in findings.study.settings else with_inference(draws)
    panels = [(draws_plots.distribution, draws)]
    panels += [(draws_plots.qq, ratios)] if (ratios := with_ratios(inference)) else []
    panels += [(draws_plots.zip_plot, {name: inference[name]}) for name in inference][:MOST_ZIPS]
    figure = _canvas((len(panels) + 1) // 2, 2, 3.1) if inference else _canvas(1, 1, 3.4)
    for ax, (plot, shown) in zip(figure.axes, panels, strict=False):
        plot(ax, shown, parameter, estimators_of(findings, parameter))
    for ax in figure.axes[len(panels) :]:
        ax.remove()
    more = ", its t ratios against the normal," * bool(ratios) + " and its intervals" * bool(
        inference
    )
    yield f"The distribution of the estimate{more}.", figure
