"""The Tobit model with a continuous endogenous regressor, in two steps and jointly."""

from dataclasses import dataclass, replace

import numpy as np

from ..core.data.sample import Sample
from ..core.errors import SpecificationError
from ..core.estimator import named
from ..core.first_stage import ControlFunction, FirstStage
from ..core.fitting.likelihood import Maximum
from ..core.inference.covariance import likelihood_cov
from ..core.inference.two_step import Step, corrected, generated_regressor
from ..core.results.findings import all_zero, correlation_test, findings
from ..core.types import Data, Floats
from .base import LimitedOutcome
from .equation import Equation
from .expectations import TobitResult
from .pair import Pair


@dataclass(frozen=True)
class InstrumentedTobit(ControlFunction, LimitedOutcome):
    """The settings of both estimators."""

    def _stages(self, data: Data) -> tuple[Sample, FirstStage, Equation]:
        sample, basis, first = self._first_stage(data)
        y, sides = self.limits.censor(sample.y, sample.outcome)
        return sample, first, Equation.in_basis(basis, y, sides, sample.outcome)


@dataclass(frozen=True)
class SmithBlundell(InstrumentedTobit):
    """A Tobit with the first-stage residuals v among its regressors (Sun, equation 6.40).

    The error is u = v'theta + e, with e normal and independent of v and the instruments. The
    `residual(w)` are theta, and `sigma` is the standard deviation of u, not of e. The errors
    allow for the first stage. The test `exogeneity` is that theta is zero.

    >>> from microcarlo.dgp import EndogenousCensored
    >>> data = EndogenousCensored(n=50_000).draw(np.random.default_rng(1))
    >>> fit = SmithBlundell("y ~ x + w", endogenous=["w"], instruments=["z"]).fit(data)
    >>> print(f"{fit.params['w']:.1f} {fit.params['residual(w)']:.1f}")
    1.0 0.5
    """

    covariances = ("robust", "cluster")

    @named
    def fit(self, data: Data) -> TobitResult:
        sample, first, equation = self._stages(data)
        equation = equation.with_regressors(first.residuals, first.control_names)
        tobit = equation.maximise()
        last = len(tobit.names) - 1
        theta = slice(len(sample.names), last)

        # Var(u) = Var(e) + Var(v'theta), and the second term is one more estimate in the system.
        control = first.residuals @ tobit.params[theta]
        steps = [Step(sample.rows, first.z * v[:, None], first.bread) for v in first.residuals.T]
        squares = control[:, None] ** 2 / sample.nobs
        steps.append(Step(sample.rows, squares - squares.mean(), np.eye(1)))
        cross = np.column_stack([_cross(equation, tobit, first), np.zeros(last + 1)])
        cov = corrected(Step.of_maximum(sample.rows, tobit), steps, cross).cov(
            sample.frame, sample.cluster, small_sample=self.small_sample
        )
        values = np.append(tobit.params, first.coefficients)
        values[last] = sigma = np.sqrt(tobit.params[last] ** 2 + squares.sum())
        slopes = np.eye(len(values), len(cov))
        slopes[last, theta] = control @ first.residuals / (sample.nobs * sigma)
        slopes[last, last], slopes[last, -1] = tobit.params[last] / sigma, 0.5 / sigma

        # Under exogeneity the first stage adds no noise, so the test uses the Tobit's own errors.
        kind = "hessian" if sample.clusters is None else "cluster"
        plain = likelihood_cov(tobit, kind, sample.clusters, small_sample=self.small_sample)
        exogeneity = all_zero(tobit.params[theta], plain[theta, theta], signed=True)
        result = self._result(
            sample,
            (*tobit.names, *first.names),
            values,
            slopes @ cov @ slopes.T,
            bases=[equation.basis, *first.bases],
            stats={"censored": len(equation.censored), **first.stats},
            history=tobit.history,
            **findings({"exogeneity": exogeneity}),
        )
        return self._with_effects(result, sample)


@dataclass(frozen=True)
class EndogenousTobit(InstrumentedTobit):
    """A Tobit with one regressor w = z'p + v, where (u, v) is normal (Sun, equation 6.41).

    Maximum likelihood of y and w given z. `sigma` is the standard deviation of u and `rho` its
    correlation with v. The test `exogeneity` is Wald's that `rho` is zero.

    >>> from microcarlo.dgp import EndogenousCensored
    >>> data = EndogenousCensored(n=50_000).draw(np.random.default_rng(1))
    >>> fit = EndogenousTobit("y ~ x + w", endogenous=["w"], instruments=["z"]).fit(data)
    >>> print(f"{fit.params['w']:.1f} {fit.params['rho']:.1f}")
    1.0 0.5
    """

    def _check(self) -> None:
        super()._check()
        if len(self._endogenous) > 1:
            raise SpecificationError("It takes one endogenous regressor. SmithBlundell takes more.")

    @named
    def fit(self, data: Data) -> TobitResult:
        sample, first, equation = self._stages(data)
        (name,) = first.endogenous
        reduced = Equation.in_basis(first.basis, first.w[:, 0], None, name)
        pair = Pair(equation, reduced, np.arange(sample.nobs))
        maximum, report = pair.maximise(f"first_stage({name})")
        stats = {"censored": len(equation.censored), **first.stats}
        result = self._likelihood_result(
            sample,
            maximum,
            sample.clusters,
            report=report,
            bases=[equation.basis, *first.bases],
            stats=stats,
        )
        result = replace(result, tests={"exogeneity": correlation_test(result)})
        return self._with_effects(result, sample)


def _cross(equation: Equation, tobit: Maximum, first: FirstStage) -> Floats:
    """The derivative of the Tobit's summed scores in the first stages' coefficients."""
    beta, sigma = tobit.params[:-1], tobit.params[-1]
    index = equation.w @ equation.olsen(beta, sigma)
    _, slope, curvature = equation.density(index)
    x, z, blocks = equation.w[:, :-1], first.z, []
    for j in range(len(beta) - len(first.endogenous), len(beta)):
        in_beta = generated_regressor(x, j, beta[j], slope / sigma, curvature / sigma**2, -z)
        in_sigma = beta[j] / sigma**2 * (slope + curvature * index) @ z
        blocks.append(np.vstack([in_beta, in_sigma]))
    return np.hstack(blocks)
