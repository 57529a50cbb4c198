import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support.conformance import Case, Conformance, over
from support.derivatives import assert_derivatives

from microcarlo.dgp import OrderedChoice
from microcarlo.estimators import (
    DataError,
    EstimationWarning,
    IdentificationError,
    Logit,
    OrderedLogit,
    OrderedProbit,
    Probit,
)
from microcarlo.estimators.choice.ordered import LOGISTIC, NORMAL, bounds, ordered_likelihood

GRADES = ["low", "medium", "high"]


def draw(design):
    data = pd.DataFrame(design.draw(np.random.default_rng(0)))
    return data.assign(town=data.index // 5, w=np.cos(data.index))


@over(
    [
        Case(OrderedProbit("y ~ x"), OrderedChoice()),
        Case(OrderedLogit("y ~ x", cov="opg", categories=[0, 1, 2]), OrderedChoice()),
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


def test_neglected_heterogeneity_rescales_an_ordered_probit():
    design = OrderedChoice(n=20_000, heterogeneity=np.sqrt(3))
    fit = OrderedProbit("y ~ x").fit(draw(design))
    assert (np.abs(fit.params - pd.Series(design.truth) / 2) < 4 * fit.std_errors).all()
