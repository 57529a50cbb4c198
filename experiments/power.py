"""Find the setting at which a test reaches a target power."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from .errors import ReplicationError, StudyError
from .measures import Array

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
    """Bracket the target roughly, then fit a probit line through five points around it.

    Power is close to Phi(a + b sqrt(n)) in a sample size, and to Phi(a + b d) in an effect, so
    the line has little bias. The interval is Fieller's, from the points' Monte Carlo errors.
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

    for _ in range(4):
        reach = min(0.4 / abs(slope), 0.5 * abs(centre - scale(origin)))
        points = sorted({snap(unscale(centre + step * reach)) for step in np.linspace(-1, 1, 5)})
        points = points if len(points) > 2 or not whole else sorted({*points, near, far})
        x = np.array([scale(point) for point in points])
        centre, lower, upper, slope = _crossing(x, np.array(evaluate(points, False)), goal)
        if x[0] <= centre <= x[-1]:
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
    """Where the weighted line through the probits meets the goal, its interval, and its slope."""
    usable = (found[:, 0] > 0) & (found[:, 0] < 1) & (found[:, 1] > 0)
    if usable.sum() < 2:
        raise StudyError("Power is 0 or 1 at the values tried, so no line fits. Give more reps.")
    x, z = x[usable], special.ndtri(found[usable, 0])
    weights = (np.exp(-z * z / 2) / math.sqrt(2 * math.pi) / found[usable, 1]) ** 2
    mean_x, mean_z = np.average(x, weights=weights), np.average(z, weights=weights)
    spread = weights @ (x - mean_x) ** 2
    slope, gap = weights @ ((x - mean_x) * z) / spread, goal - mean_z
    curvature = slope**2 - 1.96**2 / spread
    if curvature <= 0:
        raise StudyError("Power changes too little against its Monte Carlo error. Give more reps.")
    root = math.sqrt((slope * gap) ** 2 - curvature * (gap**2 - 1.96**2 / weights.sum()))
    lower, upper = (mean_x + (slope * gap + sign * root) / curvature for sign in (-1, 1))
    return float(mean_x + gap / slope), float(lower), float(upper), float(slope)
