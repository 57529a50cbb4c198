"""A small regression and its estimator, as a user would write them."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Regression:
    n: int = 50

    @property
    def truth(self):
        return {"x": 1.0}

    def draw(self, rng):
        x, w, noise = rng.standard_normal((3, self.n))
        return {"y": 1 + x + w + noise, "x": x, "w": w}


def ols(data):
    y = data["y"]
    x = np.column_stack([np.ones(len(y)), data["x"], data["w"]])
    bread = np.linalg.inv(x.T @ x)
    slopes = bread @ (x.T @ y)
    residuals = y - x @ slopes
    return {"x": (slopes[1], np.sqrt(bread[1, 1] * (residuals @ residuals) / (len(y) - 3)))}
