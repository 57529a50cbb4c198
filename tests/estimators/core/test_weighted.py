from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from support.conformance import Case, Conformance, over

from microcarlo import estimators as est

PANEL = {"entity": "id", "time": "t"}


class Survey:
    """Several outcomes in a panel. Each entity's `count` is from 0 to 3."""

    def draw(self, rng):
        ids, t = np.divmod(np.arange(480), 4)
        x, z, e, v = rng.normal(size=(4, len(t)))
        latent = 0.3 + 0.7 * x + rng.normal(size=120)[ids] + e
        s = 0.5 + z + 0.5 * e + v > 0
        return {
            "id": ids,
            "t": t,
            "x": x,
            "z": z,
            "count": rng.integers(0, 4, 120)[ids],
            "works": 1 * (latent > 0),
            "grade": np.digitize(latent, [0, 1]),
            "hours": np.maximum(latent, 0),
            "visits": rng.poisson(np.exp(0.4 * latent)),
            "s": 1 * s,
            "wage": np.where(s, latent, np.nan),
        }


CROSS_SECTIONS = [
    est.Probit("works ~ x + z", hypothesis="z"),
    est.Logit("works ~ x + z", method="scoring"),
    est.Poisson("visits ~ x"),
    est.Tobit("I(np.minimum(hours, 3)) ~ x", upper=3),
    est.TruncatedRegression("hours ~ x"),
    est.OrderedProbit("grade ~ x"),
    est.OrderedLogit("grade ~ x"),
    est.MultinomialLogit("grade ~ x"),
    est.HeckmanML("wage ~ x", selection="s ~ x + z"),
]
PANELS = [
    est.PooledProbit("works ~ x", **PANEL, effects="mundlak"),
    est.PooledLogit("works ~ x", **PANEL),
    est.PooledTobit("hours ~ x", **PANEL),
    est.RandomEffectsProbit("works ~ x", **PANEL, effects="mundlak"),
    est.RandomEffectsTobit("hours ~ x", **PANEL),
    est.DynamicRandomEffectsProbit("works ~ lag(works) + x", **PANEL),
    est.DynamicRandomEffectsTobit("hours ~ lag(hours) + x", **PANEL),
]


def each(models):
    return pytest.mark.parametrize("model", models, ids=lambda model: type(model).__name__)


@pytest.fixture(scope="module")
def data():
    return pd.DataFrame(Survey().draw(np.random.default_rng(0)))


@pytest.fixture(scope="module")
def written_out(data):
    """Each entity as often as its count. `family` and `row` say what was copied."""
    rows = data.assign(family=data.id, row=data.index).loc[data.index.repeat(data["count"])]
    return rows.assign(id=rows.id + 1000 * rows.groupby("row").cumcount()).reset_index(drop=True)


def assert_same(one, other, population=False):
    pairs = [(one, other)]
    if hasattr(one, "marginal_effects"):
        for options in ({"population": population}, {"at": "mean"}):
            pairs.append([fit.marginal_effects(**options) for fit in (one, other)])
    for a, b in pairs:
        np.testing.assert_allclose([a.values, a.errors], [b.values, b.errors], rtol=2e-5, atol=1e-8)


@each(CROSS_SECTIONS)
@pytest.mark.parametrize("settings", [{"cov": "opg"}, {"cov": "robust"}, {"cluster": "t"}, {}])
def test_frequency_weights_give_the_fit_of_the_rows_written_out(model, settings, data, written_out):
    model = replace(model, **settings)
    fit = replace(model, weights="count", weight_type="frequency").fit(data)
    expected = model.fit(written_out)
    assert_same(fit, expected, population=True)
    assert fit.nobs == expected.nobs
    assert fit.stats == pytest.approx(expected.stats)
    for name, test in fit.tests.items():
        assert test.statistic == pytest.approx(expected.tests[name].statistic, rel=1e-4)
    assert set(expected.tests) <= {*fit.tests, *fit.absent_tests}


