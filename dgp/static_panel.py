"""Designs for linear regressions: a static panel, and a system of equations."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from .common import Columns, check_count, check_number, long_format
from .stating import PANEL, lines, term

__all__ = ["RegressionSystem", "StaticPanel"]


@dataclass(frozen=True)
class StaticPanel:
    """y_it = intercept + beta x_it + u_i + e_it, with normal u_i and e_it (Sun, chapter 2).

    x_it = c_i + v_it is the sum of a permanent and a transitory standard normal. The standard
    deviations of u_i and e_it are `sigma_u` and `sigma_e`. By default everything is
    independent; each other setting breaks one assumption or adds one term.

    correlation          of u_i with c_i
    serial, x_serial     AR(1) coefficients of e_it and v_it: stationary, or a random walk at 1
    common               share of the variance of e_it and v_it that all entities have in common
    heteroskedasticity   h: the variance of e_it is proportional to exp(h x_it), and the column
                         `precision` is its inverse
    endogeneity          correlation of e_it with v_it
    strength             adds strength (z1 + z2) to x, for standard normal instruments z1 and z2
    gamma                adds gamma (w_it + f_i + s_i). w and f are independent of u_i, while
                         s_i = c_i + the permanent part of w + noise, so w can instrument it
    trend                adds trend * t
    policy               adds policy * d_it. d is 1 for the `treated` half of the entities from
                         period `start` (by default the second half of the periods)
    selection            correlation of u_i with the normal index that decides who is treated
    divergence           adds divergence * t for the treated, so that trends are not parallel
    missing              chance that y_it is missing, completely at random
    """

    n: int = 500
    t: int = 3
    intercept: float = 1.0
    beta: float = 1.0
    sigma_u: float = 1.0
    sigma_e: float = 1.0
    correlation: float = 0.0
    serial: float = 0.0
    x_serial: float = 0.0
    common: float = 0.0
    heteroskedasticity: float = 0.0
    endogeneity: float = 0.0
    strength: float | None = None
    gamma: float | None = None
    trend: float = 0.0
    policy: float | None = None
    start: int | None = None
    selection: float = 0.0
    divergence: float = 0.0
    missing: float = 0.0

    labels: ClassVar[dict[str, str]] = {
        "n": "entities",
        "t": "periods",
        "intercept": "intercept",
        "beta": "coefficient of x",
        "sigma_u": "s.d. of the entity effect",
        "sigma_e": "s.d. of the error",
        "correlation": "correlation of the effects in y and x",
        "serial": "serial correlation of errors",
        "x_serial": "serial correlation of x",
        "common": "share of common shocks",
        "heteroskedasticity": "heteroskedasticity",
        "endogeneity": "endogeneity of x",
        "strength": "strength of the instruments",
        "gamma": "coefficient of w, f and s",
        "trend": "common trend",
        "policy": "effect of the policy",
        "start": "first treated period",
        "selection": "selection into treatment",
        "divergence": "extra trend of the treated",
        "missing": "share of y missing",
    }

    def __post_init__(self) -> None:
        check_count("n", self.n)
        check_count("t", self.t, least=1 if self.policy is None else 2)
        for name in ("intercept", "beta", "heteroskedasticity", "trend", "divergence"):
            check_number(name, getattr(self, name))
        for name in ("sigma_u", "sigma_e"):
            check_number(name, getattr(self, name), low=0)
        for name in ("correlation", "endogeneity", "selection", "serial", "x_serial"):
            check_number(name, getattr(self, name), -1, 1)
        for name in ("common", "missing"):
            check_number(name, getattr(self, name), 0, 1)
        for name in ("strength", "gamma", "policy"):
            if getattr(self, name) is not None:
                check_number(name, getattr(self, name))
        if self.start is not None:
            check_count("start", self.start, least=2)
            check_number("start", self.start, 2, self.t)
        if self.policy is None and (self.start or self.selection or self.divergence):
            raise ValueError("start, selection and divergence need a policy, such as policy=1.")

    @property
    def truth(self) -> dict[str, float]:
        truth = {"Intercept": self.intercept, "x": self.beta}
        if self.gamma is not None:
            truth |= dict.fromkeys(("w", "f", "s"), self.gamma)
        if self.policy is not None:
            truth["d"] = self.policy
        if not (self.correlation or self.endogeneity):
            # What Mundlak, Chamberlain and Hausman estimate, where x is unrelated to the errors.
            history = (f"x[{t}]" for t in range(1, self.t + 1))
            truth |= dict.fromkeys(("mean(x)", *history, "difference:x"), 0.0)
        truth |= {"t": self.trend, "trend": self.trend}
        return truth | {"sigma_u": self.sigma_u, "sigma_e": self.sigma_e}

    @property
    def model(self) -> list[str]:
        has_z, has_w, has_d = (one is not None for one in (self.strength, self.gamma, self.policy))
        more = term(has_w, " + gamma (w[i,t] + f[i] + s[i])") + term(self.trend, " + trend t")
        more += term(has_d, " + policy d[i,t]") + term(
            self.divergence, " + divergence treated[i] t"
        )
        error = "e[i,t]"
        if self.heteroskedasticity:
            error = f"exp(heteroskedasticity x[i,t] / 2 - heteroskedasticity^2 var(x) / 4) {error}"
        if self.endogeneity:
            error = f"(endogeneity v[i,t] + sqrt(1 - endogeneity^2) {error})"
        first = "t >= start" if self.start else "t > T / 2"
        return lines(
            f"y[i,t] = intercept + beta x[i,t]{more} + sigma_u u[i] + sigma_e {error}",
            f"x[i,t] = c[i] + v[i,t]{term(has_z, ' + strength (z1[i,t] + z2[i,t])')}",
            term(has_w, "w[i,t] = l[i] + N(0, 1), and s[i] = c[i] + l[i] + N(0, 1)"),
            term(has_d, f"d[i,t] = treated[i] 1[{first}]"),
            term(has_d, "treated[i] = 1[selection u[i] + N(0, 1 - selection^2) > 0]"),
            f"u[i], c[i], {term(has_w, 'f[i], l[i], ')}v[i,t], "
            f"{term(has_z, 'z1[i,t], z2[i,t], ')}e[i,t] ~ N(0, 1)",
            term(self.correlation, "corr(u[i], c[i]) = correlation"),
            _persistence("e", "serial", self.serial),
            _persistence("v", "x_serial", self.x_serial),
            term(self.common, "corr(e[i,t], e[j,t]) = corr(v[i,t], v[j,t]) = common"),
            term(self.missing, "y[i,t] is unseen with probability missing"),
            PANEL,
        )

    def draw(self, rng: Generator) -> Columns:
        shape, period = (self.n, self.t), np.arange(1, self.t + 1)
        effect, other = rng.standard_normal((2, self.n, 1))
        permanent = _mix(self.correlation, effect, other)
        transitory, noise = self._series(rng, self.x_serial), self._series(rng, self.serial)
        x, more = permanent + transitory, {}
        if self.strength is not None:
            more["z1"], more["z2"] = rng.standard_normal((2, *shape))
            x += self.strength * (more["z1"] + more["z2"])
        if h := self.heteroskedasticity:
            # Only the part of e that is independent of x is scaled, so instruments stay valid.
            spread = 2 + 2 * (self.strength or 0) ** 2
            more["precision"] = np.exp(h**2 * spread / 2 - h * x)
            noise /= np.sqrt(more["precision"])
        e = self.sigma_e * _mix(self.endogeneity, transitory, noise)
        y = self.intercept + self.beta * x + self.trend * period + self.sigma_u * effect + e
        if self.gamma is not None:
            level, more["f"], own = rng.standard_normal((3, self.n, 1))
            more["w"] = level + rng.standard_normal(shape)
            more["s"] = permanent + level + own
            y += self.gamma * (more["w"] + more["f"] + more["s"])
        if self.policy is not None:
            index = _mix(self.selection, effect, rng.standard_normal((self.n, 1)))
            more["treated"] = (index > 0).astype(float)
            more["d"] = more["treated"] * (period >= (self.start or self.t // 2 + 1))
            y += self.policy * more["d"] + self.divergence * more["treated"] * period
        if self.missing:
            y[rng.random(shape) < self.missing] = np.nan
        return long_format(y=y, x=x, **more)

    def _series(self, rng: Generator, rho: float) -> NDArray[np.float64]:
        """Autoregressions that start with variance one, and keep it unless |rho| = 1."""
        series = rng.standard_normal((self.n, self.t))
        if self.common:
            series = _mix(self.common**0.5, rng.standard_normal(self.t), series)
        if rho:
            innovation = np.sqrt(1 - rho**2) or 1.0
            for t in range(1, self.t):
                series[:, t] = rho * series[:, t - 1] + innovation * series[:, t]
        return series


@dataclass(frozen=True)
class RegressionSystem:
    """y_g = intercept + beta x_g + u_g for equations g = 1, 2, ..., in columns y1, x1, y2, ...

    The regressors are independent standard normals. So are the errors, except that those of any
    two equations have correlation `rho`.
    """

    n: int = 200
    equations: int = 2
    intercept: float = 1.0
    beta: float = 1.0
    rho: float = 0.5

    labels: ClassVar[dict[str, str]] = {
        "n": "observations",
        "equations": "equations",
        "intercept": "intercept",
        "beta": "coefficient of x",
        "rho": "correlation of the errors",
    }

    def __post_init__(self) -> None:
        check_count("n", self.n)
        check_count("equations", self.equations, least=2)
        check_number("intercept", self.intercept)
        check_number("beta", self.beta)
        check_number("rho", self.rho, -1 / (self.equations - 1), 1)

    @property
    def truth(self) -> dict[str, float]:
        return {
            f"y{g}:{name}": value
            for g in range(1, self.equations + 1)
            for name, value in (("Intercept", self.intercept), (f"x{g}", self.beta))
        }

    @property
    def model(self) -> list[str]:
        return lines(
            "y[g] = intercept + beta x[g] + u[g]",
            "x[g], u[g] ~ N(0, 1)",
            "corr(u[g], u[h]) = rho for any two equations",
            "for n observations of g = 1, ..., equations",
        )

    def draw(self, rng: Generator) -> Columns:
        x, shocks = rng.standard_normal((2, self.equations, self.n))
        mean = shocks.mean(axis=0)
        shared = np.sqrt(max(1 + (self.equations - 1) * self.rho, 0))
        y = self.intercept + self.beta * x + np.sqrt(1 - self.rho) * (shocks - mean) + shared * mean
        return {
            f"{name}{g + 1}": values[g]
            for g in range(self.equations)
            for name, values in (("y", y), ("x", x))
        }


def _persistence(series: str, name: str, rho: float) -> str:
    if abs(rho) == 1:
        return f"but after t = 1, {series}[i,t] = {name} {series}[i,t-1] plus such a draw"
    return term(rho, f"{series} is a stationary AR(1) over t, with coefficient {name}")


def _mix(rho: float, one: NDArray[np.float64], other: NDArray[np.float64]) -> NDArray[np.float64]:
    """From independent standard normals, one whose correlation with the first is rho."""
    return np.asarray(rho * one + np.sqrt(1 - rho**2) * other)
