"""The moments and their variance as Jochmans's simulation programs compute them.

They serve the paper's design only: an index x + gamma a, the instruments x and a, and one slope.
A bandwidth of None is the naive estimator's.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from ..binary.semiparametric.rank_correlation import smoothed_ranks
from ..core.numerics.kernel_sums import KernelSums
from ..core.numerics.kernels import kernel, kernel_slope
from ..core.types import Bools, Floats

Apply = Callable[[Floats], Floats]  # a matrix of weights, as the function that multiplies by it


def nelder_mead(criterion: Callable[[float], float]) -> float:
    """The programs' local search from zero: the steps of SciPy's `fmin`, without its overhead."""
    best, worst = sorted((criterion(point), point) for point in (0.0, 0.00025))

    def towards(share: float) -> tuple[float, float]:
        point = best[1] + share * (worst[1] - best[1])
        return criterion(point), point

    for _ in range(100):
        if abs(best[1] - worst[1]) <= 1e-4 and abs(best[0] - worst[0]) <= 1e-4:
            break
        new = towards(-1)
        if new[0] < best[0]:
            new = min(new, towards(-2))
        elif not (new[0] < worst[0] and (outside := towards(-0.5))[0] <= new[0]):
            new = towards(0.5)
        else:
            new = outside
        best, worst = (new, best) if new[0] < best[0] else (best, new)
    return best[1]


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
        self._made: dict[tuple[float, int], KernelSums] = {}
        self._sd = index.std(ddof=1)
        self._right = index[seen] / self._sd
        self._left = index[seen] if departures.lopsided_kernel else self._right

    def loadings(self, bandwidth: float | None) -> Floats:
        """The matrix C for which the moments are C'tau."""
        if bandwidth is None:
            return self._both_ways(_unweighted, _unweighted)
        sums, width = self._sums(bandwidth, 4)
        return self._both_ways(sums, sums.transposed) / width

    def loadings_and_slope(self, bandwidth: float) -> tuple[Floats, Floats]:
        """C and its derivative in the bandwidth."""
        sums, width = self._sums(bandwidth, 4)
        left, right = self._left[:, None] / width, self._right[:, None] / width
        plain = self._both_ways(sums, sums.transposed)
        moved = self._both_ways(
            lambda c: left * sums(c, 1) - sums(right * c, 1),
            lambda c: sums.transposed(left * c, 1) - right * sums.transposed(c, 1),
        )
        return plain / width, -(plain + moved) / (width * bandwidth)

    def variance(self, tau: Floats, bandwidth: float | None) -> tuple[Floats, float]:
        """The paper's Sigma, and the factor that makes it the variance of the moments."""
        scores, ones = np.zeros((self.n, 2)), np.ones(len(tau))
        if bandwidth is None:
            scores[self._seen] = self._rows(_unweighted, tau, ones)
            return np.cov(scores.T), 4 / self.n
        sums, width = self._sums(bandwidth, 4)
        scores[self._seen] = self._rows(sums, tau, ones) / width
        normal = self._sums(bandwidth, 2)[0]

        def slope(c: Floats) -> Floats:
            if not self._departures.other_slope:
                return sums(c, 1)
            # -u kappa(u) (5 + u^2) / 2, written in derivatives of the normal density.
            return -(normal(c, 5) + 12 * normal(c, 3) + 6 * normal(c, 1)) / 4

        a = self._w[:, 1]
        h = a @ self._rows(slope, tau, ones) - self._rows(slope, tau, a).sum(axis=0)
        h /= self.n * width**2 * (1 if self._departures.lopsided_kernel else self._sd)
        scores += np.outer(self._psi, h if self._departures.whole_correction else h / 2)
        return np.cov(scores.T), 4 / self.n

    def _sums(self, bandwidth: float, order: int) -> tuple[KernelSums, float]:
        width = bandwidth * self.n ** (-1 / 7)
        if (key := (bandwidth, order)) not in self._made:
            self._made = {old: sums for old, sums in self._made.items() if old[0] == bandwidth}
            self._made[key] = KernelSums(self._right / width, self._left / width, order)
        return self._made[key], width

    def _gaps(self, apply: Apply, c: Floats) -> Floats:
        """The sum over j of K_ij c_j (w_i - w_j)."""
        sums = apply(np.column_stack([c, self._w * c[:, None]]))
        return self._w * sums[:, :1] - sums[:, 1:]

    def _both_ways(self, rows: Apply, columns: Apply) -> Floats:
        ones = np.ones(len(self._w))
        return (self._gaps(rows, ones) + self._gaps(columns, ones)) / (self.n * (self.n - 1))

    def _rows(self, apply: Apply, tau: Floats, c: Floats) -> Floats:
        """The mean over j of K_ij c_j (w_i - w_j) (tau_i - tau_j)."""
        columns = np.column_stack([c, self._w * c[:, None]])
        sums = apply(np.hstack([columns, columns * tau[:, None]]))
        sums = tau[:, None] * sums[:, :3] - sums[:, 3:]
        return (self._w * sums[:, :1] - sums[:, 1:]) / (self.n - 1)


class PanelSums:
    """`z` and `seen` hold each entity's two periods in turn; tau is for entities seen in both."""

    least_root = 0.2

    def __init__(self, z: Floats, seen: Bools) -> None:
        change, switch = z[1::2] - z[::2], seen[1::2].astype(float) - seen[::2]
        self.n, self._both = len(change), seen[1::2] & seen[::2]
        x, a = (change * switch[:, None])[switch != 0].T / (1.06 * self.n**-0.25)
        gamma = nelder_mead(lambda gamma: -special.ndtr(x + gamma * a).sum() / self.n)
        gaps = change @ [1, gamma]
        self._gaps, self._w = gaps[self._both] / gaps.std(ddof=1), change[self._both]

    def loadings(self, bandwidth: float | None) -> Floats:
        if bandwidth is None:
            return self._spread(np.ones(len(self._w)))
        width = self._width(bandwidth)
        return self._spread(kernel(self._gaps / width, 4) / width)

    def loadings_and_slope(self, bandwidth: float) -> tuple[Floats, Floats]:
        width = self._width(bandwidth)
        u = self._gaps / width
        slope = -(kernel(u, 4) + u * kernel_slope(u, 4)) / (width * bandwidth)
        return self.loadings(bandwidth), self._spread(slope)

    def variance(self, tau: Floats, bandwidth: float | None) -> tuple[Floats, float]:
        terms, scores = self.n * self.loadings(bandwidth) * tau[:, None], np.zeros((self.n, 2))
        scores[self._both] = terms[1::2] + terms[::2]
        width = 1.0 if bandwidth is None else self._width(bandwidth)
        return width * np.cov(scores.T), 1 / (self.n * width)

    def _width(self, bandwidth: float) -> float:
        return float(bandwidth * self.n ** (-1 / 7))

    def _spread(self, weights: Floats) -> Floats:
        loadings = (self._w * weights[:, None] / self.n).repeat(2, axis=0)
        loadings[::2] *= -1
        return loadings


def _unweighted(columns: Floats) -> Floats:
    return np.broadcast_to(columns.sum(axis=0), columns.shape)
