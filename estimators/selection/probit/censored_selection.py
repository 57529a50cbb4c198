"""Joint partial maximum likelihood where the selection variable is censored."""

from dataclasses import dataclass

import numpy as np

from ...core.estimator import named
from ...core.numerics.normal import log_pdf
from ...core.types import Data, Floats
from .jets import Jet
from .joint import JointModel, Latent
from .results import StructuralResult
from .system import System
from .two_step import control_function, tobit_step


@dataclass(frozen=True, kw_only=True)
class CensoredSelectionProbit(JointModel):
    """y = 1[x'b + v1 > 0] is seen only where s = max(0, z'd + v2) is positive.

    The errors are jointly normal, with deviations 1 and sigma and correlation rho, and
    independent of the regressors (Semykina and Wooldridge 2018, equation 21). See
    `SelectionModel` and `JointModel` for the settings.

    >>> from microcarlo.dgp import SelectionProbitPanel
    >>> data = SelectionProbitPanel(n=10_000).draw(np.random.default_rng(1))
    >>> model = CensoredSelectionProbit("y ~ x1 + x2", selection="s ~ x1 + x2 + x3", entity="id")
    >>> print(f"{model.fit(data).params['rho']:.1f}")
    0.5
    """

    censored = True

    @named
    def fit(self, data: Data) -> StructuralResult:
        _, result, fields = self._fit(data)
        return StructuralResult.extending(result, **fields)

    def _start(self, system: System) -> tuple[Floats, Floats, float]:
        tobit, residuals = tobit_step(system)
        scaled = control_function(system, residuals)[0].params
        sigma = tobit.params[-1]
        atanh_rho = np.arcsinh(scaled[-1] * sigma)
        selection = np.append(tobit.params[:-1], np.log(sigma))
        return scaled[:-1] / np.cosh(atanh_rho), selection, atanh_rho

    def _observed(self, latent: Latent, y: Floats, s: Floats) -> Jet:
        v = latent.log_sigma.times(-1).exp().times(s) - latent.selection
        # With rho = tanh(r), equation 22 is x'b cosh(r) + v sinh(r).
        r = latent.atanh_rho
        cosh, sinh = np.cosh(r.value), np.sinh(r.value)
        index = latent.outcome * r.apply(cosh, sinh, cosh) + v * r.apply(sinh, cosh, sinh)
        density = v.apply(log_pdf(v.value), -v.value, -1.0) - latent.log_sigma
        return index.times(2 * y - 1).log_cdf() + density
