"""The bivariate probit, with self-selection into a binary treatment."""

from dataclasses import dataclass

from ..core.data.formula import parse_formula
from ..core.errors import SpecificationError
from ..core.estimator import named
from ..core.types import Data
from ..selection.probit.bivariate import TwoProbits
from ..selection.probit.results import TreatmentResult


@dataclass(frozen=True, kw_only=True)
class BivariateProbit(TwoProbits):
    """y = 1[x'b + v1 > 0] and s = 1[z'd + v2 > 0], both always seen; x may hold s.

    The errors are standard normal with correlation rho, and independent of the other regressors.
    With s in the formula this is the recursive model of self-selection into treatment (Semykina
    and Wooldridge 2018, equations 61 to 64), and terms made from s get no entity terms. See
    `SelectionModel` and `JointModel` for the settings.

    >>> import numpy as np
    >>> from microcarlo.dgp import SelectionProbitPanel
    >>> data = SelectionProbitPanel(n=10_000, treatment=0.5).draw(np.random.default_rng(1))
    >>> model = BivariateProbit("y ~ d + x1 + x2", selection="d ~ x1 + x2 + x3", entity="id")
    >>> print(f"{model.fit(data).treatment_effects().params['ate']:.1f}")
    0.1
    """

    always_observed = True

    def _check(self) -> None:
        super()._check()
        assert self.selection is not None
        one, two = parse_formula(self.formula), parse_formula(self.selection)
        if one.outcome.text in two.regressors.names and two.outcome.text in one.regressors.names:
            raise SpecificationError(
                f"'{one.outcome.text}' and '{two.outcome.text}' each explain the other, so the "
                "four probabilities would not sum to one. Drop one from the other's equation."
            )

    @named
    def fit(self, data: Data) -> TreatmentResult:
        system, result, fields = self._fit(data)
        periods = system.sample.panel.periods if self.entity and self.time else None
        return TreatmentResult.extending(
            result, **fields, treatment=system.sample.outcome, periods=periods
        )
