"""An outcome that is seen only in selected rows: a cross-section, and attrition from a panel."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.random import Generator

from .censored import LAWS, check_settings, correlated_errors, unit_errors
from .common import Columns, check_choice, check_count, long_format
from .stating import PANEL, lines, term

__all__ = ["AttritionPanel", "SampleSelection"]


@dataclass(frozen=True)
class SampleSelection:
    """y = intercept + beta x + u, seen where h = max(0, threshold + delta x + exclusion z + v) > 0.

    Sun's equations 7.7, 7.8 and 7.20. `s` is 1 where h > 0. x and z are independent standard
    normals, so `exclusion=0` leaves no exclusion restriction. u has standard deviation `sigma`
    and correlation `rho` with v. `errors` (as in `CensoredRegression`) is the distribution of v
    and of u's own part, and u is multiplied by exp(heteroskedasticity x).

    With a number for `endogeneity`, y also holds w, with coefficient one: w = q + e, where q is
    a standard normal instrument and e has that correlation with u. Like y, w is seen only in
    selected rows.
    """

    n: int = 1000
    intercept: float = 0.0
    beta: float = 1.0
    sigma: float = 1.0
    rho: float = 0.5
    threshold: float = 0.0
    delta: float = 1.0
    exclusion: float = 1.0
    endogeneity: float | None = None
    errors: str = "normal"
    heteroskedasticity: float = 0.0

    labels: ClassVar[dict[str, str]] = {
        "n": "observations",
        "intercept": "intercept",
        "beta": "coefficient of x",
        "sigma": "s.d. of the error",
        "rho": "correlation of the errors",
        "threshold": "intercept of selection",
        "delta": "effect of x on selection",
        "exclusion": "effect of z on selection",
        "endogeneity": "endogeneity of w",
        "errors": "error distribution",
        "heteroskedasticity": "heteroskedasticity",
    }

    def __post_init__(self) -> None:
        numbers = ("intercept", "beta", "threshold", "delta", "exclusion", "heteroskedasticity")
        check_settings(self, *numbers, sigma=(0, math.inf), rho=(-1, 1))
        if self.endogeneity is not None:
            check_settings(self, endogeneity=(-1, 1))

    @property
    def truth(self) -> dict[str, float]:
        return {
            "Intercept": self.intercept,
            "x": self.beta,
            **({} if self.endogeneity is None else {"w": 1.0}),
            "sigma": self.sigma,
            "rho": self.rho,
            "lambda": self.rho * self.sigma,
            "residual(h)": self.rho * self.sigma,
            "selection:x": self.delta,
            "selection:z": self.exclusion,
        }

    @property
    def model(self) -> list[str]:
        has_w = self.endogeneity is not None
        scale = term(self.heteroskedasticity, "exp(heteroskedasticity x) ")
        return lines(
            f"y = intercept + beta x{term(has_w, ' + w')} + sigma {scale}u",
            "h = max(0, threshold + delta x + exclusion z + v)",
            f"s = 1[h > 0], and {'y and w are' if has_w else 'y is'} seen where s = 1",
            "u = rho v + sqrt(1 - rho^2) e",
            term(has_w, "w = q + endogeneity u + N(0, 1 - endogeneity^2)"),
            f"x, z{term(has_w, ', q')} ~ N(0, 1)",
            f"v, e ~ {LAWS[self.errors]}",
            "for n observations",
        )

    def draw(self, rng: Generator) -> Columns:
        x, z = rng.standard_normal((2, self.n))
        v = unit_errors(rng, self.errors, self.n)
        u = correlated_errors(rng, self.errors, self.rho, v)
        h = np.maximum(0, self.threshold + self.delta * x + self.exclusion * z + v)
        y = self.intercept + self.beta * x + self.sigma * np.exp(self.heteroskedasticity * x) * u
        columns = {"x": x, "z": z, "s": (h > 0).astype(float), "h": h}
        if self.endogeneity is not None:
            q = rng.standard_normal(self.n)
            w = q + correlated_errors(rng, "normal", self.endogeneity, u)
            y += w
            columns |= {"w": np.where(h > 0, w, np.nan), "q": q}
        return {"y": np.where(h > 0, y, np.nan), **columns}


@dataclass(frozen=True)
class AttritionPanel:
    """y_t = beta x_t + c + u_t, in a panel that entities leave (Sun, equations 7.30 to 7.32).

    An entity seen at t - 1 is seen at t if stay + delta x_(t-1) + exclusion z_(t-1) + v_t > 0.
    The error u is a random walk whose steps e have variance one and correlation `rho` with v, so
    that earlier selection says nothing of the next step. `errors` (as in `CensoredRegression`)
    is the distribution of v and of the steps' own part.

    x_t = x_(t-1) / 2 + endogeneity e_t + N(0, 1), and c is x_1 + N(0, 1). z is standard normal.
    y, x and z are missing once an entity has left. With `returns`, each period's selection is
    made afresh, and entities may come back.
    """

    n: int = 1000
    t: int = 4
    beta: float = 1.0
    rho: float = 0.5
    stay: float = 1.0
    delta: float = 1.0
    exclusion: float = 1.0
    endogeneity: float = 0.0
    returns: bool = False
    errors: str = "normal"

    labels: ClassVar[dict[str, str]] = {
        "n": "entities",
        "t": "periods",
        "beta": "coefficient of x",
        "rho": "correlation of the errors",
        "stay": "intercept of staying",
        "delta": "effect of x on staying",
        "exclusion": "effect of z on staying",
        "endogeneity": "endogeneity of x",
        "returns": "entities may return",
        "errors": "error distribution",
    }

    def __post_init__(self) -> None:
        check_settings(self, "beta", "stay", "delta", "exclusion", "endogeneity", rho=(-1, 1))
        check_count("t", self.t, least=2)
        check_choice("returns", self.returns, (False, True))

    @property
    def truth(self) -> dict[str, float]:
        return {"x": self.beta} | {f"lambda[{t}]": self.rho for t in range(2, self.t + 1)}

    @property
    def model(self) -> list[str]:
        stays = "1[stay + delta x[i,t-1] + exclusion z[i,t-1] + v[i,t] > 0]"
        shock = term(self.endogeneity, " + endogeneity e[i,t]")
        return lines(
            "y[i,t] = beta x[i,t] + c[i] + u[i,t]",
            f"s[i,t] = {term(not self.returns, 's[i,t-1] ')}{stays} for t > 1",
            "s[i,1] = 1, and y, x and z are seen where s = 1",
            "u[i,t] = u[i,t-1] + e[i,t], with u[i,0] = 0",
            "e[i,t] = rho v[i,t] + sqrt(1 - rho^2) r[i,t]",
            f"x[i,t] = x[i,t-1] / 2{shock} + N(0, 1), with x[i,0] = 0",
            "c[i] = x[i,1] + N(0, 1)",
            "z[i,t] ~ N(0, 1)",
            f"v[i,t], r[i,t] ~ {LAWS[self.errors]}",
            PANEL,
        )

    def draw(self, rng: Generator) -> Columns:
        x, z = rng.standard_normal((2, self.n, self.t))
        v = unit_errors(rng, self.errors, x.shape)
        e = correlated_errors(rng, self.errors, self.rho, v)
        x += self.endogeneity * e
        for t in range(1, self.t):
            x[:, t] += x[:, t - 1] / 2
        y = self.beta * x + x[:, :1] + rng.standard_normal((self.n, 1)) + e.cumsum(axis=1)
        seen = np.ones(x.shape, dtype=bool)
        seen[:, 1:] = self.stay + self.delta * x[:, :-1] + self.exclusion * z[:, :-1] + v[:, 1:] > 0
        if not self.returns:
            seen = np.logical_and.accumulate(seen, axis=1)
        y, x, z = np.where(seen, [y, x, z], np.nan)
        return long_format(y=y, x=x, z=z, s=seen.astype(float))
