import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from reference.datasets import load
from support.conformance import Case, Conformance, over
from support.derivatives import assert_derivatives

from microcarlo.dgp import Counts
from microcarlo.estimators import (
    DataError,
    IdentificationError,
    Poisson,
)
from microcarlo.estimators.counts.poisson import poisson_likelihood


def draw(design):
    data = pd.DataFrame(design.draw(np.random.default_rng(0)))
    return data.assign(town=data.index // 5, w=np.cos(data.index))


@over(
    [
        Case(Poisson("y ~ x", cov="robust"), Counts(overdispersion=1)),
    ]
)
class TestConformance(Conformance):
    pass


def test_poisson_derivatives_and_tails():
    data = draw(Counts(n=100))
    x, y, offset = data[["x", "w"]].to_numpy(), data.y.to_numpy(), data.town.to_numpy() / 20
    assert_derivatives(poisson_likelihood(x, y, offset, 0.7), [0.3, -0.2])
    assert np.isfinite(poisson_likelihood(np.abs(x), y, 0, 1)(np.array([-1e4, 0])).loglik)


def test_poisson_with_exposure_clusters_and_effects_agrees_with_statsmodels():
    data = draw(Counts(overdispersion=0.5)).assign(years=lambda frame: frame.w + 2)
    fit = Poisson("y ~ x", exposure="years", cluster="town", small_sample=False).fit(data)
    model = sm.Poisson(data.y, sm.add_constant(data.x), exposure=data.years)
    options = {"groups": data.town, "use_correction": False}
    other = model.fit(disp=0, cov_type="cluster", cov_kwds=options)
    np.testing.assert_allclose(fit.values, other.params, rtol=1e-6)
    np.testing.assert_allclose(fit.errors, other.bse, rtol=1e-6)
    assert fit.stats["loglik"] == pytest.approx(other.llf)
    assert fit.marginal_effects().values[0] == pytest.approx(other.params["x"] * data.y.mean())


@pytest.mark.parametrize("unit", [1e-12, 0.5, 1e12])
def test_units_of_the_outcome_move_only_the_intercept(unit):
    data = draw(Counts())
    model = Poisson("y ~ x", cov="robust")
    fit, scaled = model.fit(data), model.fit(data.assign(y=data.y * unit))
    np.testing.assert_allclose(scaled.values - [np.log(unit), 0], fit.values, rtol=1e-6)
    np.testing.assert_allclose(scaled.errors, fit.errors, rtol=1e-6)


def test_dispersion_is_the_adjusted_score_test():
    data = load("crime1")
    other = sm.GLM(data.narr86, sm.add_constant(data.pcnv), family=sm.families.Poisson()).fit()
    mean, y, leverage = other.fittedvalues, data.narr86, other.get_hat_matrix_diag()
    statistic = ((y - mean) ** 2 - y + leverage * mean).sum() / np.sqrt(2 * (mean**2).sum())
    test = Poisson("narr86 ~ pcnv").fit(data).tests["dispersion"]
    assert test.statistic == pytest.approx(statistic, rel=1e-6)


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        (lambda d: d.assign(w=(d.y == 0) & (d.town < 9)), IdentificationError, "'w' can single"),
        (lambda d: d.assign(w=d.y > 0), IdentificationError, "'w' can single"),
        (lambda d: d.assign(w=d.x + (d.y == 0)), IdentificationError, "'x' and 'w' can single"),
        (lambda d: d.assign(w=3 * d.x), IdentificationError, "'w' is collinear with 'x'"),
        (lambda d: d.assign(y=0), IdentificationError, "is 0 in every row"),
        (lambda d: d.assign(y=d.y - 1), DataError, "must not be negative"),
        (lambda d: d.assign(y=d.y / 2), DataError, "must be a count.*cov='robust'"),
        (lambda d: d.assign(years=d.town), DataError, "'years' must be positive"),
        (lambda d: d[:3], DataError, "Too few observations"),
    ],
)
def test_poisson_faults_are_named(change, error, message):
    with pytest.raises(error, match=message):
        Poisson("y ~ x + w", exposure="years").fit(change(draw(Counts(n=100)).assign(years=1)))
