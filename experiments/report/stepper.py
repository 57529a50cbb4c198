"""Each scenario's sampling distributions on one axis, for a reader to step through.

The page draws them as SVG. Positions are percentages of the plot's width and height.
"""

import math
import statistics
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..analysis.draws import Array
from ..analysis.stored import Analysis, Findings
from ..store.plan import scenario_label
from .histograms import against_truth, bin_count, ceiling, histogram, padding, window
from .measures import (
    estimators_of,
    meaningful_digits,
    scenario_labels,
    scenario_name,
    usual_parameter,
    with_error,
)
from .style import COLOURS

MOST_FRAMES = 60
_DASHES = ("none", "7 3", "8 3 2 3", "2 3")
_WIDEST = 12  # times the usual range, beyond which a wild estimator would squeeze the rest


class Curve(NamedTuple):
    """`numbers` go with the stepper's `measures`."""

    estimator: str
    colour: str
    dash: str
    points: str
    mean: float | None
    outside: float
    numbers: list[str]


class Frame(NamedTuple):
    """`key` is the scenario as tables know it, and `levels` its place on each slider."""

    key: str
    name: str
    levels: list[int]
    truth: float | None
    truth_text: str
    curves: list[Curve]


class Stepper(NamedTuple):
    """`sliders` gives the values of each setting that varies. `total` counts all scenarios."""

    axis: str
    ticks: list[tuple[float, str]]
    sliders: list[tuple[str, list[str]]]
    measures: list[str]
    frames: list[Frame]
    total: int


def stepper(run: Analysis, findings: Findings) -> Stepper | None:
    """None unless there are several scenarios with a distribution to show."""
    study, parameter = findings.study, usual_parameter(findings, "sd")
    if parameter is None or len(study.scenarios) < 2:
        return None
    centred = None in findings.truths.get(parameter, ())
    shown = []
    for scenario in study.scenarios[:MOST_FRAMES]:
        outcomes = run.outcomes(study, scenario).items()
        draws = {name: one.draws[parameter] for name, one in outcomes if parameter in one.draws}
        shown.append(against_truth(draws, centred=centred))
    if not any(values for values, _ in shown):
        return None
    low, high = _common_window(shown)
    if not math.isfinite(high - low):
        return None
    left, right = low - padding(low, high), high + padding(low, high)

    def place(value: float) -> float:
        return round(100 * (value - left) / (right - left), 2)

    # With as many bins in every frame, one outline can turn into the next.
    bins = bin_count(min(scenario.reps for scenario in study.scenarios))
    heights = [{k: histogram(v, low, high, bins) for k, v in one.items()} for one, _ in shown]

    rows = [row for row in findings.rows if row["parameter"] == parameter]
    numbers = {(row["scenario"], row["estimator"], row["measure"]): row for row in rows}
    present = {row["measure"] for row in rows}
    measures = [
        m for m in ("bias" if "bias" in present else "mean", "sd", "coverage") if m in present
    ]
    digits = {m: meaningful_digits(r["mcse"] for r in rows if r["measure"] == m) for m in measures}
    estimators = estimators_of(findings, parameter)

    def curves(position: int) -> Iterator[Curve]:
        top = 1.04 * ceiling(density.max() for density, _, _ in heights[position].values())
        for name, (density, edges, outside) in heights[position].items():
            number, mean = estimators.index(name), place(float(shown[position][0][name].mean()))
            y = 100 - 100 * np.minimum(np.r_[0, density.repeat(2), 0] / top, 1.02)
            points = zip(map(place, edges.repeat(2).tolist()), y.tolist(), strict=True)
            own = (numbers.get((position, name, measure)) for measure in measures)
            yield Curve(
                name,
                COLOURS[number % len(COLOURS)],
                _DASHES[number % len(_DASHES)],
                " ".join(f"{x:g},{y:.0f}" for x, y in points),
                mean if 0 <= mean <= 100 else None,
                outside,
                [
                    with_error(row["value"], row["mcse"], digits[row["measure"]]) if row else "-"
                    for row in own
                ],
            )

    labels = [scenario_labels(study, position) for position in range(len(shown))]
    levels = {key: list(dict.fromkeys(own[key] for own in labels)) for key in labels[0]}
    levels = {key: _in_order(own) for key, own in levels.items() if len(own) > 1 and key != "reps"}
    frames = [
        Frame(
            scenario_label(own),
            scenario_name(study, own),
            [values.index(own[key]) for key, values in levels.items()],
            None if truth is None else place(truth),
            "" if truth is None else "truth" if centred else f"truth {truth:.4g}",
            list(curves(position)),
        )
        for position, (own, (_, truth)) in enumerate(zip(labels, shown, strict=True))
    ]
    return Stepper(
        f"estimate {'minus the true' if centred else 'of'} {parameter}",
        [(place(value), text) for value, text in _ticks(left, right) if 3 <= place(value) <= 97],
        [(study.in_words(key), [v or "default" for v in own]) for key, own in levels.items()],
        measures,
        frames,
        len(study.scenarios),
    )


def _common_window(shown: list[tuple[dict[str, Array], float | None]]) -> tuple[float, float]:
    windows = [window(values) for estimates, _ in shown for values in estimates.values()]
    usual = statistics.median([high - low for low, high in windows if high > low] or [0])
    bounds = [end for one in windows if one[1] - one[0] <= _WIDEST * usual for end in one]
    bounds += [truth for _, truth in shown if truth is not None]
    return min(bounds), max(bounds)


def _in_order(values: list[str]) -> list[str]:
    try:
        return sorted(values, key=float)
    except ValueError:
        return values


def _ticks(left: float, right: float) -> Iterator[tuple[float, str]]:
    power = math.floor(math.log10((right - left) / 6))
    step = next(s * 10.0**power for s in (1, 2, 5, 10) if (right - left) / (s * 10.0**power) <= 7)
    for count in range(math.ceil(left / step), math.floor(right / step) + 1):
        yield count * step, f"{count * step:z.12g}"
