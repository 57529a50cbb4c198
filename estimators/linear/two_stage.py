"""Two-stage least squares, with its tests of relevance, overidentification and endogeneity."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

import numpy as np
from scipy import special

from ..core.data.sample import Sample
from ..core.data.stacks import Stack
from ..core.errors import EstimationError, warn
from ..core.estimator import named
from ..core.fitting.least_squares import TwoStage, beside, independent, norms, ols, two_stage
from ..core.inference.regression import Inference
from ..core.inference.stacked import StackedInference
from ..core.instruments import Instrumented, term_columns
from ..core.many import Brief, Fits
from ..core.numerics.hypothesis import HypothesisTest
from ..core.numerics.stacked import Orthonormal, combined, dots, lengths_of
from ..core.results.findings import EXACTLY_IDENTIFIED, Finding, findings
from ..core.results.predictions.index import SingleIndex
from ..core.results.result import Result
from ..core.types import Data, Floats
from .regression import Regression, fit_statistics


@dataclass(frozen=True)
class TwoStageLeastSquares(Instrumented, Regression):
    """y = x'beta + u, where the `endogenous` regressors are correlated with u.

    The other regressors and the excluded `instruments` are uncorrelated with u (Wooldridge 2010,
    chapter 5). The tests use the fit's covariance: `first_stage` (one for each endogenous
    regressor, as `first_stage:name` if there are several), `wu_hausman` (the first-stage
    residuals added to the equation), and `sargan` or, unless the errors are classical, `hansen`.
    `weights` is as in `OLS`.

    >>> import numpy as np
    >>> from microcarlo.dgp import StaticPanel
    >>> data = StaticPanel(n=20_000, endogeneity=0.5, strength=1).draw(np.random.default_rng(1))
    >>> iv = TwoStageLeastSquares("y ~ x", endogenous=["x"], instruments=["z1", "z2"])
    >>> print(f"{iv.fit(data).params['x']:.1f}")
    1.0
    """

    _: KW_ONLY
    weights: str | None = None

    @named
    def fit(self, data: Data) -> Result:
        sample, scale = self._weighted_sample(data, self.weights, instruments=self.instruments)
        names, excluded = sample.names, sample["instruments"]
        endogenous = list(self._instrumented_columns(names, sample))
        exogenous = [j for j in range(len(names)) if j not in endogenous]

        y, x, z = sample.y, sample.x, beside(sample.x[:, exogenous], excluded.values)
        if scale is not None:
            y, x, z = y * scale, x * scale[:, None], z * scale[:, None]
        fit = two_stage(y, x, z, names, [*(names[j] for j in exogenous), *excluded.names])
        if self.entity is not None:
            warn_of_many_instruments(self, sample, z.shape[1])

        inference = self._inference(sample)
        found: dict[str, Finding] = {}
        controls = x[:, endogenous] - fit.design[:, endogenous]
        for j, control in zip(endogenous, controls.T, strict=True):
            test = inference.test(
                fit.first[len(exogenous) :, j], fit.instruments, control, z.shape[1]
            )
            found[_first_stage(names[j], len(endogenous))] = test
        found |= overidentification(fit, inference)
        found["wu_hausman"] = _wu_hausman(y, x, controls, norms(x)[endogenous], inference)
        stats = fit_statistics(fit, y, names, scale)
        return self._regression_result(
            sample,
            names,
            fit,
            inference,
            stats=stats,
            predictor=SingleIndex.of(sample),
            **findings(found),
        )

    def fit_many(self, draws: Sequence[Data]) -> list[Brief | None]:
        """What a study records of each draw, or None for one that needs `fit`."""
        return self._regress_many(
            draws, self._planned, self._stacked, self.weights, self.instruments
        )

    def _planned(self, data: Data) -> tuple[Sample, Inference]:
        sample = self._sample(data, extra={"instruments": self.instruments})
        exogenous = len(sample.names) - len(self._instrumented_columns(sample.names, sample))
        if self.entity is not None:
            warn_of_many_instruments(self, sample, exogenous + len(sample["instruments"].names))
        return sample, self._inference(sample)

    def _stacked(self, stack: Stack[Inference]) -> Fits:
        """The steps of `fit`, on a stack."""
        y, x, names = stack.y, stack.x, stack.sample.names
        endogenous = list(term_columns(self.endogenous, names, "endogenous"))
        z = Orthonormal.of(np.concatenate([np.delete(x, endogenous, axis=0), stack.z]))
        (k, _, n), m, lengths = x.shape, len(z.basis), lengths_of(x)
        first, controls = z.split(x[endogenous])
        # After the fitted regressors come the directions in which the model is overidentified.
        columns = np.concatenate([x, z.basis[k:]])
        columns[endogenous] -= controls
        whole = Orthonormal.of(columns, np.concatenate([lengths, np.ones((m - k, len(y)))]))
        design, spare = whole.first(k), whole.basis[k:]
        params = combined(design.split(y)[0], design.root)
        residuals = y - combined(params.T, x)

        inference, size = StackedInference.of(stack.plans), lengths_of(y)
        pvalues = {}
        for j, own, control in zip(endogenous, first.swapaxes(0, 1), controls, strict=True):
            name = _first_stage(names[j], len(endogenous))
            pvalues[name] = inference.pvalues(own[-len(stack.z) :], z.basis, control, m)
        if m > k:
            moments = dots(spare, residuals)
            if self.cov_kind == "classical":
                statistic = n * sum(moments**2) / dots(residuals, residuals)
                pvalues["sargan"] = special.chdtrc(m - k, statistic)
            else:
                pvalues["hansen"] = inference.plain().pvalues(moments, spare, residuals, k)
        wider = Orthonormal.of(
            np.concatenate([x, controls]), np.concatenate([lengths, lengths[endogenous]])
        )
        coordinates, left = wider.split(y)
        pvalues["wu_hausman"] = inference.pvalues(
            coordinates[k:], wider.basis, left, len(coordinates)
        )
        params[~(z.sound & wider.sound & (lengths_of(left) > 1e-5 * size))] = np.nan
        variances = inference.variances(design, residuals, size)
        return Fits(params, variances, inference.rule.df(n, k), pvalues)


def _first_stage(regressor: str, endogenous: int) -> str:
    return "first_stage" if endogenous == 1 else f"first_stage:{regressor}"


def overidentification(fit: TwoStage, inference: Inference) -> dict[str, Finding]:
    """Sargan's n R-squared or, with any other covariance, Hansen's two-step J."""
    name = "sargan" if inference.kind == "classical" else "hansen"
    m, k = fit.first.shape
    if m == k:
        return {name: EXACTLY_IDENTIFIED}
    moments = fit.residuals @ fit.instruments
    if name == "sargan":
        explained = len(fit.residuals) * float(moments @ moments)
        return {name: HypothesisTest.chi2(explained / fit.ssr, m - k) if fit.ssr else None}
    # J is the score statistic in the directions that the estimate does not set to zero.
    spare = np.linalg.qr(fit.first @ fit.root, mode="complete")[0][:, k:]
    plain = inference.plain()
    return {name: plain.test(moments @ spare, fit.instruments @ spare, fit.residuals, k)}


def warn_of_many_instruments(estimator: Regression, sample: Sample, count: int) -> None:
    if count > (entities := sample.panel.entities.count):
        warn(
            f"{type(estimator).__name__}: {count} instruments for {entities} values of "
            f"'{estimator.entity}'. The estimate is drawn towards least squares, and the test "
            "of overidentification is unreliable."
        )


def _wu_hausman(
    y: Floats, x: Floats, controls: Floats, lengths: Floats, inference: Inference
) -> HypothesisTest | None:
    # Residuals repeat each other where an identity links regressors: experience = age - schooling.
    kept = independent(controls, lengths)
    augmented = beside(x, controls[:, kept])
    try:
        fit = ols(y, augmented, [""] * augmented.shape[1])
    except EstimationError:
        return None
    return inference.test_last(fit, len(kept)) if kept else None
