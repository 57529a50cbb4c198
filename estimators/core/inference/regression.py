"""A regression's covariance and Wald tests, for errors of every usual kind of dependence."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..fitting.least_squares import LeastSquares, TwoStage, beside, norms
from ..numerics.algebra import is_definite, solve
from ..numerics.crossed import Crossed
from ..numerics.groups import Groups
from ..numerics.hypothesis import HypothesisTest
from ..types import Bools, Floats
from .absorbed import Dummies
from .covariance import CANCELLED, meat, without_rounding
from .leverage import (
    Adjusted,
    Satterthwaite,
    adjust_clusters,
    adjust_rows,
    resting_on,
    two_stage_jackknife,
)

WHITE = ("robust", "hc0", "hc1", "hc2", "hc3")
CLUSTERED = ("cluster", "cr2", "cr3")
SERIAL = ("newey_west", "driscoll_kraay")
UNORDERED: tuple[str, ...] = ("classical", *WHITE, *CLUSTERED)  # those that need no calendar
REGRESSION_COVARIANCES: tuple[str, ...] = (*UNORDERED, *SERIAL)
POWERS = {"hc2": 0.5, "cr2": 0.5, "hc3": 1.0, "cr3": 1.0}
_ROUNDING = 1e-14  # in a residual, as a share of the terms that it is the difference of


class Errors(NamedTuple):
    """A covariance, CR2's degrees of freedom, and which estimates rest on one cluster or row."""

    covariance: Floats
    freedom: Satterthwaite | None = None
    lone: Bools | None = None


