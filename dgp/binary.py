"""Binary choice: a cross-section, an endogenous regressor, grouped data and panels."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from .common import Columns, check_choice, check_count, check_number, long_format

__all__ = ["BinaryChoice", "BinaryPanel"]

ERRORS = ("normal", "logistic", "uniform", "skewed", "cauchy")


@dataclass(frozen=True)
class BinaryChoice:
    """y = 1[intercept + beta x + gamma z + c + exp(heteroskedasticity x) e > 0].

    x and z are independent N(0, spread^2), and c is a neglected N(0, heterogeneity^2). The error
    has median zero. It is standard "normal", "logistic" or "cauchy", "uniform" with variance one,
    or "skewed": an exponential less its median.
    """

    n: int = 500
    intercept: float = 0.0
    beta: float = 1.0
    gamma: float = 0.0
    spread: float = 1.0
    errors: str = "normal"
    heteroskedasticity: float = 0.0
    heterogeneity: float = 0.0

    def __post_init__(self) -> None:
        check_count("n", self.n)
        for name in ("intercept", "beta", "gamma", "heteroskedasticity"):
            check_number(name, getattr(self, name))
        for name in ("spread", "heterogeneity"):
            check_number(name, getattr(self, name), low=0)
        check_choice("errors", self.errors, ERRORS)

    @property
    def truth(self) -> dict[str, float]:
        return {"Intercept": self.intercept, "x": self.beta, "z": self.gamma}

    def draw(self, rng: Generator) -> Columns:
        x, z = self.spread * rng.standard_normal((2, self.n))
        e = _errors(rng, self.errors, self.n) * np.exp(self.heteroskedasticity * x)
        c = self.heterogeneity * rng.standard_normal(self.n)
        y = self.intercept + self.beta * x + self.gamma * z + c + e > 0
        return {"y": y.astype(float), "x": x, "z": z}


@dataclass(frozen=True)
class BinaryPanel:
    """y_t = 1[intercept + beta x_t + xi mean(x) + a + e_t > 0], with a ~ N(0, sigma^2).

    x_t is standard normal and independent over time, so `xi` makes the whole effect correlated
    with x. The errors are those of `BinaryChoice`.
    """

    n: int = 500
    t: int = 4
    intercept: float = 0.0
    beta: float = 1.0
    xi: float = 0.0
    sigma: float = 1.0
    errors: str = "normal"

    def __post_init__(self) -> None:
        check_count("n", self.n)
        check_count("t", self.t, least=2)
        for name in ("intercept", "beta", "xi"):
            check_number(name, getattr(self, name))
        check_number("sigma", self.sigma, low=0)
        check_choice("errors", self.errors, ERRORS)

    @property
    def truth(self) -> dict[str, float]:
        return {"Intercept": self.intercept, "x": self.beta, "sigma": self.sigma}

    def draw(self, rng: Generator) -> Columns:
        x = rng.standard_normal((self.n, self.t))
        a = self.xi * x.mean(axis=1) + self.sigma * rng.standard_normal(self.n)
        e = _errors(rng, self.errors, x.shape)
        y = self.intercept + self.beta * x + a[:, None] + e > 0
        return long_format(y=y.astype(float), x=x)


def _errors(rng: Generator, kind: str, size: int | tuple[int, ...]) -> NDArray[Any]:
    if kind == "normal":
        return rng.standard_normal(size)
    if kind == "logistic":
        return rng.logistic(size=size)
    if kind == "uniform":
        return rng.uniform(-math.sqrt(3), math.sqrt(3), size)
    if kind == "skewed":
        return rng.standard_exponential(size) - math.log(2)
    return rng.standard_cauchy(size)
