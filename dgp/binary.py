"""Binary choice: a cross-section, an endogenous regressor, grouped data and panels."""

import math
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any, ClassVar

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from .common import Columns, check_choice, check_count, check_number, long_format
from .stating import PANEL, lines, term

__all__ = [
    "BinaryChoice",
    "BinaryPanel",
    "DynamicBinaryPanel",
    "EndogenousBinaryChoice",
    "GroupedBinaryChoice",
]

LAWS = {
    "normal": "N(0, 1)",
    "logistic": "standard logistic",
    "uniform": "U(-sqrt(3), sqrt(3))",
    "skewed": "exponential(1) - log(2)",
    "cauchy": "standard Cauchy",
}
ERRORS = tuple(LAWS)


@dataclass(frozen=True)
class BinaryChoice:
    """y = 1[intercept + beta x + gamma z + c + exp(heteroskedasticity x) e > 0].

    x and z are independent N(0, spread^2), and c is a neglected N(0, heterogeneity^2). The error
    has median zero. It is standard "normal", "logistic" or "cauchy", "uniform" with variance one,
    or "skewed": an exponential less its median. With normal or uniform errors of constant
    variance, `truth["ape"]` is the average partial effect of x.
    """

    n: int = 500
    intercept: float = 0.0
    beta: float = 1.0
    gamma: float = 0.0
    spread: float = 1.0
    errors: str = "normal"
    heteroskedasticity: float = 0.0
    heterogeneity: float = 0.0

    labels: ClassVar[dict[str, str]] = {
        "n": "observations",
        "intercept": "intercept",
        "beta": "coefficient of x",
        "gamma": "coefficient of z",
        "spread": "s.d. of the regressors",
        "errors": "error distribution",
        "heteroskedasticity": "heteroskedasticity",
        "heterogeneity": "s.d. of the neglected effect",
    }

    def __post_init__(self) -> None:
        check_count("n", self.n)
        for name in ("intercept", "beta", "gamma", "heteroskedasticity"):
            check_number(name, getattr(self, name))
        for name in ("spread", "heterogeneity"):
            check_number(name, getattr(self, name), low=0)
        check_choice("errors", self.errors, ERRORS)

    @property
    def truth(self) -> dict[str, float]:
        truth = {"Intercept": self.intercept, "x": self.beta, "z": self.gamma}
        variance = self.spread**2 * (self.beta**2 + self.gamma**2) + self.heterogeneity**2
        if self.errors == "normal" and not self.heteroskedasticity:
            truth["ape"] = _average_effect(self.beta, self.intercept, variance + 1)
        elif self.errors == "uniform" and not self.heteroskedasticity and variance:
            index, edge = NormalDist(self.intercept, math.sqrt(variance)), math.sqrt(3)
            truth["ape"] = self.beta * (index.cdf(edge) - index.cdf(-edge)) / (2 * edge)
        return truth

    @property
    def model(self) -> list[str]:
        z, c = term(self.gamma, " + gamma z"), term(self.heterogeneity, " + c")
        scale = term(self.heteroskedasticity, "exp(heteroskedasticity x) ")
        return lines(
            f"y = 1[intercept + beta x{z}{c} + {scale}e > 0]",
            "x, z ~ N(0, spread^2)",
            term(c, "c ~ N(0, heterogeneity^2), which is not observed"),
            f"e ~ {LAWS[self.errors]}",
            "for n observations",
        )

    def draw(self, rng: Generator) -> Columns:
        x, z = self.spread * rng.standard_normal((2, self.n))
        e = _errors(rng, self.errors, self.n) * np.exp(self.heteroskedasticity * x)
        c = self.heterogeneity * rng.standard_normal(self.n)
        y = self.intercept + self.beta * x + self.gamma * z + c + e > 0
        return {"y": y.astype(float), "x": x, "z": z}


