"""The thirteen tests of Cameron, Gelbach and Miller's Tables 2 and 3.

Each is of the slope in a regression of `y` on `x` and a constant, with clusters `g` of equal size
that follow one another. An estimate with its error is judged by the normal distribution.
"""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import special

from ..core.numerics.hypothesis import HypothesisTest
from ..core.types import Data, Floats
from ..core.wild_bootstrap import WildBootstrap
from ..linear.ols import OLS

Parts = dict[str, dict[str, Any]]


@dataclass(frozen=True)
class NormalTest:
    """The error without degrees of freedom. A clustered one keeps the factor G / (G - 1) alone."""

    estimator: OLS

    def fit(self, data: Data) -> dict[str, tuple[float, float]]:
        slope, se, _ = self.estimator.fit(data).as_dict()["x"]
        if self.estimator.cov_kind == "cluster":
            rows = len(data["x"])
            se *= np.sqrt((rows - 2) / (rows - 1))
        return {"x": (slope, se)}


def moulton(data: Data) -> dict[str, tuple[float, float]]:
    """Errors have one variance, and one covariance: the mean product of a cluster's residuals."""
    x, y = _by_cluster(data)
    slope = (x * y).sum() / (spread := (x * x).sum())
    u = y - slope * x
    squares, pairs = (u * u).sum(), u.size * (u.shape[1] - 1)
    variance, covariance = squares / (u.size - 2), ((u.sum(axis=1) ** 2).sum() - squares) / pairs
    meat = (variance - covariance) * spread + covariance * (x.sum(axis=1) ** 2).sum()
    return {"x": (slope, np.sqrt(meat) / spread)}


@dataclass(frozen=True)
class Pairs:
    """Five tests from the same draws of whole clusters."""

    null: float = 1.0
    draws: int = 399

    def fit(self, data: Data, rng: Generator) -> Parts:
        sums = Sums.of(*_by_cluster(data))
        count = len(sums.x)
        picked = rng.integers(count, size=(self.draws, count))
        drawn = Sums(sums.size, *(np.take(one, picked) for one in sums[1:]))
        slope, slopes = sums.slope(), drawn.slope()
        gap, gaps = slope - self.null, slopes - slope
        with np.errstate(divide="ignore"):  # a draw of one cluster alone has no clustered error
            tests = {
                "bca": _bca(self.null, slope, slopes, sums.left_out()),
                "iid_t": _symmetric(gap / sums.iid_se(), gaps / drawn.iid_se()),
                "t": _equal_tailed(gap / sums.cluster_se(), gaps / drawn.cluster_se()),
                "cr3_t": _equal_tailed(gap / sums.cr3_se(), gaps / drawn.cr3_se()),
            }
        return _parts(slope, slopes, **tests)


@dataclass(frozen=True)
class Residual:
    """Each cluster takes all the residuals, under the null, of one that is drawn at random."""

    null: float = 1.0
    draws: int = 399

    def fit(self, data: Data, rng: Generator) -> Parts:
        x, y = _by_cluster(data)
        sums = Sums.of(x, residuals := y - self.null * x)  # so its slope is the gap from the null
        picked = rng.integers(len(x), size=(self.draws, len(x)))
        products = (x @ residuals.T)[np.arange(len(x)), picked]
        drawn = sums._replace(y=sums.y[picked], xy=products, yy=sums.yy[picked])
        gap, gaps = sums.slope(), drawn.slope()
        test = _equal_tailed(gap / sums.cluster_se(), gaps / drawn.cluster_se())
        return _parts(self.null + gap, gaps, t=test)


@dataclass(frozen=True)
class Wild:
    """The two tests from the draws of `bootstrap`.

    A draw that is the sample itself ties with it. That counts against rejecting, or with
    `ties="coin"` does so in half of the samples, as it would if rounding settled it.
    """

    bootstrap: WildBootstrap
    ties: Literal["keep", "coin"] = "keep"

    def fit(self, data: Data, rng: Generator) -> Parts:
        fit = self.bootstrap.fit(data, rng)
        drawn, statistic = fit.replicates["x"], fit.tests["wild:x"].statistic
        keep = self.ties == "keep" or rng.random() < 0.5
        test = _equal_tailed(statistic, drawn.statistics, keep)
        return _parts(fit.as_dict()["x"][0], drawn.estimates, t=test)


