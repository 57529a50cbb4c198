"""Choices among several alternatives, ordered responses and counts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import ClassVar

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from .common import Columns, check_choice, check_count, check_number
from .stating import lines, term

__all__ = ["Counts", "MultinomialChoice", "OrderedChoice", "TravelChoice"]

MODES = ("car", "blue_bus", "red_bus")


@dataclass(frozen=True)
class TravelChoice:
    """Each of n people takes the car, the blue bus or the red bus, whichever has most utility.

    Utility is beta x + error, plus `bus` for either bus; x is N(0, 1) for each person and mode.
    The buses' errors have this `correlation`, and the car's is independent. Errors are "gumbel",
    which gives the nested logit with lambda = sqrt(1 - correlation), or standard "normal". The
    data have a row for each `id` and `mode`, and `truth` takes the car as the base. Its
    `diversion` is the share of the red bus's riders who would drive if it were withdrawn.
    """

    n: int = 1000
    beta: float = 1.0
    bus: float = 0.0
    correlation: float = 0.0
    errors: str = "gumbel"

    labels: ClassVar[dict[str, str]] = {
        "n": "people",
        "beta": "coefficient of x",
        "bus": "utility of a bus",
        "correlation": "correlation of the buses' errors",
        "errors": "error distribution",
    }

    def __post_init__(self) -> None:
        check_count("n", self.n)
        check_number("beta", self.beta)
        check_number("bus", self.bus)
        check_number("correlation", self.correlation, 0, 1)
        check_choice("errors", self.errors, ("gumbel", "normal"))

    @property
    def truth(self) -> dict[str, float]:
        truth = {"x": self.beta, "blue_bus:Intercept": self.bus, "red_bus:Intercept": self.bus}
        truth["diversion"] = self._diversion()
        if self.errors == "normal":
            rho = (1 + self.correlation) / 2
            return truth | {"red_bus:sigma": math.sqrt(2), "blue_bus:red_bus:rho": rho}
        return truth | dict.fromkeys(["lambda", "bus:lambda"], math.sqrt(1 - self.correlation))

    def _diversion(self) -> float:
        """From the car's share against one bus and against both, averaged over x."""
        from scipy import special

        if self.errors == "normal":
            variance = 1 + self.beta**2
            lead, rho = -self.bus / math.sqrt(2 * variance), (1 + self.correlation / variance) / 2
            one = special.ndtr(lead)
            both = one - 2 * special.owens_t(lead, math.sqrt((1 - rho) / (1 + rho)))
        else:
            # The car's lead in x over the buses' mean is independent of the gap between the buses.
            grid = np.linspace(-6, 6, 400)
            weights = special.softmax(-(grid**2) / 2)
            leads = (self.beta * math.sqrt(1.5) * grid - self.bus)[:, None]
            gap, own = self.beta * grid / math.sqrt(2), math.sqrt(1 - self.correlation)
            best = own * np.logaddexp(gap / own, -gap / own) if own else np.abs(gap)
            one, both = (weights @ special.expit(leads - bus) @ weights for bus in (gap, best))
        return float((one - both) / ((1 - both) / 2))

    @property
    def model(self) -> list[str]:
        is_normal = self.errors == "normal"
        nested = term(not is_normal, ", as in a nested logit")
        return lines(
            "U[i,j] = beta x[i,j] + bus 1[j is a bus] + e[i,j]",
            "y[i,j] = 1[mode j has the largest U[i,j]]",
            "x[i,j] ~ N(0, 1)",
            f"e[i,j] ~ {'N(0, 1)' if is_normal else 'standard Gumbel'}",
            f"corr(e[i,blue], e[i,red]) = correlation{nested}",
            "for n people i and the modes j: car, blue bus and red bus",
        )

    def draw(self, rng: Generator) -> Columns:
        x = rng.standard_normal((self.n, 3))
        errors = _errors(rng, self.errors, self.n, 3, self.correlation)
        choice = (self.beta * x + self.bus * np.array([0, 1, 1]) + errors).argmax(axis=1)
        return {
            "id": np.arange(1, self.n + 1).repeat(3),
            "mode": np.tile(MODES, self.n),
            "y": (choice[:, None] == np.arange(3)).ravel().astype(float),
            "x": x.ravel(),
        }


