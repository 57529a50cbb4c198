"""Two probit equations with correlated errors: sample selection, or selection into treatment."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core.estimator import named
from ...core.fitting.binary_likelihood import fit_in_basis
from ...core.numerics import bivariate_normal
from ...core.types import Data, Floats
from .jets import Jet, chain
from .joint import JointModel, Latent
from .results import StructuralResult
from .system import System


@dataclass(frozen=True, kw_only=True)
class TwoProbits(JointModel):
    """Two binary outcomes whose errors are jointly normal."""

    def _details(self, system: System) -> dict[str, Any]:
        details = super()._details(system)
        selects = not self.always_observed or system.sample.outcome in system.x.names
        if selects and set(system.z.names) <= set(system.x.names):
            details["notes"] += (
                "The selection equation has no regressor of its own, so only the normal "
                "distribution identifies rho.",
            )
        return details

    def _start(self, system: System) -> tuple[Floats, Floats, float]:
        sample, observed = system.sample, system.observed
        sample.require_binary()
        first = fit_in_basis(system.z_basis, sample.y, sample.outcome).maximum
        second = fit_in_basis(system.x_basis, observed.y, observed.outcome).maximum
        return second.params, first.params, 0.0

    def _observed(self, latent: Latent, y: Floats, s: Floats) -> Jet:
        tanh = np.tanh(latent.atanh_rho.value)
        rho = latent.atanh_rho.apply(tanh, 1 - tanh**2, -2 * tanh * (1 - tanh**2))
        one, two = 2 * y - 1, 2 * s - 1
        inner = [latent.outcome.times(one), latent.selection.times(two), rho.times(one * two)]
        return chain(inner, *bivariate_normal.log_cdf_derivatives(*(jet.value for jet in inner)))


@dataclass(frozen=True, kw_only=True)
class SelectionProbit(TwoProbits):
    """y = 1[x'b + v1 > 0] is seen only where s = 1[z'd + v2 > 0] is 1.

    The errors are standard normal with correlation rho, and independent of the regressors. For a
    panel this is the partial maximum likelihood of Semykina and Wooldridge (2018, equation 29),
    and for a cross-section that of Van de Ven and Van Praag (1981). z should hold a variable that
    x does not. See `SelectionModel` and `JointModel` for the settings.

    >>> from microcarlo.dgp import SelectionProbitPanel
    >>> data = SelectionProbitPanel(n=10_000).draw(np.random.default_rng(1))
    >>> model = SelectionProbit("y ~ x1 + x2", selection="d ~ x1 + x2 + x3", entity="id")
    >>> print(f"{model.fit(data).ratios().params['x2/x1']:.1f}")
    0.6
    """

    @named
    def fit(self, data: Data) -> StructuralResult:
        _, result, fields = self._fit(data)
        return StructuralResult.extending(result, **fields)
