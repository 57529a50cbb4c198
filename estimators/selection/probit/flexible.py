"""The control function with squares and an interaction."""

from dataclasses import dataclass

import numpy as np

from ...core.errors import IdentificationError, SpecificationError
from ...core.estimator import named
from ...core.fitting.binary_likelihood import binary_maximum
from ...core.fitting.likelihood import Likelihood, Point, maximise
from ...core.inference.two_step import Step, corrected
from ...core.results.findings import all_zero, findings
from ...core.types import Data, Floats
from .jets import Indices, Jet
from .results import RatioResult, slopes_of
from .system import System
from .two_step import RESIDUAL, TwoStepModel, control_function, tobit_step

_ADDED = ("effect^2", RESIDUAL, f"{RESIDUAL}^2", f"effect*{RESIDUAL}")


@dataclass(frozen=True, kw_only=True)
class FlexibleSelectionProbit(TwoStepModel):
    """P(y = 1) = Phi(x'b + m + c1 m^2 + c2 v + c3 v^2 + c4 m v) in the selected rows.

    m is the part of the index that the entity terms make, and v the residual of a pooled Tobit
    for the selection variable (Semykina and Wooldridge 2018, equation 60). The outcome's error
    need not be linear in v, but b is then known only up to scale, so there are `ratios()` and no
    partial effects. c1 and c4 are identified only if m is not zero. The test `control_function`
    is of c2 = c3 = c4 = 0. See `SelectionModel` for the settings.

    >>> from microcarlo.dgp import SelectionProbitPanel
    >>> data = SelectionProbitPanel(n=10_000).draw(np.random.default_rng(1))
    >>> model = FlexibleSelectionProbit("y ~ x1 + x2", selection="s ~ x1 + x2 + x3", entity="id")
    >>> print(f"{model.fit(data).ratios().params['x2/x1']:.1f}")
    0.6
    """

    requires = ("selection", "entity")

    def _check(self) -> None:
        super()._check()
        if self.effects in (None, "none"):
            raise SpecificationError("This model is made from entity terms, so it needs effects.")

    @named
    def fit(self, data: Data) -> RatioResult:
        system = self._system(data)
        if not (count := len(system.entity_names)):
            raise IdentificationError("No regressor varies over time, so there is no effect term.")
        tobit, v = tobit_step(system)
        w, observed, names = system.w, system.observed, (*system.x.names, *_ADDED)

        # Start from the probit that takes m as known.
        m = w[:, -count:] @ control_function(system, v)[0].params[-count - 1 : -1]
        wider = np.column_stack([w, m * m, v, v * v, m * v])
        start = binary_maximum(wider, observed.y, names, observed.outcome).params
        probit = maximise(flexible_likelihood(system, v), start, names)

        k = len(names)
        moving = flexible_likelihood(system, v, system.z.values[system.selected])
        hessian = moving(np.append(probit.params, np.zeros(len(system.z.names)))).hessian
        assert hessian is not None
        cross = np.column_stack([hessian[:k, k:], np.zeros(k)])  # sigma plays no part
        second = Step.of_maximum(observed.rows, probit)
        both = corrected(second, [Step.of_maximum(system.sample.rows, tobit)], cross)
        # Without selection the first step adds nothing to the variance.
        test = all_zero(probit.params[-3:], self._cov(system, second)[-3:, -3:])
        result = self._result(
            system.sample,
            (*names, *system.selection_names, "selection:sigma"),
            np.append(probit.params, tobit.params),
            self._cov(system, both),
            **findings({"control_function": test}),
            **self._details(system),
        )
        return RatioResult.extending(result, slopes=slopes_of(system))


def flexible_likelihood(system: System, residuals: Floats, z: Floats | None = None) -> Likelihood:
    """Equation 60. With `z`, a change in the first step's coefficients ends the parameters."""
    w, split = system.w, len(system.x.names) - len(system.entity_names)
    one, sign = np.ones((len(w), 1)), 2 * system.observed.y - 1
    indices = Indices(w[:, :split], w[:, split:], *[one] * 4, w[:, :0] if z is None else z)

    def likelihood(params: Floats) -> Point:
        rest, m, c1, c2, c3, c4, shift = indices.at(params)
        v = Jet(residuals) - shift
        index = rest + m + m * (c1 * m + c4 * v) + v * (c2 + c3 * v)
        return indices.point(index.times(sign).log_cdf())

    return likelihood
