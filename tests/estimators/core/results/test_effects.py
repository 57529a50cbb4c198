"""Partial effects by variable."""

import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import special, stats

from microcarlo.dgp import BinaryPanel
from microcarlo.estimators import DataError, Probit, SpecificationError
from microcarlo.estimators.core.results.effects import partial_effects


@pytest.fixture(scope="module")
def data():
    rng = np.random.default_rng(2)
    data = pd.DataFrame(BinaryPanel(n=150).draw(rng))
    return data.assign(
        d=rng.integers(0, 2, 600),
        kids=rng.integers(0, 4, 600),
        income=np.exp(rng.normal(0, 4, 600)),
        size=pd.Categorical(rng.choice(["small", "big"], 600), ["none", "small", "big"]),
    )


def close(ours, theirs):
    np.testing.assert_allclose(ours, theirs, rtol=2e-6)


@pytest.mark.parametrize(("at", "where"), [("average", "overall"), ("mean", "mean")])
@pytest.mark.parametrize("discrete", [True, False])
def test_plain_columns_agree_with_statsmodels(data, at, where, discrete):
    ours = Probit("y ~ x + d").fit(data).marginal_effects(at=at, discrete=discrete)
    theirs = smf.probit("y ~ x + d", data).fit(disp=0).get_margeff(where, dummy=discrete)
    close([ours.values, ours.errors], [theirs.margeff, theirs.margeff_se])


def test_a_variable_moves_every_term_that_holds_it(data):
    fit = Probit("y ~ x + I(x**2) + log(income) + x:d").fit(data)

    def by_hand(b, x, income, d):
        index = b[0] + b[1] * x + b[2] * x**2 + b[3] * np.log(income) + b[4] * x * d
        density = stats.norm.pdf(index)
        slopes = b[1] + 2 * b[2] * x + b[4] * d, b[3] / income
        return np.array([np.mean(density * slope) for slope in slopes])

    for at, point in [
        ("average", (data.x, data.income, data.d)),
        ("mean", (data.x.mean(), data.income.mean(), data.d.mean())),
        ({"x": 5, "d": 1}, (5, data.income, 1)),
    ]:
        expected = fit.transform(lambda b, point=point: by_hand(b, *point), ["x", "income"])
        ours = fit.marginal_effects("x", "income", at=at)
        np.testing.assert_allclose(ours.tidy().iloc[:, :2], expected.tidy().iloc[:, :2], rtol=2e-5)


@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_units_and_origin_do_not_matter(data, unit):
    estimator = Probit("y ~ x + I(x**2)")
    plain = estimator.fit(data).marginal_effects()
    moved = estimator.fit(data.assign(x=(data.x + 20) * unit)).marginal_effects()
    np.testing.assert_allclose(moved.tidy().iloc[:, :2] * unit, plain.tidy().iloc[:, :2], rtol=1e-4)


def test_categories_change_from_their_first_level(data):
    effects = Probit("y ~ x + C(kids) + size").fit(data).marginal_effects()
    theirs = smf.probit("y ~ x + C(kids) + size", data.astype({"size": str})).fit(disp=0)

    def mean(**values):
        return theirs.predict(data.astype({"size": str}).assign(**values)).mean()

    assert effects.names == ("x", "kids[1]", "kids[2]", "kids[3]", "size[big]")
    close(effects.params["kids[2]"], mean(kids=2) - mean(kids=0))
    close(effects.params["size[big]"], mean(size="big") - mean(size="small"))


def test_a_spline_or_a_centred_term_is_not_refitted(data):
    cubic = Probit("y ~ x + I(x**2) + I(x**3)").fit(data).marginal_effects()
    for terms in ("bs(x, df=3)", "poly(x, 3)", "center(x) + I(x**2) + I(x**3)"):
        close(Probit(f"y ~ {terms}").fit(data).marginal_effects().values, cubic.values)


def test_a_lag_is_a_variable_of_its_own(data):
    fit = Probit("y ~ x + lag(x) + lag(y) + x:lag(y)", entity="id", time="t").fit(data[::-1])
    past = data.groupby("id")[["x", "y"]].shift().add_prefix("past_")
    by_hand = Probit("y ~ x + past_x + past_y + x:past_y").fit(data.join(past))
    assert fit.marginal_effects().names == ("x", "lag(x)", "lag(y)")
    close(fit.marginal_effects().tidy(), by_hand.marginal_effects().tidy())


