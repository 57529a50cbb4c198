"""Two-step Arellano-Bond with Windmeijer's errors, against R's plm."""

import numpy as np
import pandas as pd
from in_r import HAS_R, in_r
from timing import Ratio, seconds

from microcarlo.dgp import DynamicPanel
from microcarlo.estimators import ArellanoBond

# plm is not asked for the tests that our fit includes.
PLM = """
model <- pgmm(y ~ lag(y, 1) + x | lag(y, 2:99), data, index = c("id", "t"),
              effect = "individual", model = "twosteps")
c(coef(model), sqrt(diag(vcovHC(model))))
"""


def measure() -> list[Ratio]:
    if not HAS_R:
        return []
    data = pd.DataFrame(DynamicPanel(n=100, t=6, beta=1.0).draw(np.random.default_rng(1)))
    estimator = ArellanoBond("y ~ lag(y) + x", entity="id", time="t")
    ours = theirs = float("inf")
    for _ in range(3):  # in turns, so that a busy machine slows both alike
        time, numbers = in_r("plm", PLM, data)
        theirs = min(theirs, time)
        ours = min(ours, *seconds({"microcarlo": lambda: estimator.fit(data)}).values())
    fit = estimator.fit(data)
    np.testing.assert_allclose([*fit.values, *fit.errors], numbers, rtol=1e-8)
    return [Ratio("Two-step Arellano-Bond, N = 100, T = 7", ours, "R plm", theirs)]


if __name__ == "__main__":
    print(*measure(), sep="\n")
