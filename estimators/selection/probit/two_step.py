"""The two-step control function for a censored selection variable."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ...censored.equation import Equation
from ...censored.limits import Limits
from ...core.errors import EstimationError
from ...core.estimator import named
from ...core.fitting.binary_likelihood import fit_in_basis
from ...core.fitting.likelihood import Maximum
from ...core.inference.two_step import Step, corrected, generated_regressor
from ...core.numerics.hypothesis import HypothesisTest
from ...core.numerics.normal import log_cdf_derivatives
from ...core.results.result import Result
from ...core.types import Data, Floats
from .model import SelectionModel
from .results import StructuralResult, structural_fields
from .system import System

RESIDUAL = "residual"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TwoStepResult(StructuralResult):
    """`scaled` is the second step as it was fitted: each coefficient over sqrt(1 - rho^2)."""

    scaled: Result


@dataclass(frozen=True, kw_only=True)
class TwoStepModel(SelectionModel):
    """Errors are robust or clustered, and allow for the first step."""

    covariances: ClassVar[tuple[str, ...]] = ("robust", "cluster")

    def _cov(self, system: System, step: Step) -> Floats:
        return step.cov(system.sample.frame, self.cluster_column, small_sample=self.small_sample)


@dataclass(frozen=True, kw_only=True)
class TwoStepSelectionProbit(TwoStepModel):
    """y = 1[x'b + v1 > 0] is seen only where s = max(0, z'd + v2) is positive.

    A pooled Tobit gives the residual v2, which joins a pooled probit on the selected rows
    (Semykina and Wooldridge 2018, Procedure 3.2). The errors are jointly normal and independent
    of the regressors. Coefficients are for Var(v1) = 1, and `result.scaled` holds the probit's
    own. The test `control_function` is of no selection. See `SelectionModel` for the settings.

    >>> from microcarlo.dgp import SelectionProbitPanel
    >>> data = SelectionProbitPanel(n=10_000).draw(np.random.default_rng(1))
    >>> model = TwoStepSelectionProbit("y ~ x1 + x2", selection="s ~ x1 + x2 + x3", entity="id")
    >>> print(f"{model.fit(data).ratios().params['x2/x1']:.1f}")
    0.6
    """

    @named
    def fit(self, data: Data) -> TwoStepResult:
        system = self._system(data)
        tobit, residuals = tobit_step(system)
        probit, w = control_function(system, self._control(system, residuals))
        k = len(system.x.names)

        sign = 2 * system.observed.y - 1
        _, mills, curvature = log_cdf_derivatives(sign * (w @ probit.params))
        moves = np.zeros((len(w), len(tobit.params)))
        moves[:, :-1] = -system.z_basis.columns[system.selected]
        cross = generated_regressor(w, k, probit.params[k], sign * mills, curvature, moves)
        second = Step.of_maximum(system.observed.rows, probit)
        both = corrected(second, [Step.of_maximum(system.sample.rows, tobit)], cross)
        cov = self._cov(system, both)
        # Without selection the first step adds nothing to the variance.
        test = HypothesisTest.t(probit.params[k] / np.sqrt(self._cov(system, second)[k, k]))

        details = self._details(system) | {"tests": {"control_function": test}}
        scaled = self._result(
            system.sample,
            probit.names,
            probit.params,
            cov[: k + 1, : k + 1].copy(),
            bases=[system.x_basis],
            **details,
        )
        values, slopes = _unscaled(probit.params, tobit.params)
        names = (*system.x.names, *system.selection_names, "selection:sigma", "rho")
        result = self._result(
            system.sample, names, values, slopes @ cov @ slopes.T, bases=system.bases, **details
        )
        fields = structural_fields(system)
        return TwoStepResult.extending(result, **fields, scaled=scaled)

    def _control(self, system: System, residuals: Floats) -> Floats:
        return residuals


@contextmanager
def first_step(where: str = "") -> Iterator[None]:
    """Say of any failure inside that it was the first step's."""
    try:
        yield
    except EstimationError as error:
        error.args = (f"The first step failed{where}. {error}",)
        raise


def tobit_step(system: System) -> tuple[Maximum, Floats]:
    """The pooled Tobit in its basis, and its residuals in the selected rows."""
    system.require_censored()
    s = system.sample.y
    with first_step():
        z = system.z_basis
        tobit = Equation.in_basis(z, s, Limits().sides(s), system.sample.outcome).maximise()
    return tobit, (s - z.columns @ tobit.params[:-1])[system.selected]


def control_function(
    system: System, control: Floats, name: str = RESIDUAL
) -> tuple[Maximum, Floats]:
    """The probit on the selected rows with one more regressor, and the columns of its basis."""
    basis, observed = system.x_basis.beside(control, [name]), system.observed
    return fit_in_basis(basis, observed.y, observed.outcome).maximum, basis.columns


def _unscaled(probit: Floats, tobit: Floats) -> tuple[Floats, Floats]:
    """The outcome's coefficients, the Tobit's and rho (equation 16), and their derivatives."""
    k, gamma, sigma = len(probit) - 1, probit[-1], tobit[-1]
    root = (1 + (gamma * sigma) ** 2) ** -0.5  # sqrt(1 - rho^2)
    values = np.concatenate([root * probit[:k], tobit, [gamma * sigma * root]])
    slopes = np.zeros((len(values), len(values)))
    slopes[:k, :k] = root * np.eye(k)
    slopes[k:-1, k + 1 :] = np.eye(len(tobit))
    in_product = np.concatenate([-gamma * sigma * probit[:k], np.zeros(len(tobit)), [1]]) * root**3
    slopes[:, k] += in_product * sigma
    slopes[:, -1] += in_product * gamma
    return values, slopes
