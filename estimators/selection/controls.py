"""Least squares with control functions: regressors that an earlier step has estimated."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..core.data.sample import Sample
from ..core.errors import DataError, IdentificationError
from ..core.estimator import Estimator
from ..core.fitting.basis import Basis
from ..core.fitting.binary_likelihood import binary_fit
from ..core.fitting.least_squares import NEGLIGIBLE, LeastSquares, beside, ols, two_stage
from ..core.inference.two_step import Step, corrected, generated_regressor
from ..core.instruments import Instrumented
from ..core.numerics import normal
from ..core.results.findings import Finding, all_zero
from ..core.types import Floats, Ints


@dataclass(frozen=True, eq=False)
class Control:
    """A control function in each row of the regression, and the step that estimated it.

    `moves` holds each row's derivative of `values` in that step's `params`, which are in `basis`.
    """

    name: str
    values: Floats
    moves: Floats
    step: Step
    names: tuple[str, ...]
    params: Floats
    basis: Basis

    @classmethod
    def inverse_mills(
        cls, z: Floats, s: Floats, terms: Sequence[str], outcome: str, rows: Ints, suffix: str = ""
    ) -> "Control":
        """From a probit of `s`, for the rows in which that is 1. `rows` places `z` in the frame."""
        probit, basis, *_ = binary_fit(z, s, terms, outcome)
        chosen, basis = basis.columns[s == 1], basis.prefixed(f"selection{suffix}:")
        _, mills, slope = normal.log_cdf_derivatives(chosen @ probit.params)
        step = Step.of_maximum(rows, probit)
        moves = chosen * slope[:, None]
        return cls(f"lambda{suffix}", mills, moves, step, basis.names, probit.params, basis)


@dataclass(frozen=True, eq=False)
class Instruments:
    """The positions of the endogenous regressors, and the excluded instruments."""

    endogenous: tuple[int, ...]
    excluded: Floats
    names: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Controlled:
    """The regression's parameters, controls last, and then those of each control's own step.

    `alone` is the regression as if the controls were data, and `stacked` is all the steps.
    All are in `bases`.
    """

    names: tuple[str, ...]
    values: Floats
    fit: LeastSquares
    controls: slice
    alone: Step
    stacked: Step
    bases: tuple[Basis, ...]

    @classmethod
    def of(
        cls,
        y: Floats,
        x: Floats,
        names: Sequence[str],
        rows: Ints,
        controls: Sequence[Control],
        instruments: Instruments | None = None,
    ) -> "Controlled":
        """Fit by least squares or, with `instruments`, in two stages. `rows` are the frame's."""
        own, basis = len(names), Basis.of(x, names)
        made = [control.values for control in controls]
        x = beside(basis.columns, *made)
        names = (*names, *(control.name for control in controls))
        fit: LeastSquares
        if instruments is None:
            z, fit = x, ols(y, x, names)
            bread = fit.bread
        else:
            exogenous = [j for j in range(own) if j not in instruments.endogenous]
            labels = [*instruments.names, *(names[j] for j in exogenous)]
            given = beside(instruments.excluded, basis.given[:, exogenous])
            z = beside(Basis.of(given, labels, "instruments").columns, *made)
            fit = two_stage(y, x, z, names, [*labels, *names[own:]])
            bread = fit.bread @ np.linalg.solve(fit.instruments.T @ z, fit.first).T
        if not fit.ssr > NEGLIGIBLE**2 * (y @ y):
            raise IdentificationError(
                "The variance is estimated at zero: the outcome is constant, or the regressors "
                "fit it exactly."
            )

        alone = stacked = Step(rows, z * fit.residuals[:, None], bread)
        if controls:
            flat, columns = np.full(len(y), -1.0), range(-len(controls), 0)
            cross = [
                generated_regressor(z, j, fit.params[j], fit.residuals, flat, control.moves)
                for j, control in zip(columns, controls, strict=True)
            ]
            stacked = corrected(alone, [control.step for control in controls], np.hstack(cross))
        return cls(
            (*names, *(name for control in controls for name in control.names)),
            np.concatenate([fit.params, *(control.params for control in controls)]),
            fit,
            slice(own, len(names)),
            alone,
            stacked,
            (basis, *(control.basis for control in controls)),
        )

    def cov(self, estimator: Estimator, sample: Sample) -> Floats:
        """The robust or clustered covariance of `values`."""
        cov = self.stacked.cov(sample.frame, sample.cluster, small_sample=estimator.small_sample)
        # With almost no rows to spare, the steps' scores can cancel exactly.
        alone = (self.alone.influence**2).sum(axis=0)
        if (lost := cov.diagonal()[: len(alone)] < 1e-12 * alone).any():
            name = self.names[lost.argmax()]
            raise DataError(f"Too few rows or clusters for the standard error of '{name}'.")
        return cov

    def test(self, estimator: Estimator, sample: Sample) -> Finding:
        """Test that the controls have no effect. If so, their estimation adds no noise."""
        if estimator.cov_kind == "classical":
            n, k = self.fit.design.shape
            cov = self.fit.bread * self.fit.ssr / (n - k * estimator.small_sample)
        else:
            cov = self.alone.cov(sample.frame, sample.cluster, small_sample=estimator.small_sample)
        at = self.controls
        return all_zero(self.values[at], cov[at, at], signed=True)


@dataclass(frozen=True)
class MaybeInstrumented(Instrumented):
    """With `endogenous` and `instruments`, the last step is two-stage least squares."""

    instruments_optional = True

    def _instruments(self, names: tuple[str, ...], sample: Sample) -> Instruments | None:
        """`names` are the regressors', and `sample` holds the instruments."""
        if not self.endogenous:
            return None
        excluded = sample["instruments"]
        return Instruments(
            self._instrumented_columns(names, sample), excluded.values, excluded.names
        )