@dataclass(frozen=True)
class EndogenousBinaryChoice:
    """y = 1[intercept + beta x + gamma w + u > 0] and x = strength (z1 + z2) + w / 2 + v.

    w, z1, z2 and u are standard normal. The first-stage error v is one of `BinaryChoice`'s
    `errors`, and u = rho v + sqrt(1 - rho^2) e. `leak` is the effect of z1 on y's index, which
    makes it an invalid instrument. With a normal v, `truth["ape"]` is x's average partial effect.
    """

    n: int = 1000
    intercept: float = 0.0
    beta: float = 0.5
    gamma: float = 0.5
    rho: float = 0.5
    strength: float = 0.7
    leak: float = 0.0
    errors: str = "normal"

    labels: ClassVar[dict[str, str]] = {
        "n": "observations",
        "intercept": "intercept",
        "beta": "coefficient of x",
        "gamma": "coefficient of w",
        "rho": "endogeneity of x",
        "strength": "strength of the instruments",
        "leak": "direct effect of z1",
        "errors": "first-stage error distribution",
    }

    def __post_init__(self) -> None:
        check_count("n", self.n)
        for name in ("intercept", "beta", "gamma", "strength", "leak"):
            check_number(name, getattr(self, name))
        check_number("rho", self.rho, -1, 1)
        check_choice("errors", self.errors, ERRORS)

    @property
    def truth(self) -> dict[str, float]:
        truth = {"Intercept": self.intercept, "x": self.beta, "w": self.gamma}
        if self.errors != "normal":
            return truth
        b, through = self.beta, self.beta * self.strength
        variance = (through + self.leak) ** 2 + through**2 + (b / 2 + self.gamma) ** 2
        variance += b**2 + 2 * b * self.rho + 1
        return truth | {"rho": self.rho, "ape": _average_effect(b, self.intercept, variance)}

    @property
    def model(self) -> list[str]:
        return lines(
            f"y = 1[intercept + beta x + gamma w{term(self.leak, ' + leak z1')} + u > 0]",
            "x = strength (z1 + z2) + w / 2 + v",
            "u = rho v + sqrt(1 - rho^2) e",
            "w, z1, z2, e ~ N(0, 1)",
            f"v ~ {LAWS[self.errors]}",
            "for n observations",
        )

    def draw(self, rng: Generator) -> Columns:
        w, z1, z2, e = rng.standard_normal((4, self.n))
        v = _errors(rng, self.errors, self.n)
        x = self.strength * (z1 + z2) + w / 2 + v
        u = self.rho * v + math.sqrt(1 - self.rho**2) * e
        y = self.intercept + self.beta * x + self.gamma * w + self.leak * z1 + u > 0
        return {"y": y.astype(float), "x": x, "w": w, "z1": z1, "z2": z2}


@dataclass(frozen=True)
class GroupedBinaryChoice:
    """y ~ binomial(trials, F(intercept + beta x + c)) in each of n groups.

    x is evenly spaced from -1 to 1, and F is the "probit" or "logit" `link`. The group effect c is
    N(0, heterogeneity^2), which makes the counts overdispersed.
    """

    n: int = 20
    trials: int = 100
    intercept: float = 0.0
    beta: float = 1.0
    link: str = "probit"
    heterogeneity: float = 0.0

    labels: ClassVar[dict[str, str]] = {
        "n": "groups",
        "trials": "trials in a group",
        "intercept": "intercept",
        "beta": "coefficient of x",
        "link": "link",
        "heterogeneity": "s.d. of the group effect",
    }

    def __post_init__(self) -> None:
        check_count("n", self.n, least=2)
        check_count("trials", self.trials)
        check_number("intercept", self.intercept)
        check_number("beta", self.beta)
        check_number("heterogeneity", self.heterogeneity, low=0)
        check_choice("link", self.link, ("probit", "logit"))

    @property
    def truth(self) -> dict[str, float]:
        return {"Intercept": self.intercept, "x": self.beta}

    @property
    def model(self) -> list[str]:
        link = "Phi" if self.link == "probit" else "expit"
        return lines(
            f"y ~ binomial(trials, {link}(intercept + beta x{term(self.heterogeneity, ' + c')}))",
            term(self.heterogeneity, "c ~ N(0, heterogeneity^2), which is not observed"),
            "for n groups, with x evenly spaced from -1 to 1",
        )

    def draw(self, rng: Generator) -> Columns:
        from scipy.special import expit, ndtr

        x = np.linspace(-1, 1, self.n)
        index = self.intercept + self.beta * x + self.heterogeneity * rng.standard_normal(self.n)
        y = rng.binomial(self.trials, (ndtr if self.link == "probit" else expit)(index))
        return {"y": y, "trials": np.full(self.n, self.trials), "x": x}


