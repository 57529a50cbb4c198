"""The control function with squares and an interaction."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ...core.data.formula import INTERCEPT
from ...core.errors import IdentificationError, SpecificationError
from ...core.estimator import named
from ...core.fitting.basis import Basis
from ...core.fitting.binary_likelihood import binary_fit
from ...core.fitting.likelihood import Likelihood, Point, maximise
from ...core.inference.two_step import Step, corrected
from ...core.numerics.derivatives import jacobian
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
        observed, names = system.observed, (*system.x.names, *_ADDED)
        own, entity, centre = _bases(system)
        w = np.column_stack([own.columns, entity.columns])
        # Start from the probit that takes m as known.
        linear = system.x_basis.coefficients(control_function(system, v)[0].params[:-1])
        m = entity.given @ linear[-count:]
        wider = np.column_stack([w, m * m, v, v * v, m * v])
        start = binary_fit(wider, observed.y, names, observed.outcome).params
        probit = maximise(flexible_likelihood(system, w, v), start, names)

        k = len(names)
        moving = flexible_likelihood(system, w, v, system.z_basis.columns[system.selected])
        hessian = moving(np.append(probit.params, np.zeros(len(system.z.names)))).hessian
        assert hessian is not None
        cross = np.column_stack([hessian[:k, k:], np.zeros(k)])  # sigma plays no part
        second = Step.of_maximum(observed.rows, probit)
        both = corrected(second, [Step.of_maximum(system.sample.rows, tobit)], cross)
        # Without selection the first step adds nothing to the variance.
        test = all_zero(probit.params[-3:], self._cov(system, second)[-3:, -3:])
        values, cov = np.append(probit.params, tobit.params), self._cov(system, both)
        uncentred = partial(_uncentred, len(own.names), centre)
        slopes = jacobian(uncentred, values, np.sqrt(cov.diagonal()))
        result = self._result(
            system.sample,
            (*names, *system.selection_names, "selection:sigma"),
            uncentred(values),
            slopes @ cov @ slopes.T,
            bases=[own, entity, system.bases[1]],
            **findings({"control_function": test}),
            **self._details(system),
        )
        return RatioResult.extending(result, slopes=slopes_of(system))


def _bases(system: System) -> tuple[Basis, Basis, Floats]:
    """Bases of the formula's terms and of the centred entity terms, and that centre restated.

    Far from zero m and its square are all but collinear, so the search has m about its mean.
    """
    w, names = system.x_basis.given, system.x.names
    split = len(names) - len(system.entity_names)
    centre = w[:, split:].mean(axis=0) * (names[0] == INTERCEPT)
    entity = Basis.of(w[:, split:] - centre, names[split:])
    return Basis.of(w[:, :split], names[:split]), entity, entity.of_rows(centre[None])[0]


def _uncentred(split: int, centre: Floats, params: Floats) -> Floats:
    """The parameters of the same index, with m measured from zero."""
    end, moved = split + len(centre), params.copy()
    mean, (c1, c2, c3, c4) = centre @ params[split:end], params[end : end + 4]
    stretch = 1 - 2 * c1 * mean
    moved[0] += mean * (c1 * mean - 1)
    moved[split:end] *= stretch
    moved[end : end + 4] = c1 / stretch**2, c2 - c4 * mean, c3, c4 / stretch
    return moved


def flexible_likelihood(
    system: System, w: Floats, residuals: Floats, z: Floats | None = None
) -> Likelihood:
    """Equation 60. With `z`, a change in the first step's coefficients ends the parameters."""
    split = len(system.x.names) - len(system.entity_names)
    one, sign = np.ones((len(w), 1)), 2 * system.observed.y - 1
    indices = Indices(w[:, :split], w[:, split:], *[one] * 4, w[:, :0] if z is None else z)

    def likelihood(params: Floats) -> Point:
        rest, m, c1, c2, c3, c4, shift = indices.at(params)
        v = Jet(residuals) - shift
        index = rest + m + m * (c1 * m + c4 * v) + v * (c2 + c3 * v)
        return indices.point(index.times(sign).log_cdf())

    return likelihood
