"""Pairwise differencing against the same estimate from a full matrix of kernel weights."""

from functools import partial

import numpy as np
import statsmodels.api as sm
from timing import Ratio, race

from microcarlo.dgp import MultiplicativeSelection
from microcarlo.estimators import PairwiseGMM


def by_matrix(data: dict[str, np.ndarray]) -> float:
    """The linear estimate alone, without its standard error."""
    z = np.column_stack([np.ones(len(data["s"])), data["x"], data["a"]])
    index, seen = z @ sm.Probit(data["s"], z).fit(disp=0).params, data["s"] == 1
    p = index[seen] / index.std() * len(index) ** (1 / 7)
    squares = (p[:, None] - p) ** 2
    weights = (3 - squares) * np.exp(-squares / 2)
    x, y = data["x"][seen], data["y"][seen]
    loadings = x * weights.sum(axis=1) - weights @ x
    return float(loadings @ y / (loadings @ x))


def measure() -> list[Ratio]:
    model = PairwiseGMM("y ~ x", selection="s ~ x + a", first_stage="probit")
    ratios = []
    for n in (500, 5000):
        data = MultiplicativeSelection(n=n, outcome="linear").draw(np.random.default_rng(1))
        task = f"Pairwise differencing, n = {n:,}"
        ratios.append(race(task, partial(model.fit, data), NumPy=partial(by_matrix, data)))
    return ratios


if __name__ == "__main__":
    print(*measure(), sep="\n")
