"""The design of Gao, Bergsma and Yao (section 3), and the data of their example (section 4)."""

import csv
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

import numpy as np
from numpy.random import Generator

from .common import Columns, check_choice, check_count, check_number, long_format
from .mixture import parse_mixture
from .stating import PANEL, lines

__all__ = ["DynamicProbitPanel", "HeckmanLabourSupply"]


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

    labels: ClassVar[dict[str, str]] = {
        "n": "entities",
        "t": "periods",
        "gamma": "state dependence",
        "beta": "coefficient of x",
        "effects": "distribution of the effects",
    }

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

    @property
    def model(self) -> list[str]:
        x = "" if self.beta is None else " + beta x[i,t]"
        return lines(
            f"y[i,t] = 1[tau[i] + gamma y[i,t-1]{x} + e[i,t] > 0], with y[i,0] = 0",
            x and "x[i,t] = x[i,t-1] + N(0, 1), with x[i,0] = 0",
            "tau[i] ~ effects",
            "e[i,t] ~ N(0, 1)",
            PANEL,
        )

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


@dataclass(frozen=True)
class HeckmanLabourSupply:
    """Whether women worked in each of three years: real data, so every draw is the same.

    The counts are Heckman's (1981), as printed in Table 5 of Gao, Bergsma and Yao. `age` is
    the age in 1968, "30-44" or "45-59". `years` is "1968-1970" or "1971-1973".
    """

    age: str = "30-44"
    years: str = "1968-1970"

    labels: ClassVar[dict[str, str]] = {
        "age": "age in 1968",
        "years": "years",
    }

    def __post_init__(self) -> None:
        check_choice("age", self.age, ("30-44", "45-59"))
        check_choice("years", self.years, ("1968-1970", "1971-1973"))

    @property
    def truth(self) -> dict[str, float]:
        return {}

    @property
    def model(self) -> list[str]:
        return lines(
            "y[i,t] = 1[woman i worked in year t]",
            "for the women of this age in these years, as Heckman (1981) counts them",
            "Nothing is drawn: every replication has the same data",
        )

    def draw(self, rng: Generator | None = None) -> Columns:
        lines = (
            (Path(__file__).parent / "data" / "heckman_labour_supply.csv").read_text().splitlines()
        )
        runs = np.array(
            [row[2:] for row in csv.reader(lines) if row[:2] == [self.age, self.years]], int
        )
        return long_format(y=runs[:, :3].repeat(runs[:, 3], axis=0).astype(float))
