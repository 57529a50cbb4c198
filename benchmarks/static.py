"""Static linear estimators with their errors, against linearmodels and pyfixest.

microcarlo is timed on a design's draw, as in a study, and on a DataFrame. The rivals get a
DataFrame that is already indexed, and linearmodels gets its columns without a formula. A fit
reuses the panel index of the one before if it is the same, as it is in a study. For "a new index",
the fits take turns on two sets of identifiers.
"""

import tracemalloc
from functools import partial
from itertools import cycle

import numpy as np
import pandas as pd
import pyfixest
from linearmodels import IV2SLS, PanelOLS
from linearmodels import RandomEffects as TheirRandomEffects
from timing import Ratio, seconds

from microcarlo.dgp import StaticPanel
from microcarlo.estimators import RandomEffects, TwoStageLeastSquares, Within

PANEL = {"entity": "id", "time": "t"}


def measure() -> list[Ratio]:
    draw = StaticPanel(n=500, t=3, strength=1, gamma=1).draw(np.random.default_rng(1))
    renamed = draw | {"id": draw["id"] + 1}
    frame = pd.DataFrame(draw)
    indexed = frame.set_index(["id", "t"]).assign(one=1.0)
    y, slopes, x = indexed["y"], indexed[["x", "w"]], indexed[["one", "x", "w"]]
    parts = indexed[["one", "w"]], indexed["x"], indexed[["z1", "z2"]]
    by_entity = {"cov_type": "clustered", "cluster_entity": True}
    tasks = {
        "Within, clustered": (
            Within("y ~ x + w", **PANEL, cluster="id"),
            {
                "linearmodels": lambda: (
                    PanelOLS(y, slopes, entity_effects=True).fit(**by_entity).std_errors
                ),
                "pyfixest": lambda: pyfixest.feols("y ~ x + w | id", frame, {"CRV1": "id"}).se(),
            },
        ),
        "Random effects": (
            RandomEffects("y ~ x + w", **PANEL),
            {"linearmodels": lambda: TheirRandomEffects(y, x).fit().std_errors},
        ),
        "2SLS": (
            TwoStageLeastSquares("y ~ x + w", endogenous=["x"], instruments=["z1", "z2"]),
            {
                "linearmodels": lambda: IV2SLS(y, *parts).fit(cov_type="unadjusted").std_errors,
                "pyfixest": lambda: pyfixest.feols("y ~ w | x ~ z1 + z2", frame, "iid").se(),
            },
        ),
    }
    ratios = []
    for task, (estimator, rivals) in tasks.items():
        ours = {
            "a draw": partial(_errors, estimator, cycle([draw])),
            "a draw with a new index": partial(_errors, estimator, cycle([draw, renamed])),
            "a DataFrame": partial(_errors, estimator, cycle([frame])),
        }
        times = seconds(ours | rivals)
        rival = min(rivals, key=times.__getitem__)
        for kind in ours if task.startswith("Within") else ("a draw", "a DataFrame"):
            label = f"{task}, N = 500, T = 3, from {kind}"
            ratios.append(Ratio(label, times[kind], rival, times[rival]))
    return ratios


def peak_memory(effects: str, n: int, t: int) -> float:
    """Peak memory of a clustered fit of an unbalanced panel, as a multiple of the data's."""
    data = StaticPanel(n=n, t=t, missing=0.1).draw(np.random.default_rng(1))
    within = Within("y ~ x", **PANEL, effects=effects, cluster="id")
    tracemalloc.start()
    within.fit(data)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / sum(column.nbytes for column in data.values())


def _errors(estimator, data):
    return estimator.fit(next(data)).std_errors


if __name__ == "__main__":
    print(*measure(), sep="\n")
    for effects in ("entity", "twoway"):
        for n, t in ((200_000, 5), (1000, 1000)):
            multiple = peak_memory(effects, n, t)
            print(f"Within, {effects} effects, N = {n}, T = {t}: {multiple:.1f} times the data")
