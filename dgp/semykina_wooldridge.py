"""The design of Semykina and Wooldridge (2018), section 5."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from .common import Columns, check_choice, check_count, check_number, long_format
from .stating import PANEL, lines

__all__ = ["SelectionProbitPanel"]

_NAMES = ("x1", "x2", "x3")
_BETA = np.array([1.0, 0.6, 0.0])
_DELTA = np.array([0.5, 0.8, 1.2])
_ETA2 = 1.0
_B_CORRELATION = 0.75 * np.eye(3) + 0.25


@dataclass(frozen=True)
class SelectionProbitPanel:
    """A binary outcome that is seen only where a censored variable s is positive (equation 6).

        y = 1[x1 + 0.6 x2 + xi1 m + a1 + u1 > 0]
        s = max(0, 1 + 0.5 x1 + 0.8 x2 + 1.2 x3 + xi2 m + a2 + u2),    d = 1[s > 0]

    m is the sum of the entity's three means of x. Each error a + u has variance 1, of which the
    entity's part a has `var_a`; the two a have correlation `rho`, as have the two u. Each x has
    variance 1, of which an entity's part has `var_b`, and these parts have correlation 0.25.

    With `errors="chi2"`, u1 is mapped to the same quantile of a centred and scaled chi-square(3).
    With `treatment`, d enters the outcome with that coefficient and y is always seen (equation 61).
    Under normal errors `truth` also holds the average effects: `ape_x1` and `ape_x2`, or `ate`.
    """

    n: int = 500
    t: int = 3
    rho: float = 0.5
    var_a: float = 0.3
    var_b: float = 0.3
    xi1: float = -0.3
    xi2: float = 0.3
    errors: str = "normal"
    treatment: float | None = None

    labels: ClassVar[dict[str, str]] = {
        "n": "entities",
        "t": "periods",
        "rho": "correlation of the errors",
        "var_a": "entity's share of error variance",
        "var_b": "entity's share of x's variance",
        "xi1": "effect of mean x on the outcome",
        "xi2": "effect of mean x on selection",
        "errors": "error distribution",
        "treatment": "coefficient of the treatment",
    }

    def __post_init__(self) -> None:
        check_count("n", self.n)
        check_count("t", self.t, least=2)
        check_number("rho", self.rho, -1, 1)
        check_number("var_a", self.var_a, 0, 1)
        check_number("var_b", self.var_b, 0, 1)
        check_number("xi1", self.xi1)
        check_number("xi2", self.xi2)
        check_choice("errors", self.errors, ("normal", "chi2"))
        if self.treatment is not None:
            check_number("treatment", self.treatment)

    @property
    def truth(self) -> dict[str, float]:
        slopes = {"x1": float(_BETA[0]), "x2": float(_BETA[1])}
        truth = {"Intercept": 0.0, **slopes, "selection:Intercept": _ETA2, "selection:sigma": 1.0}
        for name, delta in zip(_NAMES, _DELTA.tolist(), strict=True):
            truth[f"mean({name})"] = self.xi1
            truth[f"selection:{name}"] = delta
            truth[f"selection:mean({name})"] = self.xi2
        if self.treatment is not None:
            truth["d"] = self.treatment
        if self.errors == "normal":
            truth["rho"] = self.rho
            if self.treatment is None:
                density = 1 / np.sqrt(2 * np.pi * self._latent_variance)
                truth |= {f"ape_{x}": float(b * density) for x, b in slopes.items()}
            else:
                from scipy import special

                treated = special.ndtr(self.treatment / np.sqrt(self._latent_variance))
                truth["ate"] = float(treated) - 0.5
        return truth

    @property
    def _latent_variance(self) -> float:
        """The variance of the outcome's index plus its error; their mean is zero."""
        own, xi = 1 - self.var_b, np.full(3, self.xi1)
        between = self.var_b * (_BETA + xi) @ _B_CORRELATION @ (_BETA + xi)
        return float(1 + between + own * (_BETA @ _BETA + (2 * _BETA + xi) @ xi / self.t))

    @property
    def model(self) -> list[str]:
        treated = "" if self.treatment is None else " + treatment d"
        u1 = "(Q(Phi(u1)) - 3) / sqrt(6)" if self.errors == "chi2" else "u1"
        return lines(
            f"y = 1[x1 + 0.6 x2{treated} + xi1 m[i] + a1[i] + sqrt(1 - var_a) {u1} > 0]",
            "s = max(0, 1 + 0.5 x1 + 0.8 x2 + 1.2 x3 + xi2 m[i] + a2[i] + sqrt(1 - var_a) u2)",
            "d = 1[s > 0]" + ("" if treated else ", and y is seen where d = 1"),
            "m[i] = the entity's mean of x1 + x2 + x3",
            "x1, x2, x3 = b1[i], b2[i], b3[i], each plus N(0, 1 - var_b)",
            "b1[i], b2[i], b3[i] ~ N(0, var_b), with correlations of 0.25",
            "a1[i], a2[i] ~ N(0, var_a), with corr(a1, a2) = rho",
            "u1, u2 ~ N(0, 1), with corr(u1, u2) = rho",
            "Q is the quantile function of chi-square(3)" if self.errors == "chi2" else "",
            PANEL,
        )

    def draw(self, rng: Generator) -> Columns:
        b = rng.standard_normal((self.n, 1, 3)) @ np.linalg.cholesky(_B_CORRELATION).T
        epsilon = rng.standard_normal((self.n, self.t, 3))
        x = np.sqrt(self.var_b) * b + np.sqrt(1 - self.var_b) * epsilon
        means = x.sum(axis=(1, 2))[:, None] / self.t
        a1, a2 = self._pair(rng, 1)
        u1, u2 = self._pair(rng, self.t)
        if self.errors == "chi2":
            from scipy import special

            u1 = (special.chdtri(3, special.ndtr(-u1)) - 3) / np.sqrt(6)
        sd_a, sd_u = np.sqrt(self.var_a), np.sqrt(1 - self.var_a)
        s = np.maximum(0, _ETA2 + x @ _DELTA + self.xi2 * means + sd_a * a2 + sd_u * u2)
        d = (s > 0).astype(float)
        latent = x @ _BETA + self.xi1 * means + sd_a * a1 + sd_u * u1
        if self.treatment is None:
            y = np.where(s > 0, latent > 0, np.nan)
        else:
            y = (latent + self.treatment * d > 0).astype(float)
        return long_format(y=y, s=s, d=d, x1=x[..., 0], x2=x[..., 1], x3=x[..., 2])

    def _pair(self, rng: Generator, t: int) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        own, shared = rng.standard_normal((2, self.n, t))
        return self.rho * shared + np.sqrt(1 - self.rho**2) * own, shared