@dataclass(frozen=True)
class MultinomialChoice:
    """y is the j with most utility: intercept + slopes_j x + error, or for j = 0 only the error.

    x is N(0, 1) for each person. The errors are extreme-value, and those of the last two
    alternatives have this `correlation`, which breaks the multinomial logit.
    """

    n: int = 1000
    intercept: float = 0.0
    slopes: Sequence[float] = (0.5, -0.5)
    correlation: float = 0.0

    labels: ClassVar[dict[str, str]] = {
        "n": "people",
        "intercept": "intercept",
        "slopes": "coefficients of x",
        "correlation": "correlation of the last two errors",
    }

    def __post_init__(self) -> None:
        check_count("n", self.n)
        check_number("intercept", self.intercept)
        object.__setattr__(self, "slopes", _numbers("slopes", self.slopes))
        check_number("correlation", self.correlation, 0, 1)

    @property
    def truth(self) -> dict[str, float]:
        return {
            f"{j}:{term}": value
            for j, slope in enumerate(self.slopes, start=1)
            for term, value in (("Intercept", self.intercept), ("x", slope))
        }

    @property
    def model(self) -> list[str]:
        return lines(
            "U[i,j] = intercept + slopes[j] x[i] + e[i,j] for j > 0, and U[i,0] = e[i,0]",
            "y[i] = the j with the largest U[i,j]",
            "x[i] ~ N(0, 1)",
            "e[i,j] ~ standard Gumbel",
            term(self.correlation, "corr(the last two e[i,j]) = correlation, as in a nested logit"),
            "for n people i",
        )

    def draw(self, rng: Generator) -> Columns:
        x = rng.standard_normal(self.n)
        utility = _errors(rng, "gumbel", self.n, len(self.slopes) + 1, self.correlation)
        utility[:, 1:] += self.intercept + np.outer(x, self.slopes)
        return {"y": utility.argmax(axis=1), "x": x}


@dataclass(frozen=True)
class OrderedChoice:
    """y is the number of `cuts` below beta x + c + exp(heteroskedasticity x) e.

    x is N(0, 1), c is a neglected N(0, heterogeneity^2), and e is standard "normal", "logistic",
    or "skewed": an exponential less its mean.
    """

    n: int = 500
    beta: float = 1.0
    cuts: Sequence[float] = (-0.5, 1.0)
    errors: str = "normal"
    heteroskedasticity: float = 0.0
    heterogeneity: float = 0.0

    labels: ClassVar[dict[str, str]] = {
        "n": "observations",
        "beta": "coefficient of x",
        "cuts": "cut points",
        "errors": "error distribution",
        "heteroskedasticity": "heteroskedasticity",
        "heterogeneity": "s.d. of the neglected effect",
    }

    def __post_init__(self) -> None:
        check_count("n", self.n)
        check_number("beta", self.beta)
        object.__setattr__(self, "cuts", _numbers("cuts", self.cuts))
        if any(low >= high for low, high in pairwise(self.cuts)):
            raise ValueError(f"cuts must increase, not {list(self.cuts)}.")
        check_choice("errors", self.errors, ("normal", "logistic", "skewed"))
        check_number("heteroskedasticity", self.heteroskedasticity)
        check_number("heterogeneity", self.heterogeneity, low=0)

    @property
    def truth(self) -> dict[str, float]:
        return {"x": self.beta} | {f"cut{j}": cut for j, cut in enumerate(self.cuts, start=1)}

    @property
    def model(self) -> list[str]:
        scale = term(self.heteroskedasticity, "exp(heteroskedasticity x) ")
        laws = {
            "normal": "N(0, 1)",
            "logistic": "standard logistic",
            "skewed": "exponential(1) - 1",
        }
        return lines(
            f"y* = beta x{term(self.heterogeneity, ' + c')} + {scale}e",
            "y = the number of cuts below y*",
            "x ~ N(0, 1)",
            term(self.heterogeneity, "c ~ N(0, heterogeneity^2), which is not observed"),
            f"e ~ {laws[self.errors]}",
            "for n observations",
        )

    def draw(self, rng: Generator) -> Columns:
        x, c = rng.standard_normal((2, self.n))
        if self.errors == "normal":
            e = rng.standard_normal(self.n)
        elif self.errors == "logistic":
            e = rng.logistic(size=self.n)
        else:
            e = rng.standard_exponential(self.n) - 1
        latent = self.beta * x + self.heterogeneity * c + np.exp(self.heteroskedasticity * x) * e
        return {"y": np.searchsorted(self.cuts, latent), "x": x}


