"""A search that says so when the likelihood is highest at the edge of the parameter space."""

from collections.abc import Callable, Sequence

from ..types import Floats
from .likelihood import Likelihood, Maximum, Point, maximise
from .separation import diagnosing


def maximise_inside(
    likelihood: Likelihood,
    start: Floats,
    names: Sequence[str],
    refuse_boundary: Callable[[Floats], None],
    *,
    after_failure: Callable[[Floats], None] | None = None,
    patience: float = 40,
) -> Maximum:
    """Maximise, and show `refuse_boundary` the highest point reached, converged or not.

    A search may pass near a boundary. One that is still there after `patience` trials is stuck.
    If the search fails, `after_failure` judges in place of `refuse_boundary`, and can be stricter.
    """
    highest, best, trials = -float("inf"), start, 0

    def watched(params: Floats) -> Point:
        nonlocal highest, best, trials
        if (trials := trials + 1) > patience:
            refuse_boundary(best)
        point = likelihood(params)
        if point.loglik > highest:
            highest, best = point.loglik, params
        return point

    with diagnosing(lambda: (after_failure or refuse_boundary)(best)):
        maximum = maximise(watched, start, names)
    refuse_boundary(maximum.params)
    return maximum
