"""The semiparametric selection estimator against the same steps in plain NumPy."""

import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
from timing import Ratio, race

from microcarlo.dgp import SelectionProbitPanel
from microcarlo.estimators import SemiparametricBinarySelection

PLAIN = runpy.run_path(str(Path(__file__).parents[1] / "tests/support/plain_matching.py"))


def measure() -> list[Ratio]:
    """microcarlo's times include standard errors, which the plain version does not compute."""
    data = SelectionProbitPanel(n=2500).draw(np.random.default_rng(1))
    model = SemiparametricBinarySelection(
        "y ~ x1 + x2", selection="s ~ x1 + x2 + x3", entity="id", time="t"
    )
    fixed = replace(model, bandwidth=0.7, matching_bandwidth=0.2)

    def plain(*bandwidths: float) -> object:
        return PLAIN["plain_match"](PLAIN["plain_periods"](data), *bandwidths)

    task = "Semiparametric binary selection, N = 2,500, T = 3"
    return [
        race(f"{task}, cross-validated", lambda: model.fit(data), NumPy=plain),
        race(f"{task}, given bandwidths", lambda: fixed.fit(data), NumPy=lambda: plain(0.7, 0.2)),
    ]


if __name__ == "__main__":
    print(*measure(), sep="\n")
