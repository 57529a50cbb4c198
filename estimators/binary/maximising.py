"""The setting that the likelihood estimators of binary choice share."""

from dataclasses import KW_ONLY, dataclass

from ..core.errors import check_choice
from ..core.estimator import Estimator
from ..core.fitting.likelihood import METHODS


@dataclass(frozen=True)
class Maximising(Estimator):
    """`method` is "newton", "bhhh" or "scoring" (Gauss-Newton), as in Sun's section 4.3.

    `result.history` holds the log-likelihood and the parameters at each step.
    """

    _: KW_ONLY
    method: str = "newton"

    def _check(self) -> None:
        super()._check()
        check_choice("method", self.method, METHODS)
