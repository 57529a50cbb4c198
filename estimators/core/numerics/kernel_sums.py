"""Gaussian kernel sums over all pairs of points on a line, in O(n) time and memory."""

from collections.abc import Iterator

import numpy as np

from ..types import Floats, Ints

# Beyond this many bandwidths a kernel, and beyond this frequency its transform, is below rounding.
_REACH = 9.5
_WINDOW = 64.0  # the most bandwidths that one Fourier series serves; its length grows with this
_ALL = slice(None)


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
        self._windows = [
            (near, rows, _Series(sources[near], None if same else self._targets[rows], order))
            for near, rows in _windows(sources, self._targets)
            for same in [targets is None and near is _ALL]
        ]

    def __call__(self, values: Floats, derivative: int = 0) -> Floats:
        """A row for each target and a column for each column of `values`.

        `derivative` is 0 for the kernel, 1 or 2 for its derivatives and -1 for its integral.
        """
        sums = np.zeros((len(self._targets), values.shape[1]))
        for near, rows, series in self._windows:
            sums[rows] = series.over_sources(values[near], derivative)
            if derivative < 0 and near is not _ALL:
                sums[rows] += (self._sources < self._targets[rows].min() - _REACH) @ values
        return sums

    def transposed(self, values: Floats, derivative: int = 0) -> Floats:
        """The same terms summed over the targets, with a row for each source; not the integral."""
        sums = np.zeros((len(self._sources), values.shape[1]))
        for near, rows, series in self._windows:
            sums[near] += series.over_targets(values[rows], derivative)
        return sums


def _windows(sources: Floats, targets: Floats) -> Iterator[tuple[Ints | slice, Ints | slice]]:
    """Split widely spread targets into stretches, each with the sources within its reach."""
    if max(sources.max(), targets.max()) - min(sources.min(), targets.min()) <= _WINDOW:
        yield _ALL, _ALL
        return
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
        self.frequencies = step * np.arange(1, _REACH / step)
        half = self.frequencies**2 / 2
        transform = np.exp(-half) * (1 + (order > 2) * half + (order > 4) * half**2 / 2)
        self.amplitudes = 2 / self.period * transform

        # Each block of waves is the block before it times one wave, which spares the sines.
        waves = np.empty((len(half), len(points)), dtype=complex)
        waves[0], done = np.exp(1j * step * points), 1
        while done < len(waves):
            count = min(done, len(waves) - done)
            np.multiply(waves[:count], waves[done - 1], out=waves[done : done + count])
            done += count
        split = 0 if targets is None else len(sources)
        self.sources, self.targets = points[: len(sources)], points[split:]
        self.at_sources, self.at_targets = waves[:, : len(sources)], waves[:, split:]

    def over_sources(self, values: Floats, derivative: int) -> Floats:
        sums = self._sum(self.at_sources, self.at_targets, values, derivative)
        if derivative < 0:  # the series of a step is a sawtooth, which lacks this straight line
            line = (0.5 + self.targets / self.period)[:, None] * values.sum(axis=0)
            sums += line - self.sources @ values / self.period
        return sums

    def over_targets(self, values: Floats, derivative: int) -> Floats:
        return (-1.0) ** derivative * self._sum(
            self.at_targets, self.at_sources, values, derivative
        )

    def _sum(self, summed: Floats, kept: Floats, values: Floats, derivative: int) -> Floats:
        weights = self.amplitudes * self.frequencies**derivative * 1j**derivative
        sums: Floats = (((summed @ values).conj().T * weights) @ kept).real.T
        return sums + values.sum(axis=0) / self.period if derivative == 0 else sums
