"""Probit and logit against statsmodels: 1,500 rows, five regressors and an intercept.

Each side is timed up to reading its standard errors, which for microcarlo is a pandas Series.
"""

from functools import partial

import numpy as np
import pandas as pd
import statsmodels.api as sm
import statsmodels.formula.api as smf
from timing import Ratio, race

from microcarlo.estimators import Logit, Probit

FORMULA = "y ~ x1 + x2 + x3 + x4 + x5"


def measure() -> list[Ratio]:
    rng = np.random.default_rng(1)
    x = rng.standard_normal((5, 1500))
    y = (0.3 + 0.4 * x.sum(axis=0) + rng.standard_normal(1500) > 0).astype(float)
    columns = {"y": y, **{f"x{j}": values for j, values in enumerate(x, 1)}}
    frame, matrix = pd.DataFrame(columns), sm.add_constant(x.T)

    ratios = []
    for model, on_arrays, on_frame in (
        (Probit, sm.Probit, smf.probit),
        (Logit, sm.Logit, smf.logit),
    ):
        for form, data, rival in (
            ("arrays", columns, partial(on_arrays, y, matrix)),
            ("DataFrame and formula", frame, partial(on_frame, FORMULA, frame)),
        ):
            ours = partial(_ours, model(FORMULA), data)
            np.testing.assert_allclose(ours(), _theirs(rival), rtol=1e-6)
            task = f"{model.__name__}, {form}"
            ratios.append(race(task, ours, statsmodels=partial(_theirs, rival)))
    return ratios


def _ours(estimator, data):
    return estimator.fit(data).std_errors


def _theirs(build):
    return build().fit(disp=0).bse


if __name__ == "__main__":
    print(*measure(), sep="\n")
