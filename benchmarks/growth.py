"""How a fit's time grows when its design has ten times the rows."""

from dataclasses import replace
from functools import partial

import numpy as np
from timing import seconds

from microcarlo import dgp, estimators

PANEL = {"entity": "id", "time": "t"}
CASES = [
    (estimators.Within("y ~ x", **PANEL, cluster="id"), dgp.StaticPanel(n=5000)),
    (estimators.ArellanoBond("y ~ lag(y)", **PANEL), dgp.DynamicPanel(n=2000)),
    (estimators.Probit("y ~ x + z"), dgp.BinaryChoice(n=10_000)),
    (estimators.RandomEffectsProbit("y ~ x", **PANEL), dgp.BinaryPanel(n=500)),
    (estimators.Tobit("y ~ x"), dgp.CensoredRegression(n=10_000)),
    (
        estimators.PairwiseGMM("y ~ x", selection="s ~ x + a", phi="exponential"),
        dgp.MultiplicativeSelection(n=2000),
    ),
    (
        estimators.SemiparametricBinarySelection(
            "y ~ x1 + x2", selection="s ~ x1 + x2 + x3", **PANEL
        ),
        dgp.SelectionProbitPanel(n=500),
    ),
]


def rows() -> list[str]:
    lines = []
    for estimator, design in CASES:
        sizes = {"small": design, "large": replace(design, n=10 * design.n)}
        fits = {
            k: partial(estimator.fit, d.draw(np.random.default_rng(1))) for k, d in sizes.items()
        }
        small, large = seconds(fits, rounds=2).values()
        name = type(estimator).__name__
        lines.append(f"| `{name}` | {design.n:,} | {1e3 * small:.3g} | {large / small:.1f} |")
    return lines


if __name__ == "__main__":
    print(*rows(), sep="\n")
