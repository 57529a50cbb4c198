"""A regression's covariance and Wald tests: classical, White's, clustered or Driscoll-Kraay."""

from dataclasses import dataclass

import numpy as np

from ..fitting.least_squares import LeastSquares
from ..numerics.algebra import solve
from ..numerics.groups import Groups
from ..numerics.hypothesis import HypothesisTest
from ..types import Floats
from .covariance import meat

REGRESSION_COVARIANCES: tuple[str, ...] = ("classical", "robust", "cluster", "driscoll_kraay")


@dataclass(frozen=True, eq=False)
class Inference:
    """How a regression's covariance is estimated; `kind` is one of `REGRESSION_COVARIANCES`.

    `groups` are the clusters or, for Driscoll-Kraay, the periods under their calendar numbers.
    `absorbed` counts parameters that were swept out of the data. The small-sample factors are
    Stata's: n / (n - k) for White's, and G / (G - 1) (n - 1) / (n - k) for G groups.
    """

    kind: str = "classical"
    small_sample: bool = True
    groups: Groups | None = None
    max_lag: int = 0
    absorbed: int = 0

    def covariance(self, fit: LeastSquares) -> Floats:
        n, k = fit.design.shape
        if self.kind == "classical":
            return fit.ssr / self._divisor(n, k) * fit.bread
        return fit.root @ self._middle(fit.basis, fit.residuals, k) @ fit.root.T

    def df(self, n: int, k: int) -> int | None:
        """Degrees of freedom for t and F, or None for the normal and chi-square."""
        if not self.small_sample:
            return None
        return n - k - self.absorbed if self.groups is None else self.groups.count - 1

    def test_last(self, fit: LeastSquares, count: int, *, f: bool = True) -> HypothesisTest | None:
        """Wald's test that the last coefficients are zero; None if their covariance is singular."""
        k = len(fit.params)
        return self.test(fit.coordinates[-count:], fit.basis[:, -count:], fit.residuals, k, f=f)

    def test(
        self, coordinates: Floats, basis: Floats, residuals: Floats, k: int, *, f: bool = True
    ) -> HypothesisTest | None:
        """As `test_last`, for an outcome's coordinates on orthonormal columns, among k in all."""
        n, count = basis.shape
        weighted: Floats | None
        if n <= k + self.absorbed or (self.groups is not None and self.groups.count <= count):
            return None
        if self.kind == "classical":
            variance = residuals @ residuals / self._divisor(n, k)
            weighted = coordinates / variance if variance > 0 else None
        else:
            weighted = solve(self._middle(basis, residuals, k), coordinates)
        if weighted is None:
            return None
        statistic = float(coordinates @ weighted)
        if f and (df := self.df(n, k)) is not None:
            return HypothesisTest.f(statistic / count, count, df)
        return HypothesisTest.chi2(statistic, count)

    def long_run(self, scores: Floats, k: int) -> Floats:
        """The variance of the sum of these scores, in a model with k coefficients."""
        n = len(scores)
        if self.groups is None:
            return meat(scores) * ((n / self._divisor(n, k)) if self.small_sample else 1.0)
        totals = self.groups.sum(scores)
        variance = totals.T @ totals
        periods, count = self.groups.labels, self.groups.count
        for shift in range(1, min(self.max_lag, count - 1) + 1):
            # Bartlett's weights go by the calendar, so a period that nobody was seen in is a gap.
            weights = np.maximum(1 - (periods[shift:] - periods[:-shift]) / (self.max_lag + 1), 0)
            lagged = (totals[shift:].T * weights) @ totals[:-shift]
            variance += lagged + lagged.T
        if self.small_sample:
            variance *= count / (count - 1) * (n - 1) / self._divisor(n, k)
        return variance

    def _middle(self, basis: Floats, residuals: Floats, k: int) -> Floats:
        return self.long_run((basis.T * residuals).T, k)

    def _divisor(self, n: int, k: int) -> int:
        # Absorbed effects grow in number with the sample, so they count even in large ones.
        return n - self.absorbed - (k if self.small_sample else 0)