@dataclass(frozen=True)
class BinaryPanel:
    """y_t = 1[intercept + beta x_t + xi mean(x) + a + e_t > 0], with a ~ N(0, sigma^2).

    x_t is standard normal and independent over time, so `xi` makes the whole effect correlated
    with x. The errors are those of `BinaryChoice`. With normal ones, `truth["ape"]` is the average
    partial effect of x, with the whole effect held fixed.
    """

    n: int = 500
    t: int = 4
    intercept: float = 0.0
    beta: float = 1.0
    xi: float = 0.0
    sigma: float = 1.0
    errors: str = "normal"

    labels: ClassVar[dict[str, str]] = {
        "n": "entities",
        "t": "periods",
        "intercept": "intercept",
        "beta": "coefficient of x",
        "xi": "coefficient of mean x",
        "sigma": "s.d. of the entity effect",
        "errors": "error distribution",
    }

    def __post_init__(self) -> None:
        check_count("n", self.n)
        check_count("t", self.t, least=2)
        for name in ("intercept", "beta", "xi"):
            check_number(name, getattr(self, name))
        check_number("sigma", self.sigma, low=0)
        check_choice("errors", self.errors, ERRORS)

    @property
    def truth(self) -> dict[str, float]:
        b, xi = self.beta, self.xi
        truth = {"Intercept": self.intercept, "x": b, "mean(x)": xi, "sigma_u": self.sigma}
        if self.errors == "normal":
            variance = b**2 + (2 * b * xi + xi**2) / self.t + self.sigma**2 + 1
            truth["ape"] = _average_effect(b, self.intercept, variance)
        return truth

    @property
    def model(self) -> list[str]:
        return lines(
            f"y[i,t] = 1[intercept + beta x[i,t]{term(self.xi, ' + xi m[i]')} + a[i] + e[i,t] > 0]",
            term(self.xi, "m[i] = the mean of x[i,t] over t"),
            "x[i,t] ~ N(0, 1)",
            "a[i] ~ N(0, sigma^2)",
            f"e[i,t] ~ {LAWS[self.errors]}",
            PANEL,
        )

    def draw(self, rng: Generator) -> Columns:
        x = rng.standard_normal((self.n, self.t))
        a = self.xi * x.mean(axis=1) + self.sigma * rng.standard_normal(self.n)
        e = _errors(rng, self.errors, x.shape)
        y = self.intercept + self.beta * x + a[:, None] + e > 0
        return long_format(y=y.astype(float), x=x)


@dataclass(frozen=True)
class DynamicBinaryPanel:
    """y_t = 1[intercept + gamma y_(t-1) + beta x_t + a + e_t > 0] in periods 2 to t.

    The first outcome is a fair coin. The effect is a = initial y_1 + xi mean(x_2, ..., x_t) +
    N(0, sigma^2), as in Wooldridge (2005). x is independent N(0, 1), and e is a stationary AR(1)
    with variance one and coefficient `serial`. With `gamma=0` all persistence is spurious.
    """

    n: int = 500
    t: int = 5
    intercept: float = -0.5
    gamma: float = 0.5
    beta: float = 0.5
    initial: float = 0.5
    xi: float = 0.0
    sigma: float = 1.0
    serial: float = 0.0

    labels: ClassVar[dict[str, str]] = {
        "n": "entities",
        "t": "periods",
        "intercept": "intercept",
        "gamma": "state dependence",
        "beta": "coefficient of x",
        "initial": "coefficient of the first outcome",
        "xi": "coefficient of mean x",
        "sigma": "s.d. of the entity effect",
        "serial": "serial correlation of errors",
    }

    def __post_init__(self) -> None:
        check_count("n", self.n)
        check_count("t", self.t, least=2)
        for name in ("intercept", "gamma", "beta", "initial", "xi"):
            check_number(name, getattr(self, name))
        check_number("sigma", self.sigma, low=0)
        check_number("serial", self.serial, -1, 1)

    @property
    def truth(self) -> dict[str, float]:
        effect = {"initial(y)": self.initial, "mean(x)": self.xi, "sigma_u": self.sigma}
        return {"Intercept": self.intercept, "lag(y)": self.gamma, "x": self.beta, **effect}

    @property
    def model(self) -> list[str]:
        return lines(
            "y[i,t] = 1[intercept + gamma y[i,t-1] + beta x[i,t] + a[i] + e[i,t] > 0] for t > 1",
            "y[i,1] ~ Bernoulli(1/2)",
            f"a[i] = initial y[i,1]{term(self.xi, ' + xi m[i]')} + N(0, sigma^2)",
            term(self.xi, "m[i] = the mean of x[i,t] over t > 1"),
            "x[i,t], e[i,t] ~ N(0, 1)",
            term(self.serial, "e is a stationary AR(1) over t, with coefficient serial"),
            PANEL,
        )

    def draw(self, rng: Generator) -> Columns:
        x, e = rng.standard_normal((2, self.n, self.t))
        y = np.empty((self.n, self.t))
        y[:, 0] = rng.random(self.n) < 0.5
        a = self.initial * y[:, 0] + self.xi * x[:, 1:].mean(axis=1)
        a += self.intercept + self.sigma * rng.standard_normal(self.n)
        for t in range(1, self.t):
            e[:, t] = self.serial * e[:, t - 1] + math.sqrt(1 - self.serial**2) * e[:, t]
            y[:, t] = self.gamma * y[:, t - 1] + self.beta * x[:, t] + a + e[:, t] > 0
        return long_format(y=y, x=x)


def _average_effect(slope: float, mean: float, variance: float) -> float:
    """A slope times the density at zero of the latent variable, which is normal."""
    return slope * NormalDist(mean, math.sqrt(variance)).pdf(0) if variance else math.nan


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
