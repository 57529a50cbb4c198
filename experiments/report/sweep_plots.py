"""Figures of a measure across scenarios, and of a comparison's z."""

import math
from collections import defaultdict
from collections.abc import Sequence
from numbers import Real

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from ..analysis.comparison import DIFFERS, INCONCLUSIVE, LIMIT, MATCH
from ..analysis.stored import Findings
from ..store.plan import Settings, StudyPlan, label
from .measures import estimators_of, scenario_labels, scenario_name
from .style import GUIDE, finish, literal, series
from .verdicts import reading_name

_ORDER = {MATCH: 0, DIFFERS: 1, INCONCLUSIVE: 2}


def usual_axis(study: StudyPlan) -> str | None:
    """The last swept setting that takes several numbers, or else several values of any kind."""
    values = {key: [s.swept.get(key) for s in study.scenarios] for key in study.swept}
    varying = [key for key in values if len(set(map(label, values[key]))) > 1]
    numeric = [key for key in varying if len({v for v in values[key] if _is_number(v)}) > 1]
    return next(reversed(numeric or varying), None)


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def along(
    ax: Axes, findings: Findings, rows: Sequence[Settings], against: str, *, legend: bool = True
) -> None:
    """A line for each estimator and each value of the other settings, with a 95% band."""
    study, name = findings.study, rows[0]["measure"]
    places = _places(ax, [study.scenarios[row["scenario"]].swept.get(against) for row in rows])
    labels = [scenario_labels(study, row["scenario"]) for row in rows]
    others = [
        k for k in labels[0] if k not in (against, "reps") and len({one[k] for one in labels}) > 1
    ]
    lines = defaultdict(list)
    for row, own in zip(rows, labels, strict=True):
        variant = scenario_name(study, {key: own[key] for key in others})
        lines[row["estimator"], variant].append((own[against], row))

    # A line keeps its look in a panel that lacks some estimator, since panels share a legend.
    everyone = estimators_of(findings, rows[0]["parameter"])
    variants = list(dict.fromkeys(variant for _, variant in lines))
    for rank, ((estimator, variant), members) in enumerate(lines.items()):
        number = everyone.index(estimator) + len(everyone) * variants.index(variant)
        title = ", ".join(filter(None, [estimator, variant]))
        members.sort(key=lambda member: places[member[0]])
        x = np.array([places[value] for value, _ in members])
        y, mcse = np.array([[row["value"], row["mcse"]] for _, row in members]).T
        swept = [study.scenarios[row["scenario"]].swept.get(against) for _, row in members]
        joined, look = np.array([*map(_is_number, swept)]), series(number)
        ax.plot(x[joined], y[joined], label=literal(title), **look)
        band = (y - 1.96 * mcse)[joined], (y + 1.96 * mcse)[joined]
        ax.fill_between(x[joined], *band, color=look["color"], alpha=0.18, linewidth=0)
        apart = ~joined | (joined.sum() == 1)  # words, such as "auto", lie on no line
        dodge = 0 if joined.any() else 0.5 * ((rank + 0.5) / len(lines) - 0.5)
        ax.errorbar(x[apart] + dodge, y[apart], 1.96 * mcse[apart], **series(number, linestyle=""))

    shown = {(row["scenario"], row["parameter"]) for row in rows}
    theory = [
        (places[label(study.scenarios[cell.scenario].swept.get(against))], cell.value)
        for cell in study.cells
        if cell.reps is None and cell.measure == name and cell.scenario is not None
        if (cell.scenario, cell.parameter or rows[0]["parameter"]) in shown
    ]
    if theory:
        ax.plot(
            *zip(*theory, strict=True),
            "o",
            color="black",
            fillstyle="none",
            markersize=10,
            label="theory",
        )
    _guide(ax, study, name)
    finish(
        ax,
        study.in_words(against),
        f"{name} of {rows[0]['parameter']}".replace("_", " ", name.count("_")),
        legend=legend,
    )


def _places(ax: Axes, values: Sequence[object]) -> dict[str, float]:
    """Where each value lies. Numbers that span a wide range get a log scale; words follow them."""
    numbers = sorted(
        {float(value) for value in values if isinstance(value, Real) and _is_number(value)}
    )
    words = list(dict.fromkeys(label(value) for value in values if not _is_number(value)))
    places = {label(number): number for number in numbers}
    gaps = np.diff(numbers)
    logarithmic = (
        len(numbers) > 2
        and numbers[0] > 0
        and numbers[-1] >= 8 * numbers[0]
        and gaps[-1] > 3 * gaps[0]
    )
    last = numbers[-1] if numbers else 0.0
    for count, word in enumerate(words, start=1):
        step = (last - numbers[0]) / 5 if len(numbers) > 1 else 1.0
        places[word] = (
            last * (last / numbers[0]) ** (count / 5) if logarithmic else last + count * step
        )
    if logarithmic:
        ax.set_xscale("log")
        ax.xaxis.set_minor_locator(NullLocator())
    if words or len(places) <= 8 or (logarithmic and len(places) <= 10):
        ax.set_xticks(list(places.values()), [literal(text or "default") for text in places])
    ax.margins(x=0.04 if numbers else 0.2)
    return places


