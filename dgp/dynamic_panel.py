"""The linear dynamic panel (Sun, chapter 3)."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from .common import Columns, check_choice, check_count, check_number, long_format
from .stating import lines, term

__all__ = ["DynamicPanel"]


@dataclass(frozen=True)
class DynamicPanel:
    """y_t = gamma y_(t-1) + beta x_t + u + e_t in periods 1 to `t`, after a period 0.

    Period 0 supplies the first lag, so an entity has t + 1 rows and `t` is the T of Nickell's
    formula. u and e are independent normals, with deviations `sigma_u` and `sigma_e`.
    `ma` makes e a moving average, v_t + ma v_(t-1), and `sigma_e` is then the deviation of v.

    With `beta=None` there is no regressor. Otherwise, with w a standard normal,
    x_t = x_persistence x_(t-1) + x_effect u + feedback e_(t-1) + endogeneity e_t + w_t.
    So `feedback` makes x predetermined, and `endogeneity` makes it endogenous.

    `start` is "stationary" (the process has always run), "fixed" (y_0 = 0) or "correlated"
    (y_0 = start_effect u + noise, with noise independent of the rest and as variable as v; Sun's
    section 3.8). x starts from its stationary distribution in each case.
    """

    n: int = 200
    t: int = 5
    gamma: float = 0.5
    beta: float | None = None
    sigma_u: float = 1.0
    sigma_e: float = 1.0
    ma: float = 0.0
    start: str = "stationary"
    start_effect: float = 1.0
    x_persistence: float = 0.5
    x_effect: float = 0.0
    feedback: float = 0.0
    endogeneity: float = 0.0

    labels: ClassVar[dict[str, str]] = {
        "n": "entities",
        "t": "periods",
        "gamma": "coefficient of lagged y",
        "beta": "coefficient of x",
        "sigma_u": "s.d. of the entity effect",
        "sigma_e": "s.d. of the shock",
        "ma": "moving-average coefficient",
        "start": "how y starts",
        "start_effect": "entity effect on the first y",
        "x_persistence": "persistence of x",
        "x_effect": "entity effect on x",
        "feedback": "feedback to x",
        "endogeneity": "endogeneity of x",
    }

    def __post_init__(self) -> None:
        check_count("n", self.n)
        check_count("t", self.t)
        check_choice("start", self.start, ("stationary", "fixed", "correlated"))
        for name in ("sigma_u", "sigma_e"):
            check_number(name, getattr(self, name), low=0)
        for name in ("gamma", "ma", "start_effect", "x_persistence"):
            check_number(name, getattr(self, name))
        if self.beta is not None:
            check_number("beta", self.beta)
        for name in ("x_effect", "feedback", "endogeneity"):
            check_number(name, getattr(self, name))
            if self.beta is None and getattr(self, name):
                raise ValueError(f"{name} concerns the regressor x, so it needs a value for beta.")
        if abs(self.x_persistence) >= 1:
            raise ValueError(f"x_persistence must lie inside (-1, 1), not {self.x_persistence}.")
        if self.start == "stationary" and abs(self.gamma) >= 1:
            raise ValueError(
                f"A stationary start needs gamma inside (-1, 1), not {self.gamma}. "
                "Set start to fixed or correlated."
            )

    @property
    def truth(self) -> dict[str, float]:
        slope = {} if self.beta is None else {"x": self.beta}
        deviations = {"sigma_u": self.sigma_u, "sigma_e": self.sigma_e}
        return {"Intercept": 0.0, "lag(y)": self.gamma, **slope, **deviations}

    @property
    def model(self) -> list[str]:
        has_x = self.beta is not None
        into_x = term(self.x_effect, " + x_effect u[i]")
        into_x += term(self.feedback, " + feedback e[i,t-1]")
        into_x += term(self.endogeneity, " + endogeneity e[i,t]")
        starts = {
            "stationary": "y[i,0] is from the stationary distribution, given u[i]",
            "fixed": "y[i,0] = 0",
            "correlated": "y[i,0] = start_effect u[i] + N(0, sigma_e^2)",
        }
        return lines(
            f"y[i,t] = gamma y[i,t-1]{term(has_x, ' + beta x[i,t]')} + u[i] + e[i,t]",
            term(has_x, f"x[i,t] = x_persistence x[i,t-1]{into_x} + N(0, 1), and is stationary"),
            "u[i] ~ N(0, sigma_u^2)",
            term(self.ma, "e[i,t] = v[i,t] + ma v[i,t-1]"),
            f"{'v' if self.ma else 'e'}[i,t] ~ N(0, sigma_e^2)",
            starts[self.start],
            "for n entities i in periods t = 1, ..., T, where T is the setting t",
        )

    def draw(self, rng: Generator) -> Columns:
        transition, shocks, effect, mean, spread = self._state_space
        u = self.sigma_u * rng.standard_normal(self.n)
        states = np.empty((self.t + 1, len(mean), self.n))
        states[0] = mean * u + spread @ rng.standard_normal(states[0].shape)
        if self.start == "fixed":
            states[0, 0] = 0
        elif self.start == "correlated":
            states[0, 0] = self.start_effect * u + self.sigma_e * rng.standard_normal(self.n)
        states[1:] = effect * u + shocks @ rng.standard_normal((self.t, 2, self.n))
        for period in range(self.t):
            states[period + 1] += transition @ states[period]
        regressor = {} if self.beta is None else {"x": states[:, 1].T}
        columns = long_format(y=states[:, 0].T, **regressor)
        return columns | {"t": columns["t"] - 1}

    @cached_property
    def _state_space(self) -> tuple[NDArray[np.float64], ...]:
        """The state (y, x, e, v) as A state + B shocks + c u, and its stationary law.

        Drawing the start from that law is exact, where a burn-in fails as gamma nears one.
        """
        y, x, e, v, new_v, w, u = np.eye(7)
        next_v = self.sigma_e * new_v
        next_e = next_v + self.ma * v
        next_x = self.x_persistence * x + self.x_effect * u + self.feedback * e + w
        next_x += self.endogeneity * next_e
        next_y = self.gamma * y + (self.beta or 0) * next_x + u + next_e
        transition, shocks, effect = np.hsplit(np.array([next_y, next_x, next_e, next_v]), [4, 6])

        settled = transition.copy()
        if self.start != "stationary":
            settled[0] = 0  # y_0 is replaced, so gamma may be one
        mean = np.linalg.solve(np.eye(4) - settled, effect)
        noise = (shocks @ shocks.T).ravel()
        covariance = np.linalg.solve(np.eye(16) - np.kron(settled, settled), noise).reshape(4, 4)
        values, vectors = np.linalg.eigh(covariance)
        # The symmetric root is unique, so a seed gives the same draw on any machine.
        spread = vectors * np.sqrt(np.where(values > 1e-13 * values[-1], values, 0)) @ vectors.T
        return transition, shocks, effect, mean, spread
