"""Designs for Lewbel's special-regressor estimators. The paper has no simulations of its own."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from .common import Columns, check_choice, check_count, check_number, long_format
from .stating import PANEL, lines, term

__all__ = ["SpecialRegressorPanel", "SpecialRegressorSelectionPanel"]


@dataclass(frozen=True)
class _Covariates:
    """What the two designs share. `SpecialRegressorPanel` describes it."""

    n: int = 2000
    t: int = 3
    beta: float = 1.0
    gamma: float | None = None
    effects: float = 0.5
    endogeneity: float = 0.5
    spread: float = 4.0
    shape: str = "normal"
    heteroskedasticity: float = 0.0

    labels: ClassVar[dict[str, str]] = {
        "n": "entities",
        "t": "periods",
        "beta": "coefficient of x",
        "gamma": "coefficient of lagged y",
        "effects": "s.d. of the entity effect",
        "endogeneity": "endogeneity of x",
        "spread": "spread of the special regressor",
        "shape": "shape of the special regressor",
        "heteroskedasticity": "heteroskedasticity of v",
    }

    def __post_init__(self) -> None:
        check_count("n", self.n)
        check_count("t", self.t, least=2)
        for name in ("beta", "endogeneity"):
            check_number(name, getattr(self, name))
        if self.gamma is not None:
            check_number("gamma", self.gamma)
        check_number("effects", self.effects, low=0)
        check_number("spread", self.spread, low=0)
        check_number("heteroskedasticity", self.heteroskedasticity, low=0, high=1)
        check_choice("shape", self.shape, ("normal", "skewed", "uniform"))

    @property
    def truth(self) -> dict[str, float]:
        return {"x": self.beta} | ({} if self.gamma is None else {"lag(y)": self.gamma})

    def _stated(self) -> list[str]:
        scale = term(self.heteroskedasticity, "(1 + heteroskedasticity tanh(x[i,t])) ")
        laws = {
            "normal": "N(0, 1)",
            "skewed": "Gumbel, with mean 0 and variance 1",
            "uniform": "U(-sqrt(3), sqrt(3))",
        }
        return lines(
            f"v[i,t] = x[i,t] / 4 + spread {scale}eta[i,t]",
            "x[i,t] = (z1[i,t] + z2[i,t] + a[i]) / 2 + endogeneity u[i,t]",
            "z1[i,t], z2[i,t] ~ N(a[i] / 2, 1)",
            "a[i] ~ N(0, effects^2)",
            "u[i,t] ~ N(0, 1)",
            f"eta[i,t] ~ {laws[self.shape]}",
            PANEL,
        )

    def _draw(self, rng: Generator) -> tuple[Columns, NDArray[Any], NDArray[Any]]:
        """The covariates, the effects, and the standard normal shock that x shares."""
        size = (self.n, self.t)
        effect = self.effects * rng.standard_normal((self.n, 1))
        z1, z2 = effect / 2 + rng.standard_normal((2, *size))
        shock = rng.standard_normal(size)
        x = (z1 + z2 + effect) / 2 + self.endogeneity * shock
        if self.shape == "normal":
            eta = rng.standard_normal(size)
        elif self.shape == "skewed":
            eta = (rng.gumbel(size=size) - np.euler_gamma) * np.sqrt(6) / np.pi
        else:
            eta = rng.uniform(-np.sqrt(3), np.sqrt(3), size)
        v = x / 4 + self.spread * (1 + self.heteroskedasticity * np.tanh(x)) * eta
        return {"x": x, "v": v, "z1": z1, "z2": z2}, effect, shock


@dataclass(frozen=True)
class SpecialRegressorPanel(_Covariates):
    """y_t = 1[v_t + beta x_t + gamma y_(t-1) + a + u_t / 2 > 0], with no lag in the first period.

    The effect a is normal with standard deviation `effects`, and u is standard normal. The
    instruments z1 and z2 are a / 2 plus standard normals, and x = (z1 + z2 + a) / 2 +
    `endogeneity` u. The special regressor is v = x / 4 + `spread` (1 + `heteroskedasticity`
    tanh x) eta, where eta has mean 0, variance 1 and the `shape` "normal", "skewed" (Gumbel) or
    "uniform". At the defaults the rest of the index has a standard deviation of 1.66.
    """

    @property
    def truth(self) -> dict[str, float]:
        return super().truth | {"v": 1.0}

    @property
    def model(self) -> list[str]:
        lag = term(self.gamma, " + gamma y[i,t-1]")
        return lines(
            f"y[i,t] = 1[v[i,t] + beta x[i,t]{lag} + a[i] + u[i,t] / 2 > 0]",
            term(lag, "y[i,0] = 0"),
            *self._stated(),
        )

    def draw(self, rng: Generator) -> Columns:
        columns, effect, shock = self._draw(rng)
        index = columns["v"] + self.beta * columns["x"] + effect + shock / 2
        y = (index > 0).astype(float)
        for t in range(1, self.t if self.gamma else 0):
            y[:, t] = index[:, t] + self.gamma * y[:, t - 1] > 0
        return long_format(y=y, **columns)


@dataclass(frozen=True)
class SpecialRegressorSelectionPanel(_Covariates):
    """y_t = beta x_t + beta_v v_t + gamma y_(t-1) + a + e_t, seen where 0 <= v_t + M_t <= `upper`.

    The covariates and a are those of `SpecialRegressorPanel`. M = z1 - z2 + a + u +
    `upper` / 2, so z1 - z2 moves selection but not x. The error e is standard normal, with the
    correlation `rho` with u. With `upper=None` there is no upper threshold, and M has mean zero.
    The column s marks the selected rows. The lagged outcome counts as zero where it was not seen.
    """

    beta_v: float = 0.5
    rho: float = 0.7
    upper: float | None = 4.0

    labels: ClassVar[dict[str, str]] = {
        **_Covariates.labels,
        "beta_v": "coefficient of v",
        "rho": "correlation of the errors",
        "upper": "upper threshold",
    }

    def __post_init__(self) -> None:
        super().__post_init__()
        check_number("beta_v", self.beta_v)
        check_number("rho", self.rho, low=-1, high=1)
        if self.upper == np.inf:
            object.__setattr__(self, "upper", None)
        if self.upper is not None:
            check_number("upper", self.upper, low=0)

    @property
    def truth(self) -> dict[str, float]:
        return super().truth | {"v": self.beta_v}

    @property
    def model(self) -> list[str]:
        lag = term(self.gamma, " + gamma s[i,t-1] y[i,t-1]")
        index = "v[i,t] + z1[i,t] - z2[i,t] + a[i] + u[i,t]"
        seen = f"{index} >= 0" if self.upper is None else f"|{index}| <= upper / 2"
        return lines(
            f"y[i,t] = beta x[i,t] + beta_v v[i,t]{lag} + a[i] + e[i,t]",
            f"s[i,t] = 1[{seen}], and y is seen where s = 1",
            term(lag, "s[i,0] = 0"),
            "e[i,t] = rho u[i,t] + N(0, 1 - rho^2)",
            *self._stated(),
        )

    def draw(self, rng: Generator) -> Columns:
        columns, effect, shock = self._draw(rng)
        index = columns["v"] + columns["z1"] - columns["z2"] + effect + shock
        seen = index >= 0 if self.upper is None else np.abs(index) <= self.upper / 2
        error = self.rho * shock + np.sqrt(1 - self.rho**2) * rng.standard_normal(shock.shape)
        y = self.beta * columns["x"] + self.beta_v * columns["v"] + effect + error
        for t in range(1, self.t if self.gamma else 0):
            y[:, t] += self.gamma * y[:, t - 1] * seen[:, t - 1]
        return long_format(y=np.where(seen, y, np.nan), s=seen.astype(float), **columns)
