import numpy as np
import pandas as pd
import pytest

from microcarlo.dgp import BinaryChoice, BinaryPanel, EndogenousBinaryChoice, GroupedBinaryChoice
from microcarlo.estimators import (
    LinearProbability,
    PooledProbit,
    Probit,
    RiversVuong,
)

BIG = 100_000


def draw(design):
    return pd.DataFrame(design.draw(np.random.default_rng(4)))


@pytest.mark.parametrize(
    ("design", "setting", "value"),
    [
        (BinaryChoice, "errors", "gaussian"),
        (BinaryChoice, "heterogeneity", -1),
        (EndogenousBinaryChoice, "rho", 1.5),
        (GroupedBinaryChoice, "trials", 2.5),
    ],
)
def test_designs_refuse_wrong_settings(design, setting, value):
    with pytest.raises(ValueError, match=f"^{setting} must"):
        design(**{setting: value})


@pytest.mark.parametrize("errors", ["normal", "logistic", "uniform", "skewed", "cauchy"])
def test_every_error_has_median_zero(errors):
    y = draw(BinaryChoice(n=40_000, beta=0, errors=errors, heteroskedasticity=0.5)).y
    assert y.mean() == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize(
    ("design", "estimator"),
    [
        (BinaryChoice(BIG, 0.5, gamma=0.6, spread=2, heterogeneity=1), Probit("y ~ x + z")),
        (BinaryChoice(BIG, 0.5, errors="uniform"), LinearProbability("y ~ x")),
        (
            EndogenousBinaryChoice(BIG, 0.5, leak=0.4),
            RiversVuong("y ~ x + w + z1", endogenous="x", instruments="z2"),
        ),
        (
            BinaryPanel(BIG // 2, 2, 0.5, xi=1),
            PooledProbit("y ~ x", effects="mundlak", entity="id", time="t"),
        ),
    ],
)
def test_a_designs_average_partial_effect_is_what_a_large_sample_gives(design, estimator):
    effect = estimator.fit(draw(design)).marginal_effects("x")
    assert abs(effect.values[0] - design.truth["ape"]) < 4 * effect.errors[0] < 0.015
