"""Exact first and second derivatives of a likelihood that depends on a few linear indices."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np

from ...core.fitting.likelihood import Point
from ...core.numerics import normal
from ...core.types import Floats


@dataclass(frozen=True, eq=False)
class Jet:
    """A value for each row, with those of its derivatives in the indices that are not zero.

    `second` is keyed by (i, j) with i <= j.
    """

    value: Any
    first: Mapping[int, Any] = field(default_factory=dict)
    second: Mapping[tuple[int, int], Any] = field(default_factory=dict)

    def __add__(self, other: "Jet") -> "Jet":
        first, second = dict(self.first), dict(self.second)
        _gather(first, other.first)
        _gather(second, other.second)
        return Jet(self.value + other.value, first, second)

    def __sub__(self, other: "Jet") -> "Jet":
        return self + other.times(-1)

    def __mul__(self, other: "Jet") -> "Jet":
        slopes = [other.value, self.value]
        return chain([self, other], self.value * other.value, slopes, {(0, 1): 1.0})

    def times(self, constant: Floats | float) -> "Jet":
        return chain([self], constant * self.value, [constant], {})

    def apply(self, value: Floats, slope: Floats, curvature: Floats | float) -> "Jet":
        """A function of this jet, given the function's value and derivatives there."""
        return chain([self], value, [slope], {(0, 0): curvature})

    def exp(self) -> "Jet":
        value = np.exp(self.value)
        return self.apply(value, value, value)

    def log_cdf(self) -> "Jet":
        return self.apply(*normal.log_cdf_derivatives(self.value))


def chain(
    inner: Sequence[Jet],
    value: Floats,
    slopes: Sequence[Any],
    curvatures: Mapping[tuple[int, int], Any],
) -> Jet:
    """The chain rule, for a function with these derivatives in its arguments `inner`."""
    first: dict[int, Any] = {}
    second: dict[tuple[int, int], Any] = {}
    for jet, slope in zip(inner, slopes, strict=True):
        _gather(first, {i: slope * part for i, part in jet.first.items()})
        _gather(second, {pair: slope * part for pair, part in jet.second.items()})
    for (a, b), curvature in curvatures.items():
        for one, other in {(a, b), (b, a)}:
            for i, left in inner[one].first.items():
                rights = inner[other].first.items()
                _gather(second, {(i, j): curvature * left * right for j, right in rights if i <= j})
    return Jet(value, first, second)


class Indices:
    """Matrices with the same rows, each of which multiplies the next block of the parameters."""

    def __init__(self, *matrices: Floats) -> None:
        self.columns = [np.ascontiguousarray(matrix.T) for matrix in matrices]
        edges = np.cumsum([0, *map(len, self.columns)]).tolist()
        self.blocks = [slice(start, stop) for start, stop in pairwise(edges)]

    def at(self, params: Floats) -> list[Jet]:
        """The indices. One without columns is the constant zero."""
        return [
            Jet(params[block] @ columns, {i: 1.0}) if len(columns) else Jet(0.0)
            for i, (block, columns) in enumerate(zip(self.blocks, self.columns, strict=True))
        ]

    def point(self, log_density: Jet) -> Point:
        """Carry derivatives in the indices over to the parameters."""
        count = self.blocks[-1].stop
        scores, hessian = np.zeros((count, len(log_density.value))), np.zeros((count, count))
        for i, slope in log_density.first.items():
            np.multiply(self.columns[i], slope, out=scores[self.blocks[i]])
        for (i, j), curvature in log_density.second.items():
            block = self.columns[i] @ (self.columns[j] * curvature).T
            hessian[self.blocks[i], self.blocks[j]] = block
            hessian[self.blocks[j], self.blocks[i]] = block.T
        return Point(float(log_density.value.sum()), scores.T, hessian)


def _gather(totals: dict[Any, Any], parts: Mapping[Any, Any]) -> None:
    for key, part in parts.items():
        totals[key] = totals[key] + part if key in totals else part
