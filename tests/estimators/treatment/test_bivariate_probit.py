from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support.selection_probit import X, drawn

from microcarlo.dgp import SelectionProbitPanel
from microcarlo.estimators import (
    BivariateProbit,
)

PANEL = {"entity": "id", "time": "t"}

OUTCOME, AMOUNT, INDICATOR = "y ~ x1 + x2", "s ~ x1 + x2 + x3", "d ~ x1 + x2 + x3"

TREATMENT = BivariateProbit("y ~ d + x1 + x2", selection=INDICATOR, **PANEL)

DESIGN, TREATED = SelectionProbitPanel(n=400), SelectionProbitPanel(n=400, treatment=0.5)

W, Z = ["one", "x1", "x2", "m1", "m2", "m3"], ["one", *X, "m1", "m2", "m3"]

cdf, pdf = stats.norm.cdf, stats.norm.pdf


@pytest.fixture
def data():
    return drawn(DESIGN)


def test_treatment_effects_overall_and_by_period():
    data = drawn(TREATED)
    fit = replace(TREATMENT, formula="y ~ x1 + x2 + d + d:t").fit(data)
    assert [name for name in fit.names if name.startswith("mean")] == [f"mean({x})" for x in X]
    index = data[W] @ fit.params.drop(["d", "d:t"]).to_numpy()[:6]
    gains = pd.Series(cdf(index + fit.params["d"] + fit.params["d:t"] * data.t) - cdf(index))
    effects = fit.treatment_effects()
    assert effects.names == ("ate", "ate[1]", "ate[2]", "ate[3]")
    np.testing.assert_allclose(effects.values, [gains.mean(), *gains.groupby(data.t).mean()])
    assert effects.errors[0] == pytest.approx(fit.marginal_effects("d").errors[0])