@each(CROSS_SECTIONS + PANELS)
def test_sampling_weights_are_copies_in_one_cluster_at_any_scale(model, data, written_out):
    fit = replace(model, weights="I(count * 1234.5)").fit(data)
    expected = replace(model, cluster="family" if model.entity else "row").fit(written_out)
    assert_same(fit, expected, population=True)
    assert "Sampling weights" in str(fit)


@pytest.mark.parametrize(
    ("model", "family"),
    [
        (est.Logit("works ~ x"), sm.families.Binomial()),
        (est.Poisson("visits ~ x"), sm.families.Poisson()),
    ],
)
@pytest.mark.filterwarnings("ignore:cov_type not fully supported")
def test_statsmodels_agrees(model, family, data):
    data = data.assign(w=np.exp(data.z))
    theirs = sm.GLM.from_formula(model.formula, data, family=family, var_weights=data.w)
    theirs = theirs.fit(cov_type="HC0")
    fit = replace(model, weights="w", small_sample=False).fit(data)
    np.testing.assert_allclose([fit.values, fit.errors], [theirs.params, theirs.bse], rtol=1e-6)


def test_the_expected_information_counts_the_copies(data, written_out):
    model = est.Probit("works ~ x", cov="information")
    fit = replace(model, weights="count", weight_type="frequency").fit(data)
    assert_same(fit, model.fit(written_out))


def test_expected_values_are_weighted_averages(data, written_out):
    weighted = est.Tobit("hours ~ x", weights="count").fit(data).expected_values()
    expected = est.Tobit("hours ~ x").fit(written_out).expected_values()
    np.testing.assert_allclose(weighted.values, expected.values, rtol=1e-6)


def test_the_counts_of_a_census_cost_no_precision(data):
    model = est.Probit("works ~ x + z", weights="count", weight_type="frequency", hypothesis="z")
    few, many = model.fit(data), model.fit(data.assign(count=data["count"] * 10**8))
    np.testing.assert_allclose([many.values, many.errors * 1e4], [few.values, few.errors])
    ratio = many.tests["likelihood_ratio"].statistic / few.tests["likelihood_ratio"].statistic
    assert ratio == pytest.approx(1e8)


@over([Case(est.Probit("works ~ x + z", weights="count"), Survey())])
class TestConformance(Conformance):
    pass


@pytest.mark.parametrize(
    ("model", "settings", "message"),
    [
        (CROSS_SECTIONS[0], {"cov": "hessian"}, "not valid with sampling weights"),
        (CROSS_SECTIONS[5], {"weight_type": "frequencies"}, "Did you mean 'frequency'"),
        (CROSS_SECTIONS[8], {"weights": [1, 2]}, "name of a column"),
        (CROSS_SECTIONS[7], {"iia": 2}, "iia"),
        (PANELS[3], {"weight_type": "frequency"}, "only sampling weights"),
    ],
)
def test_wrong_settings(model, settings, message):
    with pytest.raises(est.SpecificationError, match=message):
        replace(model, **{"weights": "count"} | settings)


@pytest.mark.parametrize(
    ("model", "settings", "message"),
    [
        (CROSS_SECTIONS[0], {"weights": "z"}, "negative or infinite"),
        (CROSS_SECTIONS[2], {"weights": "I(count / 2)", "weight_type": "frequency"}, "whole"),
        (PANELS[3], {"weights": "I(t + 1)"}, "changes within 'id' = 0"),
    ],
)
def test_wrong_weights(model, settings, message, data):
    with pytest.raises(est.DataError, match=message):
        replace(model, **settings).fit(data)


def test_rows_that_stand_for_several_are_not_bootstrapped_as_one():
    with pytest.raises(est.SpecificationError, match="all the copies of a row"):
        est.Bootstrap(est.Probit("works ~ x", weights="count", weight_type="frequency"))