@dataclass(frozen=True)
class Counts:
    """y is a count with mean m = exp(intercept + beta x) and variance m + overdispersion m^2.

    x is N(0, 1). A neglected gamma factor with mean 1 and variance `overdispersion` multiplies the
    Poisson mean, so y is negative binomial.
    """

    n: int = 500
    intercept: float = 0.5
    beta: float = 0.5
    overdispersion: float = 0.0

    labels: ClassVar[dict[str, str]] = {
        "n": "observations",
        "intercept": "intercept",
        "beta": "coefficient of x",
        "overdispersion": "overdispersion",
    }

    def __post_init__(self) -> None:
        check_count("n", self.n)
        check_number("intercept", self.intercept)
        check_number("beta", self.beta)
        check_number("overdispersion", self.overdispersion, low=0)

    @property
    def truth(self) -> dict[str, float]:
        return {"Intercept": self.intercept, "x": self.beta}

    @property
    def model(self) -> list[str]:
        return lines(
            f"y ~ Poisson(exp(intercept + beta x){term(self.overdispersion, ' g')})",
            "x ~ N(0, 1)",
            term(self.overdispersion, "g ~ gamma, with mean 1 and variance overdispersion"),
            "for n observations",
        )

    def draw(self, rng: Generator) -> Columns:
        x = rng.standard_normal(self.n)
        mean = np.exp(self.intercept + self.beta * x)
        if self.overdispersion:
            mean *= rng.gamma(1 / self.overdispersion, self.overdispersion, self.n)
        return {"y": rng.poisson(mean), "x": x}


def _numbers(name: str, values: Sequence[float]) -> tuple[float, ...]:
    if isinstance(values, str) or not hasattr(values, "__len__") or not len(values):
        raise ValueError(f"{name} must be a list of numbers, not {values!r}.")
    for value in values:
        check_number(name, value)
    return tuple(values)


def _errors(rng: Generator, kind: str, n: int, count: int, rho: float) -> NDArray[np.float64]:
    """A column for each alternative. The last two share a component (Sun, equation 5.38)."""
    own = math.sqrt(1 - rho)
    if kind == "normal":
        errors, shared = rng.standard_normal((n, count)), math.sqrt(rho) * rng.standard_normal(n)
    else:
        errors, angle = rng.gumbel(size=(n, count)), rng.uniform(0, np.pi, n)
        # Cardell's (1997) component is lambda times the log of a positive stable variable of index
        # lambda, drawn by Kanter's (1975) formula. Powers keep it exact at lambda = 0 and 1.
        ratio = np.sin((1 - own) * angle) / rng.standard_exponential(n)
        shared = np.log(np.sin(own * angle) ** own * ratio ** (1 - own) / np.sin(angle))
    errors[:, -2:] = shared[:, None] + own * errors[:, -2:]
    return errors