class Sums(NamedTuple):
    """Each cluster's sums, along the last axis. A bootstrap draw then costs O(clusters)."""

    size: int
    x: Floats
    y: Floats
    xx: Floats
    xy: Floats
    yy: Floats

    @classmethod
    def of(cls, x: Floats, y: Floats) -> "Sums":
        return cls(x.shape[1], *(one.sum(axis=1) for one in (x, y, x * x, x * y, y * y)))

    def slope(self) -> Any:
        return self._line()[0][..., 0]

    def left_out(self) -> Floats:
        """The slopes without each cluster in turn."""
        x, y, xx, xy = (_total(one) - one for one in self[1:5])
        rows = self.size * (x.shape[-1] - 1)
        return np.asarray((xy - x * y / rows) / (xx - x * x / rows))

    def iid_se(self) -> Any:
        slope, spread, _, mean = self._line()
        rows = self.size * self.x.shape[-1]
        squares = _total(self.yy) - rows * mean**2 - slope**2 * spread
        return np.sqrt(squares / (rows - 2) / spread)[..., 0]

    def cluster_se(self) -> Any:
        slope, spread, centre, mean = self._line()
        intercept, count = mean - slope * centre, self.x.shape[-1]
        errors = self.y - intercept * self.size - slope * self.x
        scores = self.xy - intercept * self.x - slope * self.xx - centre * errors
        return (np.sqrt(count / (count - 1) * _total(scores**2)) / spread)[..., 0]

    def cr3_se(self) -> Any:
        gaps, count = self.left_out() - self._line()[0], self.x.shape[-1]
        return np.sqrt((count - 1) / count * _total(gaps**2))[..., 0]

    def _line(self) -> tuple[Any, Any, Any, Any]:
        """The slope, the sum of squares of x about its mean, and the means of x and y."""
        x, y, xx, xy = map(_total, self[1:5])
        rows = self.size * self.x.shape[-1]
        spread = xx - x * x / rows
        return (xy - x * y / rows) / spread, spread, x / rows, y / rows


def _total(values: Floats) -> Any:
    return (values @ np.ones(values.shape[-1]))[..., None]  # quicker than sum() on short rows


def _by_cluster(data: Data) -> tuple[Floats, Floats]:
    """x and y less their means, with a row for each cluster."""
    g, x, y = (np.asarray(data[name]) for name in "gxy")
    size = np.count_nonzero(g == g[0])
    if len(g) % size or (g != g[::size].repeat(size)).any():
        raise ValueError("The clusters must be of equal size, and follow one another.")
    return (x - x.mean()).reshape(-1, size), (y - y.mean()).reshape(-1, size)


def _parts(slope: float, slopes: Floats, **tests: HypothesisTest) -> Parts:
    parts: Parts = {name: {"x": test} for name, test in tests.items()}
    return {"se": {"x": (slope, slopes.std(ddof=1))}} | parts


def _test(statistic: float, pvalue: float) -> HypothesisTest:
    return HypothesisTest(float(statistic), None, min(float(pvalue), 1), "bootstrap")


def _symmetric(statistic: float, draws: Floats) -> HypothesisTest:
    """Of 399 draws, p is below 5% if the statistic's size exceeds the 380th."""
    return _test(statistic, float(np.mean(np.abs(draws) >= abs(statistic))))


def _equal_tailed(statistic: float, draws: Floats, keep_ties: bool = True) -> HypothesisTest:
    """Of 399 draws, p is below 5% if the statistic lies outside the 10th and the 390th."""
    slack = 1e-9 * abs(statistic) * (1 if keep_ties else -1)
    tails = np.mean(draws <= statistic + slack), np.mean(draws >= statistic - slack)
    return _test(statistic, 2 * min(tails))


def _bca(null: float, slope: float, slopes: Floats, left_out: Floats) -> HypothesisTest:
    """The level at which Efron's (1987) interval would just reach the null."""
    # A draw of every cluster once equals the estimate, but for rounding, and counts as half below.
    below = np.where(np.abs(slopes - slope) < 1e-12, 0.5, slopes < slope)
    bias, reach = special.ndtri([below.mean(), np.mean(slopes < null)])
    if not np.isfinite(reach - bias):
        return _test(reach, 0)
    gaps = left_out.mean() - left_out
    acceleration = (gaps**3).sum() / (6 * (gaps**2).sum() ** 1.5)
    z = (reach - bias) / max(1 + acceleration * (reach - bias), 1e-9) - bias
    return _test(z, 2 * special.ndtr(-abs(z)))
