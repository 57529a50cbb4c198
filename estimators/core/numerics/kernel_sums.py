"""Gaussian kernel sums over all pairs of points on a line, in O(n) time and memory."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ..types import Floats, Ints

# Beyond this many bandwidths a kernel, and beyond this frequency its transform, is below rounding.
_REACH = 9.5
_WINDOW = 64.0  # the most bandwidths that one Fourier series serves; its length grows with this


class KernelSums:
    """Sums over j of values[j] K(targets[i] - sources[j]), for a kernel of `kernels.py`.

    Points are in units of the bandwidth. Without `targets` the sources serve as both, and each
    sum includes its own term. A Gaussian kernel equals a short Fourier series to rounding error,
    and each wave is a product of a term in i and a term in j. The error of a sum is about 1e-15
    of the sum of |values|, so far from every source it is noise and not zero.

    >>> sums = KernelSums(np.array([0.0, 1.0]))
    >>> print(sums(np.ones((2, 1))).round(6).ravel())
    [0.640913 0.640913]
    """

    def __init__(self, sources: Floats, targets: Floats | None = None, order: int = 2) -> None:
        self._sources = sources
        self._targets = sources if targets is None else targets
        self._whole, self._windows = None, []
        points = sources if targets is None else np.concatenate([sources, targets])
        if points.max() - points.min() <= _WINDOW:
            self._whole = _Series(sources, targets, order)
            return
        for near, rows in _windows(sources, self._targets):
            self._windows.append((near, rows, _Series(sources[near], self._targets[rows], order)))

    def __call__(self, values: Floats, derivative: int = 0) -> Floats:
        """A row for each target and a column for each column of `values`.

        `derivative` is 0 for the kernel, 1 or 2 for its derivatives and -1 for its integral.
        """
        if self._whole:
            return self._whole.over_sources(values, derivative)
        sums = np.zeros((len(self._targets), values.shape[1]))
        for near, rows, series in self._windows:
            sums[rows] = series.over_sources(values[near], derivative)
            if derivative < 0:
                sums[rows] += (self._sources < self._targets[rows].min() - _REACH) @ values
        return sums

    def transposed(self, values: Floats, derivative: int = 0) -> Floats:
        """The same terms summed over the targets, with a row for each source; not the integral."""
        if self._whole:
            return self._whole.over_targets(values, derivative)
        sums = np.zeros((len(self._sources), values.shape[1]))
        for near, rows, series in self._windows:
            sums[near] += series.over_targets(values[rows], derivative)
        return sums


def _windows(sources: Floats, targets: Floats) -> Iterator[tuple[Ints, Ints]]:
    """Split widely spread targets into stretches, each with the sources within its reach."""
    by_source, by_target = sources.argsort(), targets.argsort()
    sources, targets = sources[by_source], targets[by_target]
    first = 0
    while first < len(targets):
        last = int(targets.searchsorted(targets[first] + _WINDOW, "right"))
        low = sources.searchsorted(targets[first] - _REACH)
        high = sources.searchsorted(targets[last - 1] + _REACH, "right")
        yield by_source[low:high], by_target[first:last]
        first = last


class _Series:
    """The kernel, repeated at a period so long that no two of these points feel the repeats."""

    def __init__(self, sources: Floats, targets: Floats | None, order: int) -> None:
        points = sources if targets is None else np.concatenate([sources, targets])
        points = points - points.min()
        self.period = float(points.max()) + _REACH
        step = 2 * np.pi / self.period
        self.frequencies = step * np.arange(_REACH / step)
        half = self.frequencies**2 / 2
        self.amplitudes = 2 / self.period * np.exp(-half)
        if order > 2:
            self.amplitudes *= 1 + half if order == 4 else 1 + half + half**2 / 2
        self.amplitudes[0] /= 2
        self.weights: dict[int, NDArray[np.complex128]] = {}

        # Each block of waves is the block before it times one wave, which spares the sines.
        waves = np.empty((len(half), len(points)), dtype=complex)
        waves[0], waves[1], done = 1, np.exp(1j * step * points), 2
        while done < len(waves):
            count = min(done - 1, len(waves) - done)
            np.multiply(waves[1 : count + 1], waves[done - 1], out=waves[done : done + count])
            done += count
        # With a cosine and its sine side by side, the sums are products of real matrices.
        real = np.ascontiguousarray(waves.T).view(float)
        split = 0 if targets is None else len(sources)
        self.sources, self.targets = points[: len(sources)], points[split:]
        self.at_sources, self.at_targets = real[: len(sources)], real[split:]

    def over_sources(self, values: Floats, derivative: int) -> Floats:
        sums = self._sum(self.at_sources, self.at_targets, values, derivative)
        if derivative < 0:  # the series of a step is a sawtooth, which lacks this straight line
            line = (0.5 + self.targets / self.period)[:, None] * values.sum(axis=0)
            sums += line - self.sources @ values / self.period
        return sums

    def over_targets(self, values: Floats, derivative: int) -> Floats:
        sums = self._sum(self.at_targets, self.at_sources, values, derivative)
        return -sums if derivative % 2 else sums

    def _sum(self, summed: Floats, kept: Floats, values: Floats, derivative: int) -> Floats:
        if derivative not in self.weights:
            powers = self.frequencies ** abs(derivative)
            if derivative < 0:  # the constant's integral is not a wave
                powers[0] = np.inf
                powers = 1 / powers
            self.weights[derivative] = self.amplitudes * powers * (-1j) ** derivative
        spectrum = (values.T @ summed).view(complex)
        spectrum *= self.weights[derivative]
        return np.asarray(spectrum.view(float) @ kept.T).T
