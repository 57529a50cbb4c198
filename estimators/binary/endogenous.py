"""Probit with a continuous endogenous regressor: in two steps, and by maximum likelihood."""

from dataclasses import KW_ONLY, dataclass, replace
from functools import partial

import numpy as np

from ..core.data.sample import Sample
from ..core.errors import SpecificationError
from ..core.estimator import named
from ..core.first_stage import ControlFunction, FirstStage
from ..core.fitting.basis import Basis
from ..core.fitting.binary_likelihood import fit_in_basis
from ..core.fitting.likelihood import Likelihood, Maximum, Point, maximise
from ..core.inference.covariance import likelihood_cov
from ..core.inference.two_step import Step, corrected, generated_regressor
from ..core.numerics import normal
from ..core.numerics.hypothesis import HypothesisTest
from ..core.numerics.links import PROBIT
from ..core.results.effects import EffectsResult
from ..core.results.findings import all_zero, findings
from ..core.results.predictions.index import SingleIndex, probability
from ..core.results.restated import restated
from ..core.results.result import Result
from ..core.types import Data, Floats
from .maximising import Maximising


@dataclass(frozen=True)
class RiversVuong(ControlFunction):
    """y = 1[x'b + u > 0], where some of x are w = z'p + v, and u given v is normal and linear in v.

    Rivers and Vuong (1988; Sun, equation 4.62): a probit with the first stage's residuals as
    regressors. It estimates b over the standard deviation of u given v. By default that factor is
    taken out, so that u has variance one as in `Probit`; `rescale=False` leaves it in. Errors
    allow for the first stage. The test `exogeneity` is that the residuals have no effect.

    >>> from microcarlo.dgp import EndogenousBinaryChoice
    >>> data = EndogenousBinaryChoice(n=50_000, beta=0.5).draw(np.random.default_rng(1))
    >>> fit = RiversVuong("y ~ x + w", endogenous=["x"], instruments=["z1", "z2"]).fit(data)
    >>> print(f"{fit.params['x']:.1f}")
    0.5
    """

    _: KW_ONLY
    rescale: bool = True

    covariances = ("robust", "cluster")

    @named
    def fit(self, data: Data) -> EffectsResult:
        sample, basis, first = self._first_stage(data, binary=True)
        probit, bases = _second_step(sample, basis, first), [basis, *first.bases]
        own, k = len(sample.names), len(probit.names)

        names = (*probit.names, *first.names)
        values = np.append(probit.params, first.coefficients)
        cov = _stacked(sample, basis, first, probit).cov(
            sample.frame, sample.cluster, small_sample=self.small_sample
        )
        # Under exogeneity the first stage adds no noise, so the test uses the probit's own errors.
        kind = "hessian" if sample.clusters is None else "cluster"
        plain = likelihood_cov(probit, kind, sample.clusters, small_sample=self.small_sample)
        exogeneity = all_zero(probit.params[own:], plain[own:, own:], signed=True)
        unscaled = self._result(
            sample,
            names,
            values,
            cov[:-1, :-1].copy(),
            stats={"loglik": probit.loglik, **first.stats},
            history=probit.history,
            **findings({"exogeneity": exogeneity}),
        )
        fitted = restated(unscaled, bases)
        if not self.rescale:
            return _with_effects(fitted, fitted, sample, first, unit_variance=False)

        # In the probit's units, Var(u) = 1 + q, where q is the variance of the control function.
        control = first.residuals @ probit.params[own:]
        variance = 1 + control @ control / sample.nobs
        moves = np.zeros(len(cov))
        moves[own:k], moves[-1] = 2 * control @ first.residuals / sample.nobs, 1.0
        factors = np.where(np.arange(len(values)) < k, variance**-0.5, 1.0)
        slopes = np.eye(len(values), len(cov)) * factors[:, None]
        slopes[:k] -= np.outer(probit.params, moves) / (2 * variance**1.5)
        scaled = replace(unscaled, values=values * factors, covariance=slopes @ cov @ slopes.T)
        return _with_effects(restated(scaled, bases), fitted, sample, first)


