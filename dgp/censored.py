"""Censored and truncated outcomes: a cross-section, an endogenous regressor and panels."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from .common import Columns, check_choice, check_count, check_number, long_format
from .stating import PANEL, lines, term

__all__ = ["CensoredPanel", "CensoredRegression", "EndogenousCensored"]

LAWS = {
    "normal": "N(0, 1)",
    "t": "sqrt(3/5) times Student's t(5)",
    "uniform": "U(-sqrt(3), sqrt(3))",
    "skewed": "exponential(1) - 1",
}
ERRORS = tuple(LAWS)


def unit_errors(rng: Generator, kind: str, size: int | tuple[int, ...]) -> NDArray[Any]:
    """Mean zero and variance one: "normal", "t" (5 degrees of freedom), "uniform" or "skewed"."""
    match kind:
        case "t":
            return rng.standard_t(5, size) * math.sqrt(3 / 5)
        case "uniform":
            return rng.uniform(-math.sqrt(3), math.sqrt(3), size)
        case "skewed":
            return rng.standard_exponential(size) - 1
    return rng.standard_normal(size)


def correlated_errors(rng: Generator, kind: str, rho: float, v: NDArray[Any]) -> NDArray[Any]:
    """Errors of variance one whose regression on the standardised `v` has slope `rho`."""
    return np.asarray(rho * v + math.sqrt(1 - rho**2) * unit_errors(rng, kind, v.shape))


def check_settings(design: Any, *numbers: str, **ranges: tuple[float, float]) -> None:
    """Check a design's `n` and `errors`, its unbounded `numbers`, and those with a range."""
    check_count("n", design.n)
    check_choice("errors", design.errors, ERRORS)
    for name in numbers:
        check_number(name, getattr(design, name))
    for name, (low, high) in ranges.items():
        check_number(name, getattr(design, name), low, high)


@dataclass(frozen=True)
class CensoredRegression:
    """y* = intercept + beta x + q + sigma exp(heteroskedasticity x) e, held within the limits.

    x is standard normal, and q is a neglected N(0, heterogeneity^2), which adds to the true
    `sigma`. The error has variance one: "normal", "t" (5 degrees of freedom), "uniform" or
    "skewed" (exponential). With `truncated`, y and x are missing in rows beyond a limit, so that
    fewer than n remain.
    """

    n: int = 500
    intercept: float = 0.0
    beta: float = 1.0
    sigma: float = 1.0
    lower: float | None = 0.0
    upper: float | None = None
    truncated: bool = False
    errors: str = "normal"
    heteroskedasticity: float = 0.0
    heterogeneity: float = 0.0

    labels: ClassVar[dict[str, str]] = {
        "n": "observations",
        "intercept": "intercept",
        "beta": "coefficient of x",
        "sigma": "s.d. of the error",
        "lower": "lower limit",
        "upper": "upper limit",
        "truncated": "truncated",
        "errors": "error distribution",
        "heteroskedasticity": "heteroskedasticity",
        "heterogeneity": "s.d. of the neglected effect",
    }

    def __post_init__(self) -> None:
        limits = [name for name in ("lower", "upper") if getattr(self, name) is not None]
        numbers = ("intercept", "beta", "heteroskedasticity", *limits)
        check_settings(self, *numbers, sigma=(0, math.inf), heterogeneity=(0, math.inf))
        check_choice("truncated", self.truncated, (False, True))
        if self.lower is not None and self.upper is not None and self.lower >= self.upper:
            raise ValueError(f"lower ({self.lower:g}) must be below upper ({self.upper:g}).")

    @property
    def truth(self) -> dict[str, float]:
        sigma = math.hypot(self.sigma, self.heterogeneity)
        return {"Intercept": self.intercept, "x": self.beta, "sigma": sigma}

    @property
    def model(self) -> list[str]:
        scale = term(self.heteroskedasticity, "exp(heteroskedasticity x) ")
        held = "y*" if self.lower is None else "max(lower, y*)"
        held = held if self.upper is None else f"min(upper, {held})"
        return lines(
            f"y* = intercept + beta x{term(self.heterogeneity, ' + q')} + sigma {scale}e",
            f"y = {held}",
            term(self.truncated, "y and x are seen only where y = y*"),
            "x ~ N(0, 1)",
            term(self.heterogeneity, "q ~ N(0, heterogeneity^2), which is not observed"),
            f"e ~ {LAWS[self.errors]}",
            "for n observations",
        )

    def draw(self, rng: Generator) -> Columns:
        x, q = rng.standard_normal((2, self.n))
        u = self.sigma * np.exp(self.heteroskedasticity * x) * unit_errors(rng, self.errors, self.n)
        latent = self.intercept + self.beta * x + self.heterogeneity * q + u
        lower = -math.inf if self.lower is None else self.lower
        y = np.clip(latent, lower, math.inf if self.upper is None else self.upper)
        if self.truncated:
            x, y = np.where(y == latent, [x, y], np.nan)
        return {"y": y, "x": x}


