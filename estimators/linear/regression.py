"""What the linear estimators share: the choice of covariance, and the closing of a fit."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from numbers import Integral
from typing import Any, ClassVar

import numpy as np

from ..core.data.formula import INTERCEPT
from ..core.data.sample import Sample
from ..core.data.stacks import Stack
from ..core.data.weights import read_weighted
from ..core.errors import SpecificationError
from ..core.estimator import Estimator
from ..core.fitting.least_squares import LeastSquares
from ..core.inference.absorbed import Dummies
from ..core.inference.regression import REGRESSION_COVARIANCES, SERIAL, WHITE, Inference
from ..core.inference.serial import serial_groups
from ..core.inference.stacked import STACKED_COVARIANCES, StackedInference, shape_of
from ..core.many import Brief, Fits, fit_stacks
from ..core.numerics.crossed import TwoColumns
from ..core.numerics.groups import require_two_clusters
from ..core.numerics.stacked import Orthonormal, combined, lengths_of
from ..core.results.regression import reported
from ..core.results.result import Result
from ..core.types import Data, Floats, Ints

_MOST_WORK = 2e5  # rows times columns squared, beyond which LAPACK is faster draw by draw


@dataclass(frozen=True)
class Regression(Estimator):
    """An estimator that ends in a regression.

    `cov` is "classical"; White's "robust", or "hc0" to "hc3"; "cluster", "cr2" or "cr3"; or
    "newey_west" or "driscoll_kraay". `max_lag` is the last lag that these two weight, by default
    floor(4 (T / 100)^(2/9)).
    """

    _: KW_ONLY
    max_lag: int | None = None

    covariances: ClassVar[tuple[str, ...]] = REGRESSION_COVARIANCES

    def _check(self) -> None:
        if self.cov_kind == "driscoll_kraay" and None in (self.entity, self.time):
            raise SpecificationError("cov='driscoll_kraay' needs entity= and time=.")
        if self.cov_kind == "newey_west" and self.entity is not None and self.time is None:
            raise SpecificationError("cov='newey_west' needs time= in a panel.")
        if (lag := self.max_lag) is None:
            return
        if self.cov_kind not in SERIAL:
            raise SpecificationError(
                "max_lag= applies only to cov='driscoll_kraay' and cov='newey_west'."
            )
        if isinstance(lag, bool) or not isinstance(lag, Integral) or lag < 0:
            raise SpecificationError(f"max_lag must be a whole number, 0 or more, not {lag!r}.")

    def _inference(
        self, sample: Sample, rows: Ints | None = None, dummies: Dummies | None = None
    ) -> Inference:
        """The covariance rule for a regression on these rows of the sample (by default, all)."""
        groups, max_lag = sample.clusters, 0
        if self.cov_kind in SERIAL:
            groups, max_lag = serial_groups(self.cov_kind, sample, rows, self.time, self.max_lag)
        elif groups is not None and rows is not None:
            groups = groups.take(rows)
            require_two_clusters(groups.count, sample.cluster)
        absorbed = 0 if dummies is None else dummies.charged(sample.clusters)
        return Inference(self.cov_kind, self.small_sample, groups, max_lag, absorbed, dummies)

    def _regression_result(
        self,
        sample: Sample,
        names: Sequence[str],
        fit: LeastSquares,
        inference: Inference,
        **details: Any,
    ) -> Result:
        details = reported(inference, fit, names, sample.cluster, **details)
        return self._result(sample, names, fit.params, **details)

    def _regress_many(
        self,
        draws: Sequence[Data],
        read: Callable[[Data], tuple[Sample, Inference] | None],
        solve: Callable[[Stack[Inference]], Fits],
        weights: str | None,
        instruments: str | Sequence[str] | None = None,
    ) -> list[Brief | None]:
        """`fit_many`, for the settings that a stack can follow."""
        crossed = isinstance(self.cluster, TwoColumns)
        if weights is not None or crossed or self.cov_kind not in STACKED_COVARIANCES:
            return [None] * len(draws)
        return fit_stacks(
            self, draws, read, solve, shape=shape_of, instruments=instruments, most_work=_MOST_WORK
        )

    def _doubts_of_white(self, sample: Sample) -> tuple[str, ...]:
        """A note for estimators that take means over time out of the data."""
        if self.cov_kind not in WHITE or sample.panel.entities.sizes.max() < 3:
            return ()
        return (
            "White's errors are inconsistent once means over a few periods have been taken out "
            "(Stock and Watson 2008). Stata's xtreg clusters by entity in their place.",
        )

    def _weighted_sample(
        self, data: Data, weights: str | None, intercept: bool = True, **extra: Sequence[str]
    ) -> tuple[Sample, Floats | None]:
        """The sample, and the square roots of its weights at mean one. Zero weights drop out."""
        frame = self._frame(data)
        if weights is None:
            return self._sample(frame, extra=extra, intercept=intercept), None
        sample, values = read_weighted(
            self._sample, frame, weights, extra=extra, intercept=intercept
        )
        return sample, np.sqrt(values / values.mean())


def stacked_ols(stack: Stack[Inference], swept: Floats | None = None) -> Fits:
    """Regress y on x or, if effects were swept out of them, the last of `swept` on the rest."""
    y, x = (stack.y, stack.x) if swept is None else (swept[-1], swept[:-1])
    design, inference = Orthonormal.of(x, lengths_of(stack.x)), StackedInference.of(stack.plans)
    coordinates, residuals = design.split(y)
    variances = inference.variances(design, residuals, lengths_of(stack.y))
    df = inference.rule.df(y.shape[1], len(x))
    return Fits(combined(coordinates, design.root), variances, df)


def fit_statistics(
    fit: LeastSquares, y: Floats, names: Sequence[str], scale: Floats | None = None
) -> dict[str, float]:
    """The residuals' standard error and R-squared. `scale` is what y was multiplied by."""
    n, k = fit.design.shape
    if INTERCEPT in names:
        y = y - (y.sum() / n if scale is None else scale * (scale @ y) / n)
    total, ssr = float(y @ y), fit.ssr
    return {"sigma": (ssr / (n - k)) ** 0.5} | ({"r_squared": 1 - ssr / total} if total else {})
