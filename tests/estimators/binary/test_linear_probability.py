import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from support.textbook import close

from microcarlo.dgp import BinaryChoice
from microcarlo.estimators import (
    LinearProbability,
)


def draw(design):
    return pd.DataFrame(design.draw(np.random.default_rng(4)))


@pytest.fixture(scope="module")
def data():
    return draw(BinaryChoice(intercept=0.4, gamma=0.2)).assign(g=np.arange(500) % 23)


class TestLinearProbability:
    def test_is_least_squares_with_whites_errors(self, data):
        fit, theirs = (
            LinearProbability("y ~ x").fit(data),
            smf.ols("y ~ x", data).fit("pinv", "HC1"),
        )
        close([fit.values, fit.errors], [theirs.params, theirs.bse])
        close(fit.stats["r_squared"], theirs.rsquared)
        close(fit.stats["correct"], ((theirs.fittedvalues > 0.5) == data.y).mean())
        assert fit.stats["outside"] == (~theirs.fittedvalues.between(0, 1)).mean() > 0
        close(fit.marginal_effects().values, fit.values[1:])

    def test_weighted(self, data):
        p = smf.ols("y ~ x", data).fit().fittedvalues.clip(0.05, 0.95)
        theirs = smf.wls("y ~ x", data, weights=1 / (p * (1 - p))).fit()
        fit = LinearProbability("y ~ x", weighted=True, clip=0.05, cov="classical").fit(data)
        close([fit.values, fit.errors], [theirs.params, theirs.bse])
        assert f"{p.isin([0.05, 0.95]).sum()} fitted probabilities" in fit.notes[0]
