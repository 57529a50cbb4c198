"""Lewbel's binary estimator against its five steps in statsmodels and linearmodels.

The script gives the same estimate. Its errors ignore the estimated density, and ours do not.
"""

import numpy as np
import pandas as pd
import statsmodels.api as sm
from linearmodels import IV2SLS
from scipy import stats
from timing import Ratio, race

from microcarlo.dgp import SpecialRegressorPanel
from microcarlo.estimators import SpecialRegressorBinary


def measure() -> list[Ratio]:
    data = pd.DataFrame(SpecialRegressorPanel(n=2000, t=3).draw(np.random.default_rng(1)))
    model = SpecialRegressorBinary(
        "y ~ x", special="v", instruments=["z1", "z2"], entity="id", time="t", method="2sls"
    )

    def script() -> float:
        wide = data.pivot(index="id", columns="t")

        def z(*periods: int) -> np.ndarray:
            return wide.loc[:, (["z1", "z2"], wide.x.columns.intersection(periods))].to_numpy()

        linear = {}
        for t in (1, 2, 3):
            given = sm.add_constant(np.column_stack([wide.x[t], z(t - 1, t, t + 1)]))
            residual = sm.OLS(wide.v[t], given).fit().resid
            f = stats.norm.pdf(residual, scale=residual.std(ddof=0))
            linear[t] = (wide.y[t] - (wide.v[t] > wide.v[t].mean())) / f
        ones = np.ones(len(wide))
        fits = [
            IV2SLS(linear[t] - linear[t - 1], ones, wide.x[t] - wide.x[t - 1], z(t - 1, t)).fit()
            for t in (2, 3)
        ]
        return float(np.mean([fit.params.iloc[1] for fit in fits]))

    np.testing.assert_allclose(model.fit(data).values, script())
    task = "Special-regressor binary panel, 2,000 x 3"
    return [race(task, lambda: model.fit(data), **{"statsmodels and linearmodels": script})]


if __name__ == "__main__":
    print(*measure(), sep="\n")
