"""A search that names separation as the cause when there is no maximum."""

from ..core.data.formula import INTERCEPT
from ..core.fitting.basis import Basis
from ..core.fitting.likelihood import Likelihood, Maximum, maximise
from ..core.fitting.separation import diagnosing, refuse_separated_contrasts
from ..core.numerics.algebra import cholesky
from ..core.types import Floats


def maximise_unless_separated(
    likelihood: Likelihood,
    start: Floats,
    outcome: str,
    contrasts: Basis,
    *,
    certain: float = 18.0,
    constants: int = 0,
) -> Maximum:
    """Maximise a likelihood that rises with each row of `contrasts.columns @ params`.

    A row above `certain` is predicted beyond doubt: the default leaves a logit odds of 1e-8.
    The last `constants` parameters are thresholds, which like intercepts take no blame.
    """
    rows, names = contrasts.columns, contrasts.names
    blamed = [INTERCEPT if name.endswith(f":{INTERCEPT}") else name for name in names]
    blamed[len(names) - constants :] = [INTERCEPT] * constants

    def refuse() -> None:
        refuse_separated_contrasts(contrasts.given, blamed, outcome)

    with diagnosing(refuse):
        maximum = maximise(likelihood, start, names)
    # A long step can land on the plateau that separation makes, where all looks converged. Then
    # the rows that are still in doubt do not determine the parameters.
    doubtful = rows @ maximum.params < certain
    if not doubtful.all() and cholesky(rows[doubtful].T @ rows[doubtful], 1e-10) is None:
        refuse()
    return maximum