def _guide(ax: Axes, study: StudyPlan, name: str) -> None:
    level = study.settings.get("level", 0.95)
    ideal = {"bias": 0, "median_bias": 0, "se_to_sd": 1, "mean_se_to_sd": 1, "coverage": level}
    ideal |= dict.fromkeys(("size", "power", "size_adjusted_power", "rejection_rate"), 1 - level)
    if name in ideal:
        ax.axhline(ideal[name], **GUIDE)


def nested_loop(ax: Axes, findings: Findings, rows: Sequence[Settings]) -> None:
    """Every scenario in turn, above steps that show its settings (Rücker and Schwarzer 2014)."""
    study = findings.study
    positions = list(dict.fromkeys(row["scenario"] for row in rows))
    edges = np.arange(len(positions) + 1)
    lines: dict[str, dict[int, float]] = defaultdict(dict)
    for row in rows:
        lines[row["estimator"]][row["scenario"]] = row["value"]
    everyone = estimators_of(findings, rows[0]["parameter"])
    for estimator, values in lines.items():
        number = everyone.index(estimator)
        look = {key: series(number)[key] for key in ("color", "linestyle", "linewidth")}
        heights = [values.get(position, math.nan) for position in positions]
        ax.stairs(heights, edges, baseline=None, label=literal(estimator), **look)
    _guide(ax, study, rows[0]["measure"])

    (low, high), ticks = ax.get_ylim(), ax.get_yticks()
    labels = [scenario_labels(study, position) for position in positions]
    keys = [key for key in labels[0] if len({own[key] for own in labels}) > 1]
    height = 0.16 * (high - low)
    for depth, key in enumerate(keys, start=1):
        levels = list(dict.fromkeys(own[key] for own in labels))
        floor = low - depth * height
        steps = [
            floor + 0.45 * height * levels.index(own[key]) / (len(levels) - 1) for own in labels
        ]
        ax.stairs(steps, edges, baseline=None, color="0.4", linewidth=0.9)
        text = f"{study.in_words(key)}: {', '.join(levels)}"
        ax.text(0, floor + 0.55 * height, literal(text[:110]), size="x-small")
    ax.set_yticks([tick for tick in ticks if low <= tick <= high])
    ax.set(xticks=[], xlim=(0, len(positions)), ylim=(low - (len(keys) + 0.2) * height, high))
    finish(ax, f"{len(positions)} scenarios", f"{rows[0]['measure']} of {rows[0]['parameter']}")


def z_plot(ax: Axes, everything: Sequence[Findings]) -> None:
    """Each cell's z, table by table. Beyond the limit the scale is logarithmic."""
    tables = [findings for findings in everything if findings.compared]
    readings = list(dict.fromkeys(one.cell.reading for f in tables for one in f.compared))
    for number, reading in enumerate(readings):
        points = []
        for table, findings in enumerate(tables):
            cells = [one for one in findings.compared if one.cell.reading == reading]
            across = (number + np.linspace(0.1, 0.9, len(cells))) / len(readings)
            points += [
                (table + 0.9 * x - 0.45, np.clip(c.z, -1e3, 1e3), _ORDER.get(c.verdict, -1))
                for x, c in zip(across, cells, strict=True)
            ]
        x, z, kinds = np.array(points).T
        look = series(number, linestyle="")
        doubt = series(number, linestyle="", marker="$?$", markersize=7, markeredgewidth=0.3)
        ax.plot(x[kinds == 0], z[kinds == 0], label=reading_name(reading), **look)
        ax.plot(x[kinds == 1], z[kinds == 1], fillstyle="none", **look)
        ax.plot(x[kinds == 2], z[kinds == 2], **doubt)
    ax.axhspan(-LIMIT, LIMIT, color="0.93", zorder=0)
    ax.set_yscale("symlog", linthresh=LIMIT)
    low, high = ax.get_ylim()
    ticks = [t for t in (-1000, -100, -30, -10, -3, 0, 3, 10, 30, 100, 1000) if low <= t <= high]
    ax.set_yticks(ticks, [str(tick) for tick in ticks])
    ax.set_xticks(range(len(tables)), [literal(findings.study.name) for findings in tables])
    finish(ax, "filled marks match, hollow ones differ, and ? is inconclusive", "z")