@dataclass(frozen=True)
class EndogenousCensored:
    """y = max(0, intercept + beta x + alpha w + u), with w = x / 2 + strength z + v.

    Sun's equation 6.35. x, the instrument z and v are independent standard normals. u has
    standard deviation `sigma` and correlation `rho` with v, and `errors` (as in
    `CensoredRegression`) is the distribution of its part that is independent of v.
    """

    n: int = 500
    intercept: float = 0.0
    beta: float = 1.0
    alpha: float = 1.0
    sigma: float = 1.0
    rho: float = 0.5
    strength: float = 1.0
    errors: str = "normal"

    labels: ClassVar[dict[str, str]] = {
        "n": "observations",
        "intercept": "intercept",
        "beta": "coefficient of x",
        "alpha": "coefficient of w",
        "sigma": "s.d. of the error",
        "rho": "endogeneity of w",
        "strength": "strength of the instrument",
        "errors": "error distribution",
    }

    def __post_init__(self) -> None:
        numbers = ("intercept", "beta", "alpha", "strength")
        check_settings(self, *numbers, sigma=(0, math.inf), rho=(-1, 1))

    @property
    def truth(self) -> dict[str, float]:
        outcome = {"Intercept": self.intercept, "x": self.beta, "w": self.alpha}
        errors = {"sigma": self.sigma, "rho": self.rho, "residual(w)": self.rho * self.sigma}
        return outcome | errors | {"first_stage(w):z": self.strength}

    @property
    def model(self) -> list[str]:
        return lines(
            "y = max(0, intercept + beta x + alpha w + u)",
            "w = x / 2 + strength z + v",
            "u = sigma (rho v + sqrt(1 - rho^2) e)",
            "x, z, v ~ N(0, 1)",
            f"e ~ {LAWS[self.errors]}",
            "for n observations",
        )

    def draw(self, rng: Generator) -> Columns:
        x, z, v = rng.standard_normal((3, self.n))
        w = x / 2 + self.strength * z + v
        u = self.sigma * correlated_errors(rng, self.errors, self.rho, v)
        y = np.maximum(0, self.intercept + self.beta * x + self.alpha * w + u)
        return {"y": y, "x": x, "w": w, "z": z}


@dataclass(frozen=True)
class CensoredPanel:
    """y_t = max(0, intercept + gamma y_(t-1) + beta x_t + xi mean(x) + a + e_t).

    Sun's equations 6.47 and 6.54. x is standard normal and independent over time, a is
    N(0, sigma_u^2), and e has standard deviation `sigma_e` and `errors` as in
    `CensoredRegression`. The true `sigma`, for a pooled fit, is that of a + e.

    With a number for `gamma`, the first period is an initial value max(0, N(0, 1)), the effect
    also holds `xi_initial` times that value, and mean(x) is over the later periods.
    """

    n: int = 300
    t: int = 4
    intercept: float = 0.0
    beta: float = 1.0
    gamma: float | None = None
    xi: float = 0.0
    xi_initial: float = 0.5
    sigma_u: float = 1.0
    sigma_e: float = 1.0
    errors: str = "normal"

    labels: ClassVar[dict[str, str]] = {
        "n": "entities",
        "t": "periods",
        "intercept": "intercept",
        "beta": "coefficient of x",
        "gamma": "coefficient of lagged y",
        "xi": "coefficient of mean x",
        "xi_initial": "coefficient of the first outcome",
        "sigma_u": "s.d. of the entity effect",
        "sigma_e": "s.d. of the error",
        "errors": "error distribution",
    }

    def __post_init__(self) -> None:
        dynamic = self.gamma is not None
        numbers = ("intercept", "beta", "xi", "xi_initial", *["gamma"] * dynamic)
        check_settings(self, *numbers, sigma_u=(0, math.inf), sigma_e=(0, math.inf))
        check_count("t", self.t, least=2)

    @property
    def truth(self) -> dict[str, float]:
        truth = {"Intercept": self.intercept, "x": self.beta, "mean(x)": self.xi}
        if self.gamma is not None:
            truth |= {"lag(y)": self.gamma, "initial(y)": self.xi_initial}
        sigma = math.hypot(self.sigma_u, self.sigma_e)
        return truth | {"sigma_e": self.sigma_e, "sigma_u": self.sigma_u, "sigma": sigma}

    @property
    def model(self) -> list[str]:
        dynamic = self.gamma is not None
        lag, later = term(dynamic, " + gamma y[i,t-1]"), term(dynamic, " for t > 1")
        known = term(dynamic, "xi_initial y[i,1] + ") + term(self.xi, "xi m[i] + ")
        return lines(
            f"y[i,t] = max(0, intercept{lag} + beta x[i,t] + c[i] + sigma_e e[i,t]){later}",
            term(dynamic, "y[i,1] = max(0, N(0, 1))"),
            f"c[i] = {known}N(0, sigma_u^2)",
            term(self.xi, f"m[i] = the mean of x[i,t] over t{term(dynamic, ' > 1')}"),
            "x[i,t] ~ N(0, 1)",
            f"e[i,t] ~ {LAWS[self.errors]}",
            PANEL,
        )

    def draw(self, rng: Generator) -> Columns:
        x = rng.standard_normal((self.n, self.t))
        modelled = x if self.gamma is None else x[:, 1:]
        effect = self.xi * modelled.mean(axis=1) + self.sigma_u * rng.standard_normal(self.n)
        e = self.sigma_e * unit_errors(rng, self.errors, x.shape)
        index = self.intercept + self.beta * x + effect[:, None] + e
        y = np.maximum(0, index)
        if self.gamma is not None:
            y[:, 0] = np.maximum(0, rng.standard_normal(self.n))
            index += self.xi_initial * y[:, :1]
            for t in range(1, self.t):
                y[:, t] = np.maximum(0, index[:, t] + self.gamma * y[:, t - 1])
        return long_format(y=y, x=x)