@dataclass(frozen=True)
class EndogenousProbit(ControlFunction, Maximising):
    """y = 1[x'b + u > 0], where one of x is w = z'p + v, and (u, v) is normal with Var(u) = 1.

    Conditional maximum likelihood of y and w given z (Sun, equation 4.71). `rho` is the
    correlation of u and v, and the test `exogeneity` is Wald's that it is zero.

    >>> from microcarlo.dgp import EndogenousBinaryChoice
    >>> data = EndogenousBinaryChoice(n=50_000, rho=0.5).draw(np.random.default_rng(1))
    >>> fit = EndogenousProbit("y ~ x + w", endogenous=["x"], instruments=["z1", "z2"]).fit(data)
    >>> print(f"{fit.params['rho']:.1f}")
    0.5
    """

    def _check(self) -> None:
        super()._check()
        if len(self._endogenous) > 1:
            raise SpecificationError("It takes one endogenous regressor. RiversVuong takes more.")

    @named
    def fit(self, data: Data) -> EffectsResult:
        sample, basis, first = self._first_stage(data, binary=True)
        probit, k = _second_step(sample, basis, first), len(sample.names)

        # The search uses the parameters of the two steps, which are free of bounds.
        spread = np.sqrt(np.mean(first.residuals**2))
        start = np.concatenate([probit.params, first.coefficients[0], [spread]])
        rest = (*first.names, f"first_stage({first.endogenous[0]}):sigma")
        likelihood = joint_likelihood(basis.columns, sample.y, first.w[:, 0], first.z)
        maximum = maximise(likelihood, start, (*probit.names, *rest), method=self.method)
        searched = self._likelihood_result(sample, maximum, sample.clusters, stats=first.stats)

        def structural(params: Floats) -> Floats:
            ratio = params[k] * params[-1]  # rho / sqrt(1 - rho^2)
            return np.append(np.append(params[:k], ratio) / np.hypot(1, ratio), params[k + 1 :])

        shown = searched.transform(structural, (*sample.names, "rho", *rest))
        result = replace(
            searched,
            names=shown.names,
            values=shown.values,
            covariance=shown.covariance,
            tests={"exogeneity": HypothesisTest.t(searched.values[k] / searched.errors[k])},
        )
        bases = [basis, *first.bases]
        result, searched = restated(result, bases), restated(searched, bases)
        return _with_effects(result, searched, sample, first)


def joint_likelihood(x: Floats, y: Floats, w: Floats, z: Floats) -> Likelihood:
    """The likelihood in (b, theta, p, sigma), where P(y = 1 | w, z) = Phi(x'b + theta v)."""
    k, sign, products = x.shape[1], 2 * y - 1, z.T @ z
    p = slice(k + 1, -1)

    def likelihood(params: Floats) -> Point:
        theta, sigma = params[k], params[-1]
        v = w - z @ params[p]
        log_cdf, mills, curvature = normal.log_cdf_derivatives(sign * (x @ params[:k] + theta * v))
        slope, standard = sign * mills, v / sigma
        moves = np.column_stack([x, v, -theta * z, np.zeros(len(y))])
        scores, hessian = moves * slope[:, None], (moves.T * curvature) @ moves
        scores[:, p] += z * (standard / sigma)[:, None]
        scores[:, -1] = (standard**2 - 1) / sigma
        hessian[p, p] -= products / sigma**2
        hessian[k, p] = hessian[p, k] = hessian[k, p] - slope @ z
        hessian[-1, p] = hessian[p, -1] = -2 * standard @ z / sigma**2
        hessian[-1, -1] = (len(y) - 3 * standard @ standard) / sigma**2
        loglik = log_cdf.sum() + normal.log_pdf(standard).sum() - len(y) * np.log(sigma)
        return Point(float(loglik), scores, hessian)

    return likelihood


def _second_step(sample: Sample, basis: Basis, first: FirstStage) -> Maximum:
    controlled = basis.beside(first.residuals, first.control_names)
    return fit_in_basis(controlled, sample.y, sample.outcome).maximum


def _stacked(sample: Sample, basis: Basis, first: FirstStage, probit: Maximum) -> Step:
    """The probit, each first stage and the control function's variance, as one system."""
    x = np.column_stack([basis.columns, first.residuals])
    sign, own = 2 * sample.y - 1, len(sample.names)
    _, mills, curvature = normal.log_cdf_derivatives(sign * (x @ probit.params))
    steps, cross = [], []
    for j in range(own, x.shape[1]):
        steps.append(Step(sample.rows, first.z * x[:, [j]], first.bread))
        cross.append(generated_regressor(x, j, probit.params[j], sign * mills, curvature, -first.z))
    squares = (first.residuals @ probit.params[own:])[:, None] ** 2
    steps.append(Step(sample.rows, squares - squares.mean(), np.eye(1) / sample.nobs))
    cross.append(np.zeros((x.shape[1], 1)))
    return corrected(Step.of_maximum(sample.rows, probit), steps, np.hstack(cross))


def _with_effects(
    result: Result, basis: Result, sample: Sample, first: FirstStage, unit_variance: bool = True
) -> EffectsResult:
    response = partial(_probability, w=first.w, z=first.basis.given)
    predictor = SingleIndex.of(sample, probability(PROBIT.cdf) if unit_variance else None)
    return EffectsResult.predicting(result, predictor, response, basis=basis)


def _probability(x: Floats, params: Floats, w: Floats, z: Floats) -> Floats:
    """P(y = 1) at x, with each row's own first-stage error (Sun, equation 4.67)."""
    k = x.shape[1] + w.shape[1]
    coefficients = params[k : k + w.shape[1] * z.shape[1]].reshape(w.shape[1], -1)
    return PROBIT.probability(x, params[:k], w - z @ coefficients.T)
