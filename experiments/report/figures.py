"""Choose what a figure shows, from a run and whatever the user has specified."""

from collections.abc import Sequence

from matplotlib.axes import Axes

from ..analysis.draws import Draws
from ..analysis.stored import Analysis, Findings
from ..errors import StudyError, unknown
from ..store.plan import Settings
from ..store.vocabulary import measure_names
from . import draws_plots, sweep_plots
from .measures import estimators_of, usual_parameter

OF_DRAWS = {
    "distribution": draws_plots.distribution,
    "qq": draws_plots.qq,
    "zip": draws_plots.zip_plot,
}
KINDS = ("measure", "power", "nested_loop", *OF_DRAWS, "z")


def plot(
    run: Analysis,
    kind: str,
    ax: Axes | None,
    measure: str | None,
    parameter: str | None,
    estimator: str | None,
    against: str | None,
    where: Settings,
) -> Axes:
    if kind not in KINDS:
        raise unknown("kind of figure", kind, KINDS)
    measures = [name for study in run.plan.studies for name in measure_names(study.settings)]
    if measure is not None and measure not in measures:
        raise unknown("measure", measure, measures)
    chosen = run.select(where)
    if kind == "z":
        if not any(findings.compared for findings in run.findings):
            raise StudyError("This run has no printed cells to compare with.")
        sweep_plots.z_plot(ax := ax or _new_axes(), run.findings)
        return ax
    if len({number for number, _ in chosen}) > 1:
        raise StudyError("The run has several studies. Pick one with where={'study': NAME}.")
    findings, positions = run.findings[chosen[0][0]], [position for _, position in chosen]
    for key, value in (("estimator", estimator), ("parameter", parameter)):
        if value is not None and value not in (
            known := dict.fromkeys(r[key] for r in findings.rows)
        ):
            raise unknown(key, value, known)

    if kind in OF_DRAWS:
        if len(positions) > 1:
            example = findings.study.scenarios[positions[0]].swept or {"reading": "as_written"}
            raise StudyError(f"'{kind}' shows one scenario. Pick it, as in where={example}.")
        parameter = parameter or usual_parameter(findings, "sd") or ""
        draws = draws_of(run, findings, positions[0], parameter, inference=kind != "distribution")
        draws = {name: one for name, one in draws.items() if estimator in (None, name)}
        draws = with_ratios(draws) if kind == "qq" else draws
        if not draws:
            raise StudyError(f"'{kind}' needs estimates of '{parameter}' with a truth and errors.")
        OF_DRAWS[kind](
            ax := ax or _new_axes(), draws, parameter, estimators_of(findings, parameter)
        )
        return ax

    if kind == "power":
        is_test = bool(parameter and rows_of(findings, "rejection_rate", parameter))
        measure = measure or ("rejection_rate" if is_test else "power")
    measure = measure or findings.study.settings.get("measure", "bias")
    rows = rows_of(findings, measure, parameter or usual_parameter(findings, measure), positions)
    if not (rows := [row for row in rows if estimator in (None, row["estimator"])]):
        raise StudyError(f"No estimator gives the {measure} of that parameter.")
    if kind == "nested_loop":
        sweep_plots.nested_loop(ax := ax or _new_axes(), findings, rows)
        return ax
    against = against or sweep_plots.usual_axis(findings.study)
    if against is None:
        raise StudyError(f"'{kind}' needs a swept setting to plot against.")
    if against not in findings.study.swept:
        raise unknown("swept setting", against, findings.study.swept)
    sweep_plots.along(ax := ax or _new_axes(), findings, rows, against)
    return ax


def rows_of(
    findings: Findings, measure: str, parameter: str | None, positions: Sequence[int] | None = None
) -> list[Settings]:
    wanted = set(range(len(findings.study.scenarios)) if positions is None else positions)
    return [
        row
        for row in findings.rows
        if row["measure"] == measure and row["parameter"] == parameter and row["scenario"] in wanted
    ]


def draws_of(
    run: Analysis, findings: Findings, position: int, parameter: str, *, inference: bool = False
) -> dict[str, Draws]:
    outcomes = run.outcomes(findings.study, findings.study.scenarios[position])
    draws = {name: o.draws[parameter] for name, o in outcomes.items() if parameter in o.draws}
    return with_inference(draws) if inference else draws


def with_inference(draws: dict[str, Draws]) -> dict[str, Draws]:
    return {name: one for name, one in draws.items() if len(one.having("covers").reps)}


def with_ratios(draws: dict[str, Draws]) -> dict[str, Draws]:
    return {name: one for name, one in draws.items() if len(one.having("error", "se").reps)}


def _new_axes() -> Axes:
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]
