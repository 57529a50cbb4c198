"""The design of Gao, Bergsma and Yao, section 3."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from .common import Columns, check_count, check_number, long_format
from .mixture import parse_mixture

__all__ = ["DynamicProbitPanel"]


@dataclass(frozen=True)
class DynamicProbitPanel:
    """y_t = 1[tau + gamma y_(t-1) + beta x_t + e_t > 0], with no lag in the first period.

    The errors are independent standard normals. `effects` is the distribution of tau:
    U(low,high), N(mean,variance), or a mixture such as 0.5N(-6,9)+0.5N(6,9). The covariate is a
    Gaussian random walk that starts at N(0,1); with `beta=None` there is none.
    """

    n: int = 1000
    t: int = 2
    gamma: float = 0.5
    beta: float | None = None
    effects: str = "N(0,25)"

    def __post_init__(self) -> None:
        check_count("n", self.n)
        check_count("t", self.t, least=2)
        check_number("gamma", self.gamma)
        if self.beta is not None:
            check_number("beta", self.beta)
        parse_mixture(self.effects)

    @property
    def truth(self) -> dict[str, float]:
        effects = parse_mixture(self.effects)
        slope = {} if self.beta is None else {"x": self.beta}
        return {"Intercept": effects.mean, "lag(y)": self.gamma, **slope, "sigma": effects.sd}

    def draw(self, rng: Generator) -> Columns:
        tau = parse_mixture(self.effects).draw(rng, self.n)
        index = tau[:, None] + rng.standard_normal((self.n, self.t))
        covariate = {}
        if self.beta is not None:
            covariate["x"] = rng.standard_normal((self.n, self.t)).cumsum(axis=1)
            index += self.beta * covariate["x"]
        y = np.empty((self.n, self.t))
        y[:, 0] = index[:, 0] > 0
        for t in range(1, self.t):
            y[:, t] = index[:, t] + self.gamma * y[:, t - 1] > 0
        return long_format(y=y, **covariate)
