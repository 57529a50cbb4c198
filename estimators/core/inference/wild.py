"""The wild bootstrap's t statistics, with the null imposed.

A draw multiplies the restricted residuals of each unit, a cluster or a row, by one weight. Its
statistic is a function of the units' totals, so it costs nothing for each row (Roodman, Nielsen,
MacKinnon and Webb 2019). Everything is in the fit's orthonormal basis: a parameter is `direction`
times the coordinates, and `gap` is its estimate less its value under the null.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..fitting.least_squares import LeastSquares, TwoStage
from ..numerics.groups import Groups
from ..types import Floats
from .regression import Inference

WEIGHTS = {
    "rademacher": np.array([-1.0, 1.0]),
    "webb": np.sqrt([1.5, 1.0, 0.5, 0.5, 1.0, 1.5]) * [-1, -1, -1, 1, 1, 1],
}
_CELLS = 1_000_000  # weights in memory at once


@dataclass(frozen=True, eq=False)
class Weights:
    """`draws` rows of a weight for each unit: random, or every combination if `seed` is None."""

    points: Floats
    units: int
    draws: int
    seed: int | None

    def __iter__(self) -> Iterator[Floats]:
        """The same weights each time, in blocks."""
        return iter(self._kept) if self.draws * self.units <= _CELLS else self._blocks()

    @cached_property
    def _kept(self) -> list[Floats]:
        return list(self._blocks())

    def _blocks(self) -> Iterator[Floats]:
        count, step = len(self.points), max(_CELLS // self.units, 1)
        rng = np.random.default_rng(self.seed or 0)
        for start in range(0, self.draws, step):
            rows = np.arange(start, min(start + step, self.draws))
            if self.seed is None:
                yield self.points[rows[:, None] // count ** np.arange(self.units) % count]
            else:
                yield self.points.take(
                    rng.integers(count, size=(len(rows), self.units), dtype="u1")
                )


class Draws(NamedTuple):
    """Each draw's estimate less the null value, and its standard error over the sample's."""

    moves: Floats
    errors: Floats


Resampler = Callable[[float], Draws]


def resampler(
    fit: LeastSquares, inference: Inference, weights: Weights, direction: Floats
) -> Resampler:
    """The draws for one parameter, as a function of the gap."""
    if isinstance(fit, TwoStage):
        return lambda gap: _two_stage(fit, inference.groups, weights, direction, gap)
    return _least_squares(fit, inference, weights, direction)


def _least_squares(
    fit: LeastSquares, inference: Inference, weights: Weights, direction: Floats
) -> Resampler:
    """Restricted residuals are linear in the gap, so five numbers give a draw under any null."""
    total = _totals(inference.groups)
    fitted, adjusted = inference.bases(fit.basis)
    effect, scoring = fit.basis @ direction, adjusted @ direction
    leaks = total(fitted * scoring[:, None]).T
    parts = []
    for residuals in (fit.residuals, effect / (direction @ direction)):
        refit = total(fitted * residuals[:, None])
        parts.append((total(effect * residuals), total(scoring * residuals), refit))
    observed = parts[0][1] @ parts[0][1]

    def summarised(v: Floats) -> Floats:
        first, second = (v * own - _product(v, refit, leaks) for _, own, refit in parts)
        pairs = (first, first), (first, second), (second, second)
        squares = [np.einsum("bg,bg->b", *pair) / observed for pair in pairs]
        return np.array([v @ parts[0][0], v @ parts[1][0], *squares])

    move, slope, constant, linear, square = np.hstack([summarised(v) for v in weights])

    def draws(gap: float) -> Draws:
        variances = constant + gap * (2 * linear + gap * square)
        return Draws(move + gap * slope, np.sqrt(np.abs(variances)))

    return draws


def _two_stage(
    fit: TwoStage, clusters: Groups | None, weights: Weights, direction: Floats, gap: float
) -> Draws:
    """Davidson and MacKinnon's (2010) WRE bootstrap, which draws the first stage's errors too."""
    total, z, x = _totals(clusters), fit.instruments, fit.regressors @ fit.root
    observed = np.linalg.norm(total(fit.basis @ direction * fit.residuals))
    residuals = fit.residuals + x @ direction * (gap / (direction @ direction))

    # The first stage is estimated with the equation's residuals as a further regressor.
    moments = residuals @ z
    own = residuals - z @ moments
    first = z.T @ x - np.outer(moments, own @ x) / (own @ own)
    explained = z @ first
    noise = x - explained
    by_unit = total(z * residuals[:, None])
    with_explained, with_noise = (_Products(z, part, clusters) for part in (explained, noise))

    def drawn(v: Floats) -> Floats:
        stage = first + with_noise.weighted(v)
        response = np.linalg.solve(stage.swapaxes(1, 2) @ stage, stage.swapaxes(1, 2))
        change, effect = (response @ (v @ by_unit)[..., None])[..., 0], direction @ response
        scores = v * (effect @ by_unit.T - with_noise.between(effect, change))
        scores -= with_explained.between(effect, change)
        return np.array([change @ direction, np.linalg.norm(scores, axis=1) / observed])

    return Draws(*np.hstack([drawn(v) for v in weights]))


class _Products:
    """Each unit's matrix left'right, which is formed only where units are clusters."""

    def __init__(self, left: Floats, right: Floats, clusters: Groups | None) -> None:
        self.left, self.right, self.sums = left, right, None
        if clusters is not None:
            self.sums = np.hstack([clusters.sum(right * column[:, None]) for column in left.T])

    def weighted(self, v: Floats) -> Floats:
        """Their sum with each draw's weights."""
        if self.sums is None:
            return np.stack([v @ (self.right * column[:, None]) for column in self.left.T], axis=1)
        return (v @ self.sums).reshape(len(v), self.left.shape[1], -1)

    def between(self, one: Floats, other: Floats) -> Floats:
        """one' left'right other, for each draw's two vectors and each unit."""
        if self.sums is None:
            return (one @ self.left.T) * (other @ self.right.T)
        return (one[:, :, None] * other[:, None]).reshape(len(one), -1) @ self.sums.T


def _totals(clusters: Groups | None) -> Callable[[Floats], Floats]:
    return np.asarray if clusters is None else clusters.sum


def _product(v: Floats, tall: Floats, wide: Floats) -> Floats:
    return v @ (tall @ wide) if len(tall) < 2 * len(wide) else (v @ tall) @ wide
