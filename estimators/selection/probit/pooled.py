"""The pooled probit with correlated random effects, and its tests for selection."""

from dataclasses import dataclass

import numpy as np

from ...core.errors import EstimationError
from ...core.estimator import named
from ...core.fitting.binary_likelihood import binary_fit, fit_in_basis
from ...core.fitting.likelihood import Maximum
from ...core.inference.covariance import likelihood_cov, sandwich
from ...core.numerics.algebra import inverse
from ...core.numerics.hypothesis import HypothesisTest
from ...core.numerics.links import PROBIT
from ...core.numerics.normal import log_cdf_derivatives
from ...core.types import Data, Floats
from .model import SelectionModel
from .results import StructuralResult, structural_fields
from .system import System, by_period
from .two_step import control_function, first_step

_MILLS = "inverse Mills ratio"
_TESTS = ("lm", "variable_addition")


@dataclass(frozen=True, kw_only=True)
class CorrelatedEffectsProbit(SelectionModel):
    """y_t = 1[x_t'b + c + u_t > 0], with c linear in the entity's means plus a normal error.

    The pooled probit of Chamberlain (1980) and Mundlak (1978), in the scale of a unit variance
    for the whole error (Semykina and Wooldridge 2018, equation 5). It does not correct for
    selection. Rows without an outcome still count towards the means and the partial effects.

    A `selection` formula for a 0 or 1 indicator adds two tests of no selection: `lm` (equation
    30) and `variable_addition` (Procedure 3.4). Its probit is fitted period by period if there is
    a `time`, unless `pool_selection`. See `SelectionModel` for the other settings.

    >>> from microcarlo.dgp import SelectionProbitPanel
    >>> data = SelectionProbitPanel(n=2000).draw(np.random.default_rng(1))
    >>> model = CorrelatedEffectsProbit("y ~ x1 + x2", selection="d ~ x1 + x2 + x3", entity="id")
    >>> model.fit(data).tests["lm"].pvalue < 0.01
    True
    """

    pool_selection: bool = False

    requires = ("entity",)

    @named
    def fit(self, data: Data) -> StructuralResult:
        system = self._system(data)
        observed, details = system.observed, self._details(system)
        probit = fit_in_basis(system.x_basis, observed.y, observed.outcome).maximum
        if self.selection is None:
            del details["stats"]["selected"]
        else:
            system.sample.require_binary()
            try:
                details["tests"] = self._tests(system, probit)
            except EstimationError as error:
                details["absent_tests"] = dict.fromkeys(_TESTS, str(error))
        result = self._likelihood_result(
            observed,
            probit,
            observed.clusters,
            bases=[system.x_basis],
            dropped=system.sample.dropped,
            **details,
        )
        return StructuralResult.extending(result, **structural_fields(system))

    def _tests(self, system: System, probit: Maximum) -> dict[str, HypothesisTest]:
        clusters = system.observed.clusters
        added, w = control_function(system, self._mills(system), _MILLS)
        cov = likelihood_cov(added, self.cov_kind, clusters, small_sample=self.small_sample)

        index, sign = w[:, :-1] @ probit.params, 2 * system.observed.y - 1
        scores = w * (sign * log_cdf_derivatives(sign * index)[1])[:, None]
        bread = inverse((w.T * PROBIT.information(index)) @ w, added.names)
        robust = self.cov_kind in ("robust", "cluster")
        variance = (sandwich(bread, scores, clusters) if robust else bread)[-1, -1]
        lm = HypothesisTest.chi2((bread[-1, -1] * scores[:, -1].sum()) ** 2 / variance, 1)
        t = HypothesisTest.t(added.params[-1] / np.sqrt(cov[-1, -1]))
        return dict(zip(_TESTS, (lm, t), strict=True))

    def _mills(self, system: System) -> Floats:
        """Equation 36 in the selected rows. It is zero in a period in which all are selected."""
        sample, mills = system.sample, np.zeros(system.sample.nobs)
        for where, rows, z in by_period(sample, system.z, self.pool_selection):
            if np.ptp(s := sample.y[rows]):
                with first_step(where):
                    probit = binary_fit(z.values, s, z.names, sample.outcome)
                mills[rows] = log_cdf_derivatives(z.values @ probit.params)[1]
        return mills[system.selected]