def test_a_step_has_a_change_and_no_derivative(data):
    fit = Probit("y ~ x + kids + I(kids > 0)").fit(data)
    assert fit.marginal_effects().names == ("x",)
    with pytest.raises(DataError, match="not smooth in 'kids'"):
        fit.marginal_effects("kids")
    a, b, c, step = fit.values
    change = special.ndtr(a + b * data.x + 2 * c + step) - special.ndtr(a + b * data.x)
    close(fit.marginal_effects("kids", changes={"kids": (0, 2)}).values, change.mean())


def test_a_result_keeps_its_own_copy_of_the_data(data):
    columns = {name: data[name].to_numpy(copy=True) for name in ("x", "y")}
    fit = Probit("y ~ x").fit(columns)
    before = fit.marginal_effects().values
    columns["x"] += 3
    assert pickle.loads(pickle.dumps(fit)).marginal_effects().values == before


@pytest.mark.parametrize("entity", [None, "id"])
def test_population_errors_add_the_variance_of_the_rows_effects(data, entity):
    fit = Probit("y ~ x", entity=entity).fit(data)
    rows = stats.norm.pdf(fit.values[0] + fit.values[1] * data.x) * fit.values[1]
    totals = pd.Series(rows - rows.mean()).groupby(data.id if entity else data.index).sum()
    fixed, sampled = fit.marginal_effects(), fit.population_effects()
    close(sampled.values, fixed.values)
    close(sampled.covariance - fixed.covariance, (totals**2).sum() / len(data) ** 2)


def test_several_outcomes(data):
    def both(x, params):
        return special.ndtr(np.outer(x @ params, [-1, 1]))

    fit = Probit("y ~ x + d").fit(data)
    effects = partial_effects(fit, fit.covariates, both, outcomes=["no", "yes"])
    assert effects.names == ("no:x", "no:d", "yes:x", "yes:d")
    close(effects.values, np.outer([-1, 1], fit.marginal_effects().values).ravel())


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"at": "means"}, "Did you mean 'mean'"),
        ({"at": "mean", "population": True}, "for average effects"),
        ({"at": {"X": 1}}, "Did you mean 'x'"),
        ({"at": {"x": "low"}}, "must be set to a number"),
        ({"at": {"size": "none"}}, "'size' is never 'none'"),
        ({"changes": {"x": 1}}, r"must be \(from, to\)"),
    ],
)
def test_wrong_requests_are_named(data, settings, message):
    with pytest.raises(SpecificationError, match=message):
        Probit("y ~ x + size").fit(data).marginal_effects(**settings)


@pytest.fixture(scope="module")
def ages():
    rng = np.random.default_rng(5)
    data = pd.DataFrame({"age": rng.uniform(20, 60, 400), "union": rng.integers(0, 2, 400)})
    return data.assign(y=0.03 * (data.age - 40) + 0.5 * data.union + rng.normal(size=400) > 0)


@pytest.mark.parametrize(
    "terms",
    [
        "I(age - age.mean()) + I(union - np.mean(union))",
        "I(age / np.max(age)) + scale(union)",
        "I((age - age.min()) / (age.max() - age.min())) + center(union)",
        "I(age - age.sum() / len(age)) + standardize(union)",
        "poly(age, 1) + I(union / union.std())",
        "bs(age, df=1, degree=1) + union",
    ],
)
@pytest.mark.parametrize("at", ["average", "mean", {"age": 30}])
def test_what_a_term_learnt_from_the_sample_stays_put_when_its_variable_moves(ages, terms, at):
    got, want = (
        Probit(f"y ~ {t}").fit(ages).marginal_effects(at=at) for t in (terms, "age + union")
    )
    np.testing.assert_allclose(got.values, want.values, rtol=1e-5)
    np.testing.assert_allclose(got.errors, want.errors, rtol=1e-4)


def test_a_variable_that_enters_through_other_rows_has_no_effect(ages):
    fit = Probit("y ~ I(age.rank()) + union").fit(ages)
    assert fit.marginal_effects().names == ("union",)
    with pytest.raises(SpecificationError, match="may read other rows"):
        fit.marginal_effects("age")


def test_a_date_is_set_as_a_date_and_moves_by_the_day(ages):
    data = ages.assign(age=ages.age.round())
    dated = Probit("y ~ age + union").fit(data.assign(age=pd.to_datetime(data.age, unit="D")))
    got = dated.marginal_effects(at={"age": pd.Timestamp("1970-01-31")})
    want = Probit("y ~ age + union").fit(data).marginal_effects(at={"age": 30})
    np.testing.assert_allclose(got.values, want.values, rtol=1e-5)