@dataclass(frozen=True, eq=False)
class Inference:
    """How a regression's covariance is estimated; `kind` is one of `REGRESSION_COVARIANCES`.

    `groups` are the clusters or, for the `SERIAL` kinds, the periods under their calendar numbers.
    `absorbed` counts the parameters of the `dummies` that were swept out. The small-sample factors
    are Stata's: n / (n - k) for White's, and G / (G - 1) (n - 1) / (n - k) for G groups.
    """

    kind: str = "classical"
    small_sample: bool = True
    groups: Groups | None = None
    max_lag: int = 0
    absorbed: int = 0
    dummies: Dummies | None = None

    def covariance(self, fit: LeastSquares) -> Floats:
        return self.errors(fit).covariance

    def errors(self, fit: LeastSquares) -> Errors:
        n, k = fit.design.shape
        if self.kind == "classical":
            return Errors(fit.ssr / self.divisor(n, k) * fit.bread)
        root, freedom, lone = fit.root, None, None
        basis = fit.basis
        if self.kind in POWERS:
            (basis, lone), freedom = self._adjusted(basis)
        if self.kind == "cr3" and isinstance(fit, TwoStage):
            assert self.groups is not None
            totals = two_stage_jackknife(fit, self.groups)
        else:
            totals = self._totals((basis.T * fit.residuals).T)
        if self.kind == "cluster" and not isinstance(self.groups, Crossed):
            lone = self._lone(basis, totals)
        cov = self.factor(n, k) * self._products((root @ totals.T).T)

        # Few variances are small enough to need a look at each row's influence.
        unit, floor = (
            np.vecdot(root, root),
            (_ROUNDING * norms(fit.design).dot(abs(fit.params))) ** 2,
        )
        if np.count_nonzero(abs(cov.diagonal()) <= (CANCELLED * fit.ssr + floor) * unit):
            cov = without_rounding(cov, fit.influence, floor * unit)
        if freedom is not None:
            freedom = freedom.of(root)
        if lone is None or not len(lone):
            return Errors(cov, freedom)
        return Errors(cov, freedom, resting_on(lone, root))

    def df(self, n: int, k: int) -> int | None:
        """Degrees of freedom for t and F, or None for the normal and chi-square."""
        if not self.small_sample:
            return None
        if self.groups is None or self.kind == "newey_west":
            return n - k - self.absorbed
        return self.groups.count - 1

    def plain(self) -> "Inference":
        """The same kind of dependence, with no correction for a small sample."""
        kind = "robust" if self.kind in WHITE else "cluster" if self.kind in POWERS else self.kind
        return replace(self, kind=kind, small_sample=False)

    def test_last(self, fit: LeastSquares, count: int, *, f: bool = True) -> HypothesisTest | None:
        """Wald's test that the last coefficients are zero; None if their covariance is singular."""
        return self.test(fit.coordinates[-count:], fit.basis, fit.residuals, len(fit.params), f=f)

    def test(
        self, coordinates: Floats, basis: Floats, residuals: Floats, k: int, *, f: bool = True
    ) -> HypothesisTest | None:
        """As `test_last`, for an outcome's coordinates on the last of these orthonormal columns."""
        n, count = len(basis), len(coordinates)
        weighted: Floats | None
        freedom = None
        if n <= k + self.absorbed or (self.groups is not None and self.groups.count <= count):
            return None
        if self.kind == "classical":
            variance = residuals @ residuals / self.divisor(n, k)
            weighted = coordinates / variance if variance > 0 else None
        else:
            if self.kind in POWERS:
                (basis, _), freedom = self._adjusted(basis)
            weighted = solve(self.long_run((basis.T[-count:] * residuals).T, k), coordinates)
        if weighted is None:
            return None
        statistic = float(coordinates @ weighted)
        if freedom is not None:
            return hotelling(statistic, freedom.of(np.eye(basis.shape[1])[-count:]))
        if f and (df := self.df(n, k)) is not None:
            return HypothesisTest.f(statistic / count, count, df)
        return HypothesisTest.chi2(statistic, count)

    def long_run(self, scores: Floats, k: int) -> Floats:
        """The variance of the sum of these scores, in a model with k coefficients."""
        variance = without_rounding(self._products(self._totals(scores)), scores)
        return self.factor(len(scores), k) * variance

    def bases(self, basis: Floats) -> tuple[Floats, Floats]:
        """The basis with the dummies that cut across units, and as it multiplies residuals."""
        return self._whole(basis), self._adjusted(basis)[0].basis if self.kind in POWERS else basis

    def scores(self, fit: LeastSquares) -> Floats:
        """The rows' scores in the fit's basis, with every correction, for a joint covariance."""
        factor = self.factor(*fit.design.shape) ** 0.5
        return np.asarray(self.bases(fit.basis)[1] * (factor * fit.residuals)[:, None])

    def _whole(self, basis: Floats) -> Floats:
        return basis if self.dummies is None else beside(basis, self.dummies.across(self.groups))

    def _adjusted(self, basis: Floats) -> tuple[Adjusted, Satterthwaite | None]:
        power, dummies, k = POWERS[self.kind], self.dummies, basis.shape[1]
        if self.groups is None:
            return adjust_rows(basis, power, 0.0 if dummies is None else dummies.leverage()), None
        whole = self._whole(basis)
        adjusted = Adjusted(*(part[:, :k] for part in adjust_clusters(whole, self.groups, power)))
        if self.kind == "cr2" and self.small_sample:
            return adjusted, Satterthwaite(whole, adjusted.basis, self.groups)
        return adjusted, None

    def _lone(self, basis: Floats, totals: Floats) -> Floats | None:
        """What one cluster decides has no score in any, so it leaves their products singular."""
        assert self.groups is not None
        products = totals.T @ totals
        sizes = products.diagonal().tolist()
        if min(sizes) > CANCELLED * max(sizes) and is_definite(products, CANCELLED):
            return None
        return adjust_clusters(basis, self.groups, 0).lone

    def _totals(self, scores: Floats) -> Floats:
        if self.groups is None or isinstance(self.groups, Crossed):
            return scores
        return self.groups.sum(scores)

    def _products(self, totals: Floats) -> Floats:
        if self.groups is None or isinstance(self.groups, Crossed):
            return meat(totals, self.groups)
        variance, periods = meat(totals), self.groups.labels
        for shift in range(1, min(self.max_lag, len(totals) - 1) + 1):
            # Bartlett's weights go by the calendar, so a period that nobody was seen in is a gap.
            weights = np.maximum(1 - (periods[shift:] - periods[:-shift]) / (self.max_lag + 1), 0)
            lagged = (totals[shift:].T * weights) @ totals[:-shift]
            variance += lagged + lagged.T
        return variance

    def factor(self, n: int, k: int) -> float:
        """What a sandwich is multiplied by."""
        if self.kind == "hc1":
            return n / (n - k - self.absorbed)
        if not self.small_sample or self.kind in ("hc0", "hc2", "hc3", "cr2"):
            return 1.0
        count = n if self.groups is None else self.groups.count
        if self.kind == "cr3":
            return (count - 1) / count
        return count / (count - 1) * (n - 1) / self.divisor(n, k)

    def divisor(self, n: int, k: int) -> int:
        """That of the residuals' variance. Absorbed effects count even in large samples."""
        return n - self.absorbed - (k if self.small_sample else 0)


class Solved(NamedTuple):
    """The regression behind a result, from which the wild bootstrap draws."""

    fit: LeastSquares
    inference: Inference


def hotelling(statistic: float, freedom: Satterthwaite) -> HypothesisTest | None:
    """A Wald statistic from CR2 errors as an F, or None if the clusters are too few for one."""
    count, joint = freedom.weights.shape[1], freedom.joint
    if not (df := joint - count + 1) > 0:
        return None
    return HypothesisTest.f(statistic * df / (joint * count), count, df)
