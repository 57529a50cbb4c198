import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from reference.datasets import load
from scipy import stats
from support.conformance import Case, Conformance, over
from support.derivatives import assert_derivatives

from microcarlo.dgp import Counts, MultinomialChoice, OrderedChoice, TravelChoice
from microcarlo.estimators import (
    DataError,
    EstimationWarning,
    IdentificationError,
    Logit,
    OrderedLogit,
    OrderedProbit,
    Poisson,
    Probit,
)
from microcarlo.estimators.choice.ordered import LOGISTIC, NORMAL, bounds, ordered_likelihood
from microcarlo.estimators.counts.poisson import poisson_likelihood

GRADES = ["low", "medium", "high"]


def draw(design):
    data = pd.DataFrame(design.draw(np.random.default_rng(0)))
    return data.assign(town=data.index // 5, w=np.cos(data.index))


@over(
    [
        Case(OrderedProbit("y ~ x"), OrderedChoice()),
        Case(OrderedLogit("y ~ x", cov="opg", categories=[0, 1, 2]), OrderedChoice()),
        Case(Poisson("y ~ x", cov="robust"), Counts(overdispersion=1)),
    ]
)
class TestConformance(Conformance):
    pass


@pytest.mark.parametrize("latent", [NORMAL, LOGISTIC])
def test_ordered_derivatives_and_tails(latent):
    data = draw(OrderedChoice(n=100, cuts=(-1, 0, 1)))
    codes = data.y.to_numpy()
    likelihood = ordered_likelihood(*bounds(data[["x", "w"]].to_numpy(), codes), codes, latent)
    assert_derivatives(likelihood, [0.5, -1, -0.7, 0.1, 2])
    far = likelihood(np.array([-1e4, 1e3, -0.7, 0.1, 2]))
    assert np.isfinite([far.loglik, far.scores.sum(), far.hessian.sum()]).all()


def test_poisson_derivatives_and_tails():
    data = draw(Counts(n=100))
    x, y, offset = data[["x", "w"]].to_numpy(), data.y.to_numpy(), data.town.to_numpy() / 20
    assert_derivatives(poisson_likelihood(x, y, offset, 0.7), [0.3, -0.2])
    assert np.isfinite(poisson_likelihood(np.abs(x), y, 0, 1)(np.array([-1e4, 0])).loglik)


@pytest.mark.parametrize(("ordered", "binary"), [(OrderedProbit, Probit), (OrderedLogit, Logit)])
def test_two_categories_give_the_binary_model(ordered, binary):
    data = draw(OrderedChoice(cuts=[0.3]))
    one, other = (model("y ~ x", cluster="town").fit(data) for model in (ordered, binary))
    np.testing.assert_allclose(one.values[::-1] * [-1, 1], other.values, rtol=1e-6)
    np.testing.assert_allclose(one.errors[::-1], other.errors, rtol=1e-6)


def test_ordered_effects_are_differences_of_densities():
    data = draw(OrderedChoice())
    fit = OrderedProbit("y ~ x").fit(data)
    slope, *cuts = fit.values
    density = [0, *(stats.norm.pdf(cut - slope * data.x).mean() for cut in cuts), 0]
    effects = fit.marginal_effects()
    assert effects.names == ("0:x", "1:x", "2:x")
    np.testing.assert_allclose(effects.values, -slope * np.diff(density), rtol=1e-6)


def test_cuts_alone_are_quantiles_of_the_shares():
    data = draw(OrderedChoice())
    below = [(data.y <= j).mean() for j in (0, 1)]
    np.testing.assert_allclose(OrderedProbit("y ~ 1").fit(data).values, stats.norm.ppf(below))


def test_text_is_ordered_only_as_the_user_says():
    data = draw(OrderedChoice())
    text = data.assign(y=np.array(GRADES)[data.y])
    declared = data.assign(y=pd.Categorical(text.y, GRADES, ordered=True))
    model = OrderedProbit("y ~ x")
    for fit in (OrderedProbit("y ~ x", categories=GRADES).fit(text), model.fit(declared)):
        np.testing.assert_allclose(fit.values, model.fit(data).values)
    for unordered in (text, text.astype({"y": "category"})):
        with pytest.raises(DataError, match="no known order"):
            model.fit(unordered)


def test_a_gap_in_the_codes_is_pointed_out():
    data = draw(OrderedChoice())
    with pytest.warns(EstimationWarning, match="empty category: no row is 2"):
        OrderedProbit("y ~ x").fit(data.replace({"y": {2: 3}}))


@pytest.mark.parametrize("estimator", [OrderedProbit, OrderedLogit])
@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        (lambda d: d.assign(w=d.y), IdentificationError, r"'w' predicts .*\(complete separation"),
        (lambda d: d.assign(w=(d.y == 2) & (d.town < 3)), IdentificationError, "'w' pre.*quasi-"),
        (lambda d: d.assign(w=1), IdentificationError, "'w' is collinear with 'Intercept'"),
        (lambda d: d.assign(y=1), IdentificationError, "is 1 in every row"),
        (lambda d: d.assign(y=d.x), DataError, "does not look like categories"),
        (
            lambda d: d.assign(y=pd.Categorical(d.y, [0, 1, 2, 3], ordered=True)),
            IdentificationError,
            "empty category: no row is '3'",
        ),
    ],
)
def test_ordered_faults_are_named(estimator, change, error, message):
    with pytest.raises(error, match=message):
        estimator("y ~ x + w").fit(change(draw(OrderedChoice(n=100))))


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


def test_counts_have_the_stated_variance():
    y = draw(Counts(n=100_000, intercept=np.log(3), beta=0, overdispersion=0.5)).y
    assert (y.mean(), y.var()) == pytest.approx((3, 3 + 0.5 * 9), rel=0.03)


def test_neglected_heterogeneity_rescales_an_ordered_probit():
    design = OrderedChoice(n=20_000, heterogeneity=np.sqrt(3))
    fit = OrderedProbit("y ~ x").fit(draw(design))
    assert (np.abs(fit.params - pd.Series(design.truth) / 2) < 4 * fit.std_errors).all()


@pytest.mark.parametrize(
    ("design", "setting"),
    [
        (OrderedChoice, {"cuts": [1, 0]}),
        (OrderedChoice, {"cuts": 1}),
        (MultinomialChoice, {"slopes": []}),
        (TravelChoice, {"correlation": 1.5}),
        (Counts, {"overdispersion": -1}),
    ],
)
def test_designs_refuse_wrong_settings(design, setting):
    with pytest.raises(ValueError, match=next(iter(setting))):
        design(**setting)
