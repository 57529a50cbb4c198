"""Searches that name the cause when there is no maximum: separation, or a boundary."""

from collections.abc import Callable, Sequence

from ..core.algebra import cholesky
from ..core.formula import INTERCEPT
from ..core.likelihood import Likelihood, Maximum, Point, maximise
from ..core.separation import diagnosing, refuse_separated_contrasts
from ..core.types import Floats

# A search may pass near a boundary. One that is still there after so many trials is stuck.
_PATIENCE = 40


def maximise_unless_separated(
    likelihood: Likelihood,
    start: Floats,
    names: Sequence[str],
    outcome: str,
    rows: Floats,
    *,
    certain: float = 18.0,
    constants: int = 0,
) -> Maximum:
    """Maximise a likelihood that rises with each of `rows @ params`.

    A row above `certain` is predicted beyond doubt: the default leaves a logit odds of 1e-8.
    The last `constants` parameters are thresholds, which like intercepts take no blame.
    """
    blamed = [INTERCEPT if name.endswith(f":{INTERCEPT}") else name for name in names]
    blamed[len(names) - constants :] = [INTERCEPT] * constants

    def refuse() -> None:
        refuse_separated_contrasts(rows, blamed, outcome)

    with diagnosing(refuse):
        maximum = maximise(likelihood, start, names)
    # A long step can land on the plateau that separation makes, where all looks converged. Then
    # the rows that are still in doubt do not determine the parameters.
    doubtful = rows @ maximum.params < certain
    if not doubtful.all() and cholesky(rows[doubtful].T @ rows[doubtful], 1e-10) is None:
        refuse()
    return maximum


def maximise_inside(
    likelihood: Likelihood,
    start: Floats,
    names: Sequence[str],
    refuse_boundary: Callable[[Floats], None],
) -> Maximum:
    """Maximise, and show `refuse_boundary` the highest point reached, converged or not."""
    highest, best, trials = -float("inf"), start, 0

    def watched(params: Floats) -> Point:
        nonlocal highest, best, trials
        if (trials := trials + 1) > _PATIENCE:
            refuse_boundary(best)
        point = likelihood(params)
        if point.loglik > highest:
            highest, best = point.loglik, params
        return point

    with diagnosing(lambda: refuse_boundary(best)):
        maximum = maximise(watched, start, names)
    refuse_boundary(maximum.params)
    return maximum
