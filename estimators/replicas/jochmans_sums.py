"""The moments and their variance as Jochmans's simulation programs compute them.

They serve the paper's design only: an index x + gamma a, the instruments x and a, and one slope.
A bandwidth of None is the naive estimator's.
"""

from dataclasses import dataclass

import numpy as np

from ..binary.semiparametric.rank_correlation import smoothed_ranks
from ..core.numerics.kernel_sums import KernelSums
from ..core.numerics.kernels import kernel, kernel_slope
from ..core.types import Bools, Floats


@dataclass(frozen=True)
class Departures:
    """The cross-section's departures from the text. Each can be undone, to see what it does."""

    lopsided_kernel: bool = True
    unselected_influence: bool = True
    other_slope: bool = True
    whole_correction: bool = True


class CrossSectionSums:
    """`z` holds x and a for every row, and `seen` marks the selected ones."""

    least_root = 0.1  # the search's lower bound on the square root of the bandwidth

    def __init__(self, z: Floats, seen: Bools, departures: Departures) -> None:
        from scipy.optimize import minimize_scalar

        self.n, self._seen, self._departures, self._w = len(z), seen, departures, z[seen]
        scaled = z / (1.06 * self.n**-0.25)
        count = np.ones((np.count_nonzero(~seen), 1))

        def ranks(gamma: float) -> float:
            index = scaled @ [1, gamma]
            return -float(KernelSums(index[~seen], index[seen])(count, -1).sum())

        gamma = minimize_scalar(ranks, bracket=(0, 0.5), tol=1e-4).x
        height = smoothed_ranks(scaled, seen, 2)(np.array([1, gamma]))
        self._psi = self.n * height.scores()[:, 1] / -height.hessian[1, 1]
        if departures.unselected_influence:
            self._psi = np.where(seen, 0, 2 * self._psi)
        index = z @ [1, gamma]
        self._columns = np.vstack([np.ones(len(self._w)), self._w.T])
        self._made: dict[tuple[float, int], KernelSums] = {}
        self._sd = index.std(ddof=1)
        self._right = index[seen] / self._sd
        self._left = index[seen] if departures.lopsided_kernel else self._right

    def loadings(self, bandwidth: float | None) -> Floats:
        """The matrix C for which the moments are C'tau."""
        columns = self._columns.T
        if bandwidth is None:
            return self._loadings(2 * columns.sum(axis=0)[None])
        sums, width = self._sums(bandwidth, 4)
        return self._loadings(sums(columns) + sums.transposed(columns)) / width

    def loadings_and_slope(self, bandwidth: float) -> tuple[Floats, Floats]:
        """C and its derivative in the bandwidth."""
        sums, width = self._sums(bandwidth, 4)
        columns, left, right = self._columns, self._left / width, self._right / width
        rows = sums(np.concatenate([columns, right * columns]).T, 1).T
        back = sums.transposed(np.concatenate([columns, left * columns]).T, 1).T
        moved = self._loadings((left * rows[:3] - rows[3:] + back[3:] - right * back[:3]).T)
        loadings = self.loadings(bandwidth)
        return loadings, -(loadings + moved / width) / bandwidth

    def variance(self, tau: Floats, bandwidth: float | None) -> tuple[Floats, float]:
        """The paper's Sigma, and the factor that makes it the variance of the moments."""
        scores, both = np.zeros((2, self.n)), np.concatenate([self._columns, self._columns * tau])
        if bandwidth is None:
            scores[:, self._seen] = self._rows(both.sum(axis=1)[:, None], tau)
            return _covariance(scores), 4 / self.n
        sums, width = self._sums(bandwidth, 4)
        scores[:, self._seen] = self._rows(sums(both.T).T, tau) / width

        a = self._columns[2]
        terms = np.concatenate([both, both * a]).T
        if self._departures.other_slope:
            # -u kappa(u) (5 + u^2) / 2, written in derivatives of the normal density.
            normal = self._sums(bandwidth, 2)[0]
            slopes: Floats = (
                -(normal(terms, 5) + 12 * normal(terms, 3) + 6 * normal(terms, 1)).T / 4
            )
        else:
            slopes = sums(terms, 1).T
        h = self._rows(a * slopes[:6] - slopes[6:], tau).sum(axis=1)
        h /= self.n * width**2 * (1 if self._departures.lopsided_kernel else self._sd)
        scores += self._psi * (h if self._departures.whole_correction else h / 2)[:, None]
        return _covariance(scores), 4 / self.n

    def _sums(self, bandwidth: float, order: int) -> tuple[KernelSums, float]:
        width = bandwidth * self.n ** (-1 / 7)
        if (key := (bandwidth, order)) not in self._made:
            self._made = {old: sums for old, sums in self._made.items() if old[0] == bandwidth}
            self._made[key] = KernelSums(self._right / width, self._left / width, order)
        return self._made[key], width

    def _loadings(self, sums: Floats) -> Floats:
        """From the sums over j of K_ij (1, w_j), the mean over pairs of K_ij (w_i - w_j)."""
        gaps: Floats = self._columns[1:] * sums.T[0] - sums.T[1:]
        return gaps.T / (self.n * (self.n - 1))

    def _rows(self, sums: Floats, tau: Floats) -> Floats:
        """The mean over j of K_ij (w_i - w_j) (tau_i - tau_j), a column for each i.

        `sums` has a row for K_ij times each of 1 and w_j, and then the same times tau_j.
        """
        sums = tau * sums[:3] - sums[3:]
        return np.asarray((self._columns[1:] * sums[0] - sums[1:]) / (self.n - 1))


