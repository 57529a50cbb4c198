"""Distributions written as papers write them: U(-3,3), N(0,4), 0.5N(-6,9)+0.5N(6,9)."""

import math
import re
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"
_COMPONENT = re.compile(rf"({_NUMBER})?\*?([UN])\(({_NUMBER}),({_NUMBER})\)")


class Component(NamedTuple):
    weight: float
    uniform: bool
    mean: float
    variance: float


@dataclass(frozen=True)
class Mixture:
    """A mixture of uniforms U(low, high) and normals N(mean, variance)."""

    components: tuple[Component, ...]

    @property
    def mean(self) -> float:
        return sum(part.weight * part.mean for part in self.components)

    @property
    def sd(self) -> float:
        parts = self.components
        return math.sqrt(sum(p.weight * (p.variance + (p.mean - self.mean) ** 2) for p in parts))

    def draw(self, rng: Generator, size: int) -> NDArray[Any]:
        draws: list[NDArray[Any]] = [
            part.mean + math.sqrt(part.variance) * _standardised(rng, part.uniform, size)
            for part in self.components
        ]
        if len(draws) == 1:
            return draws[0]
        chosen = rng.choice(len(draws), size, p=[part.weight for part in self.components])
        return np.asarray(np.array(draws)[chosen, np.arange(size)])


@cache
def parse_mixture(text: str) -> Mixture:
    """Read a distribution. The second argument of N is the variance."""
    components = []
    for term in re.split(r"(?<=\))\+", re.sub(r"\s", "", str(text))):
        if not (found := _COMPONENT.fullmatch(term)):
            raise ValueError(
                f"Cannot read the distribution '{text}'. Write U(low,high), N(mean,variance) "
                "or a mixture such as 0.5N(-6,9)+0.5N(6,9)."
            )
        weight, uniform, a, b = (
            float(found[1] or 1),
            found[2] == "U",
            *map(float, found.group(3, 4)),
        )
        if weight <= 0 or b < (a if uniform else 0):
            raise ValueError(f"'{term}' has a weight, a range or a variance that is negative.")
        moments = ((a + b) / 2, (b - a) ** 2 / 12) if uniform else (a, b)
        components.append(Component(weight, uniform, *moments))
    if not math.isclose(sum(part.weight for part in components), 1):
        raise ValueError(f"The weights in '{text}' must sum to 1.")
    return Mixture(tuple(components))


def _standardised(rng: Generator, uniform: bool, size: int) -> NDArray[Any]:
    return rng.uniform(-math.sqrt(3), math.sqrt(3), size) if uniform else rng.standard_normal(size)
