"""The designs of Jochmans (2014), sections 2.3 and 3.3."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from .common import Columns, check_choice, check_count, check_number, long_format
from .stating import PANEL, lines, term

__all__ = ["MultiplicativeSelection", "MultiplicativeSelectionPanel"]


@dataclass(frozen=True)
class MultiplicativeSelection:
    """y is Poisson with mean exp(c + beta x + w), and is seen if s = 1[x + gamma a >= v].

    x, a and w are normal with mean zero. x and a each have variance `variance` and correlation
    `correlation`; w has variance `error_variance` and correlation `rho` with the standard normal
    v. The constant c is `constant`, or by default -error_variance / 2, so that E[y | x] is
    exp(beta x). With `outcome="linear"`, y = c + beta x + w. With `errors="logistic"`, v is turned
    into the standard logistic of the same rank. The truth of `a` is its coefficient in selection.
    """

    n: int = 500
    rho: float = 0.5
    beta: float = 1.0
    gamma: float = -1.0
    outcome: str = "poisson"
    constant: float | None = None
    variance: float = 0.5
    correlation: float = -0.5
    error_variance: float = 0.5
    errors: str = "normal"

    labels: ClassVar[dict[str, str]] = {
        "n": "observations",
        "rho": "correlation of the errors",
        "beta": "coefficient of x",
        "gamma": "coefficient of a in selection",
        "outcome": "kind of outcome",
        "constant": "intercept",
        "variance": "variance of the regressors",
        "correlation": "correlation of the regressors",
        "error_variance": "variance of the outcome's error",
        "errors": "selection error distribution",
    }

    def __post_init__(self) -> None:
        check_count("n", self.n)
        for name in ("rho", "correlation"):
            check_number(name, getattr(self, name), -1, 1)
        for name in ("variance", "error_variance"):
            check_number(name, getattr(self, name), low=0)
        check_number("beta", self.beta)
        check_number("gamma", self.gamma)
        if self.constant is not None:
            check_number("constant", self.constant)
        check_choice("outcome", self.outcome, ("poisson", "linear"))
        check_choice("errors", self.errors, ("normal", "logistic"))

    @property
    def truth(self) -> dict[str, float]:
        return {"x": self.beta, "a": self.gamma}

    @property
    def model(self) -> list[str]:
        return lines(*self._stated("", ""), "for n observations")

    def _stated(self, outcome_effect: str, selection_effect: str) -> list[str]:
        c = "-error_variance / 2" if self.constant is None else "constant"
        index = f"{c} + beta x{outcome_effect} + w"
        threshold = "logit(Phi(v))" if self.errors == "logistic" else "v"
        return lines(
            f"y = {index}" if self.outcome == "linear" else f"y ~ Poisson(exp({index}))",
            f"s = 1[x + gamma a{selection_effect} >= {threshold}], and y is seen where s = 1",
            "x, a ~ N(0, variance), with corr(x, a) = correlation",
            "w ~ N(0, error_variance) and v ~ N(0, 1), with corr(w, v) = rho",
        )

    def draw(self, rng: Generator) -> Columns:
        x, a = np.sqrt(self.variance) * _correlated(rng, self.correlation, (self.n,))
        return self._outcomes(rng, x, a, 0.0, 0.0)

    def _outcomes(
        self,
        rng: Generator,
        x: NDArray[np.float64],
        a: NDArray[np.float64],
        outcome_effect: NDArray[np.float64] | float,
        selection_effect: NDArray[np.float64] | float,
    ) -> Columns:
        w, v = _correlated(rng, self.rho, x.shape)
        if self.errors == "logistic":
            from scipy.special import log_ndtr

            v = log_ndtr(v) - log_ndtr(-v)
        c = -self.error_variance / 2 if self.constant is None else self.constant
        index = c + self.beta * x + outcome_effect + np.sqrt(self.error_variance) * w
        y = index if self.outcome == "linear" else rng.poisson(np.exp(index))
        s = x + self.gamma * a + selection_effect >= v
        return {"y": np.where(s, y, np.nan), "s": s.astype(float), "x": x, "a": a}


@dataclass(frozen=True)
class MultiplicativeSelectionPanel(MultiplicativeSelection):
    """`t` independent draws of `MultiplicativeSelection` for each entity, as in the paper.

    `effects` adds fixed effects to both equations. With e a standard normal for each entity,
    the outcome's index gains effects (mean(x) + e / 2), and selection's gains
    effects (mean(a) + e / 2). They are correlated with the regressors and with each other.
    """

    n: int = 1000
    t: int = 2
    effects: float = 0.0

    labels: ClassVar[dict[str, str]] = {
        **MultiplicativeSelection.labels,
        "n": "entities",
        "t": "periods",
        "effects": "size of the fixed effects",
    }

    def __post_init__(self) -> None:
        super().__post_init__()
        check_count("t", self.t, least=2)
        check_number("effects", self.effects)

    @property
    def model(self) -> list[str]:
        return lines(
            *self._stated(term(self.effects, " + eta[i]"), term(self.effects, " + iota[i]")),
            term(self.effects, "eta[i] = effects (the entity's mean of x + e[i] / 2)"),
            term(self.effects, "iota[i] = effects (the entity's mean of a + e[i] / 2)"),
            term(self.effects, "e[i] ~ N(0, 1)"),
            PANEL,
        )

    def draw(self, rng: Generator) -> Columns:
        x, a = np.sqrt(self.variance) * _correlated(rng, self.correlation, (self.n, self.t))
        shared = rng.standard_normal((self.n, 1)) / 2
        eta, iota = (self.effects * (z.mean(axis=1, keepdims=True) + shared) for z in (x, a))
        return long_format(**self._outcomes(rng, x, a, eta, iota))


def _correlated(rng: Generator, correlation: float, shape: tuple[int, ...]) -> NDArray[np.float64]:
    """Two arrays of standard normals."""
    pair = rng.standard_normal((2, *shape))
    pair[1] = correlation * pair[0] + np.sqrt(1 - correlation**2) * pair[1]
    return pair