class PanelSums:
    """`z` and `seen` hold each entity's two periods in turn; tau is for entities seen in both."""

    least_root = 0.2

    def __init__(self, z: Floats, seen: Bools) -> None:
        from .jochmans_search import highest_score

        change, switch = z[1::2] - z[::2], seen[1::2].astype(float) - seen[::2]
        self.n, self._both = len(change), seen[1::2] & seen[::2]
        contrasts = (change * switch[:, None])[switch != 0] / (1.06 * self.n**-0.25)
        gamma = highest_score(np.ascontiguousarray(contrasts.T), self.n)
        gaps = change @ [1, gamma]
        self._gaps, self._w = gaps[self._both] / gaps.std(ddof=1), change[self._both].T.copy()

    def loadings(self, bandwidth: float | None) -> Floats:
        if bandwidth is None:
            return self._spread(np.ones(len(self._gaps)))
        width = self._width(bandwidth)
        return self._spread(kernel(self._gaps / width, 4) / width)

    def loadings_and_slope(self, bandwidth: float) -> tuple[Floats, Floats]:
        width = self._width(bandwidth)
        u = self._gaps / width
        slope = -(kernel(u, 4) + u * kernel_slope(u, 4)) / (width * bandwidth)
        return self.loadings(bandwidth), self._spread(slope)

    def variance(self, tau: Floats, bandwidth: float | None) -> tuple[Floats, float]:
        terms, scores = self.n * self.loadings(bandwidth).T * tau, np.zeros((2, self.n))
        scores[:, : len(self._gaps)] = terms[:, 1::2] + terms[:, ::2]
        width = 1.0 if bandwidth is None else self._width(bandwidth)
        return width * _covariance(scores), 1 / (self.n * width)

    def _width(self, bandwidth: float) -> float:
        return float(bandwidth * self.n ** (-1 / 7))

    def _spread(self, weights: Floats) -> Floats:
        loadings = (self._w * (weights / self.n)).repeat(2, axis=1)
        loadings[:, ::2] *= -1
        return loadings.T


def _covariance(rows: Floats) -> Floats:
    """`np.cov`, without its overhead."""
    centred = rows - rows.sum(axis=1, keepdims=True) / rows.shape[1]
    return np.asarray(centred @ centred.T / (rows.shape[1] - 1))
