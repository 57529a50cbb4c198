"""Find the setting at which a test reaches a target power."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from ..analysis.draws import Array
from ..errors import ReplicationError, StudyError

# From values of the setting, and whether a rough answer will do, to each power and its error.
Evaluate = Callable[[Sequence[float], bool], list[tuple[float, float]]]
MOST_DOUBLINGS = 12


class Solution(NamedTuple):
    """The setting with its 95% interval, and the values that were simulated in full."""

    value: float
    lower: float
    upper: float
    points: list[float]


def solve(
    evaluate: Evaluate, start: float, target: float, whole: bool, origin: float = 0.0
) -> Solution:
    """Bracket the target roughly, then fit a curve through the probits of five points around it.

    Power is close to Phi(a + b sqrt(n)) in a sample size, and to Phi(a + b d) in an effect. The
    curve is a parabola all the same, since a line would bias the answer for other settings.
    Values move away from `origin`, or towards it, by factors of two.
    """

    def snap(value: float) -> float:
        return max(round(value), 1) if whole else float(f"{value:.4g}")

    def scale(value: float) -> float:
        return math.sqrt(value) if whole else value

    def unscale(x: float) -> float:
        return max(x, 0) ** 2 if whole else x

    def rough(value: float) -> float:
        return float(special.ndtri(np.clip(evaluate([value], True)[0][0], 0.005, 0.995)))

    goal = float(special.ndtri(target))
    (near, z_near), (far, z_far) = _bracket(rough, snap, start, origin, goal)
    for _ in range(4):
        middle = snap(unscale((scale(near) + scale(far)) / 2))
        if abs(z_far - z_near) < 1.2 or middle in (near, far):
            break
        if ((z := rough(middle)) < goal) == (z_near < goal):
            near, z_near = middle, z
        else:
            far, z_far = middle, z
    slope = (z_far - z_near) / (scale(far) - scale(near))
    centre = scale(near) + (goal - z_near) / slope

    for attempt in range(4):
        reach = min(0.5 * (1 + attempt / 2) / abs(slope), 0.5 * abs(centre - scale(origin)))
        points = sorted({snap(unscale(centre + step * reach)) for step in np.linspace(-1, 1, 5)})
        if whole and len(points) < 4:
            points = sorted({max(points[0] + step, min(near, far)) for step in range(-1, 3)})
        x = np.array([scale(point) for point in points])
        centre, lower, upper, slope = _crossing(x, np.array(evaluate(points, False)), goal)
        if x[0] <= centre <= x[-1] and not math.isnan(lower):
            return Solution(unscale(centre), unscale(lower), unscale(upper), points)
    raise StudyError("The search did not settle. Give more reps, or check that power is monotone.")


def _bracket(
    rough: Callable[[float], float],
    snap: Callable[[float], float],
    start: float,
    origin: float,
    goal: float,
) -> tuple[tuple[float, float], tuple[float, float]]:
    """Two values with power on either side of the target, looking first where power should lie."""
    first = rough(start)
    seen = {start: first}
    for factor in (2.0, 0.5) if first < goal else (0.5, 2.0):
        value, z = start, first
        for _ in range(MOST_DOUBLINGS):
            if (following := snap(origin + factor * (value - origin))) == value:
                break
            try:
                seen[following] = rough(following)
            except (StudyError, ReplicationError):  # the design or the estimator allows no more
                break
            if (seen[following] < goal) != (first < goal):
                return (value, z), (following, seen[following])
            if abs(seen[following] - goal) > abs(first - goal) + 0.5:
                break  # power is moving away, as it does with the variance of the noise
            value, z = following, seen[following]
    low, high = special.ndtr([min(seen.values()), max(seen.values())])
    raise StudyError(
        f"Power stays between {low:.2f} and {high:.2f} from {min(seen):g} to {max(seen):g}, and "
        f"does not cross {special.ndtr(goal):g}. Is the effect zero?"
    )


def _crossing(x: Array, found: Array, goal: float) -> tuple[float, float, float, float]:
    """Where a weighted curve through the probits meets the goal, its interval, and its slope."""
    usable = (found[:, 0] > 0) & (found[:, 0] < 1) & (found[:, 1] > 0)
    if usable.sum() < 2:
        raise StudyError("Power is 0 or 1 at the values tried, so no curve fits. Give more reps.")
    x, z = x[usable], special.ndtri(found[usable, 0])
    weights = np.exp(-z * z / 2) / math.sqrt(2 * math.pi) / found[usable, 1]
    middle, width = x.mean(), np.ptp(x)
    u = (x - middle) / width
    line = np.polyfit(u, z, 1, w=weights)
    slope, root = float(line[0] / width), (goal - line[1]) / line[0]
    if not u[0] <= root <= u[-1]:  # the search moves on, and a line extrapolates the better
        return middle + width * float(np.clip(root, -2, 2)), math.nan, math.nan, slope

    # The interval holds the values at which the curve cannot be told from the goal.
    degree, grid = min(2, len(x) - 1), np.linspace(-1, 1, 20_001)
    curve, cov = np.polyfit(u, z, degree, w=weights, cov="unscaled")
    basis = np.vander(grid, degree + 1)
    t = (basis @ curve - goal) / np.sqrt(((basis @ cov) * basis).sum(axis=1)) * np.sign(slope)
    crossings = np.flatnonzero((t[:-1] < 0) & (t[1:] >= 0))
    at = crossings[0] if len(crossings) else 0
    below, above = np.flatnonzero(t[:at] < -1.96), at + np.flatnonzero(t[at:] > 1.96)
    if not len(below) or not len(above):
        return middle + width * float(root), math.nan, math.nan, slope
    centre, lower, upper = middle + width * grid[[at, below[-1], above[0]]]
    return float(centre), float(lower), float(upper), slope
