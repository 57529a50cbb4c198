"""Multinomial, conditional and nested logit, and the multinomial probit."""

from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from reference.datasets import load
from scipy import special, stats
from statsmodels.discrete.conditional_models import ConditionalLogit
from support.conformance import Case, Conformance, over
from support.derivatives import assert_derivatives

from microcarlo.dgp import MultinomialChoice, TravelChoice
from microcarlo.estimators import (
    DataError,
    EstimationError,
    EstimationWarning,
    IdentificationError,
    McFaddenLogit,
    MultinomialLogit,
    MultinomialProbit,
    NestedLogit,
    Probit,
    SpecificationError,
)
from microcarlo.estimators.choice.logit_likelihood import logit_likelihood
from microcarlo.estimators.choice.multinomial import multinomial_likelihood
from microcarlo.estimators.choice.multinomial_probit import Differences, Points, probit_likelihood
from microcarlo.estimators.choice.nested import Tree, nested_likelihood

LONG = {"entity": "id", "alternative": "mode"}
BUSES = {"bus": ["blue_bus", "red_bus"]}
TRAVEL = TravelChoice(n=400, correlation=0.5)
TRIPS = {"entity": "individual", "alternative": "mode"}
COSTS = "choice ~ 0 + asc_air + asc_train + asc_bus + gcost + wait + income_air"


def draw(design, seed=0):
    return pd.DataFrame(design.draw(np.random.default_rng(seed)))


def uneven_sets(n=80, alternatives=5):
    """Choosers who are offered different alternatives, in no order."""
    rng = np.random.default_rng(1)
    who, mode = np.divmod(np.arange(n * alternatives), alternatives)
    data = pd.DataFrame({"id": who, "mode": mode, "x": rng.normal(size=len(who))})
    data["w"] = rng.normal(size=len(who))
    data = data[(rng.random(len(data)) < 0.75) | ((mode - who) % alternatives < 2)]
    utility = data.x - data.w / 2 + rng.gumbel(size=len(data))
    chosen = utility == utility.groupby(data.id).transform("max")
    return data.assign(y=chosen.astype(int)).sample(frac=1, random_state=0)


def as_long(wide, labels):
    long = wide.reset_index(names="id").merge(pd.DataFrame({"mode": labels}), how="cross")
    return long.assign(y=(long.y == long["mode"]).astype(int))


@over(
    [
        Case(MultinomialLogit("y ~ x", iia=2, cov="opg"), MultinomialChoice(n=300)),
        Case(
            McFaddenLogit("y ~ x", **LONG, iia="red_bus", cluster="id"),
            TRAVEL,
            needs_every_row="exactly one row",
        ),
        Case(
            NestedLogit("y ~ x", **LONG, nests=BUSES, cov="robust"),
            TRAVEL,
            needs_every_row="exactly one row",
        ),
        Case(
            MultinomialProbit("y ~ x", **LONG, draws=10), TRAVEL, needs_every_row="exactly one row"
        ),
    ]
)
class TestConformance(Conformance):
    pass


@pytest.mark.parametrize("stretch", [1, 1e4])
class TestDerivatives:
    """At usual values they equal numerical ones, and far in the tails all stays finite."""

    sets = McFaddenLogit("y ~ 0 + x + w", **LONG).fit(uneven_sets()).sets

    def check(self, likelihood, slopes, rest, stretch):
        params = np.append(np.multiply(slopes, stretch), rest)
        if stretch == 1:
            assert_derivatives(likelihood, params)
        point = likelihood(params)
        assert np.isfinite([point.loglik, point.scores.sum(), point.hessian.sum()]).all()

    def test_multinomial(self, stretch):
        data = draw(MultinomialChoice(n=100, slopes=(1, -1, 0.5)))
        likelihood = multinomial_likelihood(np.c_[np.ones(100), data.x], data.y.to_numpy(), 1)
        self.check(likelihood, np.linspace(-1, 1, 6), [], stretch)

    def test_conditional(self, stretch):
        self.check(logit_likelihood(self.sets), [0.3, 0.8], [], stretch)

    @pytest.mark.parametrize("lambdas", [[0.6], [0.4, 1.3]])
    def test_nested(self, stretch, lambdas):
        owns = np.array([[1, 0], [0, 1], [0, 0], [1, 0], [0, 1]], dtype=float)
        owns = owns if len(lambdas) == 2 else owns.sum(axis=1, keepdims=True)
        likelihood = nested_likelihood(self.sets, Tree(np.array([0, 1, 2, 0, 1]), owns))
        self.check(likelihood, [0.3, 0.8], lambdas, stretch)

    @pytest.mark.parametrize("correlated", [True, False])
    def test_probit(self, stretch, correlated):
        errors = Differences(4, correlated)
        root = errors.independent[errors.free] + np.linspace(-0.3, 0.4, errors.count)
        self.check(
            probit_likelihood(self.sets, errors, Points(7, 0, np.ones(len(self.sets.names)))),
            [0.3, 0.8],
            root,
            stretch,
        )


def test_conditional_logit_on_uneven_sets_agrees_with_statsmodels():
    data = uneven_sets()
    fit = McFaddenLogit("y ~ 0 + x + w", **LONG).fit(data)
    other = ConditionalLogit(data.y, data[["x", "w"]], groups=data.id).fit(method="newton")
    np.testing.assert_allclose(fit.values, other.params, rtol=1e-6)
    np.testing.assert_allclose(fit.errors, other.bse, rtol=1e-4)


@pytest.mark.parametrize("cov", [{}, {"cov": "opg"}, {"cov": "robust"}, {"cluster": "town"}])
def test_multinomial_logit_is_a_conditional_logit(cov):
    wide = draw(MultinomialChoice(n=300)).assign(town=np.arange(300) // 5)
    one = MultinomialLogit("y ~ x", base=1, iia=0, **cov).fit(wide)
    model = McFaddenLogit("y ~ 1", **LONG, by_alternative=["x"], base=1, iia=0, **cov)
    other = model.fit(as_long(wide, [0, 1, 2]))
    assert one.names == other.names == ("0:Intercept", "0:x", "2:Intercept", "2:x")
    np.testing.assert_allclose(one.values, other.values, rtol=1e-6)
    np.testing.assert_allclose(one.covariance, other.covariance, rtol=1e-6)


def test_multinomial_effects_and_clustered_errors_agree_with_statsmodels():
    data = draw(MultinomialChoice(n=300)).assign(town=np.arange(300) // 5)
    model = sm.MNLogit(data.y, sm.add_constant(data.x))
    other = model.fit(disp=0, method="newton")
    effects = MultinomialLogit("y ~ x").fit(data).marginal_effects()
    np.testing.assert_allclose(effects.values, other.get_margeff().margeff.ravel(), rtol=1e-5)
    np.testing.assert_allclose(effects.errors, other.get_margeff().margeff_se.ravel(), rtol=1e-4)

    params = other.params.to_numpy().ravel(order="F")
    totals = pd.DataFrame(model.score_obs(params)).groupby(data.town).sum().to_numpy()
    bread = np.linalg.inv(model.hessian(params))
    fit = MultinomialLogit("y ~ x", cluster="town").fit(data)
    np.testing.assert_allclose(fit.covariance, bread @ totals.T @ totals @ bread * 60 / 59, 1e-5)


def test_hausman_mcfadden_contrasts_two_separate_fits():
    data = load("travelmode")
    fit = McFaddenLogit(COSTS, **TRIPS, iia="air").fit(data)
    flyers = data.individual[(data["mode"] == "air") & (data.choice == 1)]
    ground = data[(data["mode"] != "air") & ~data.individual.isin(flyers)]
    names = ["asc_train", "asc_bus", "gcost", "wait"]
    model = ConditionalLogit(ground.choice, ground[names], groups=ground.individual)
    small = model.fit(method="newton")
    gap = small.params - fit.params[names]
    statistic = gap @ np.linalg.solve(small.cov_params() - fit.cov.loc[names, names], gap)
    assert fit.tests["hausman_mcfadden"].statistic == pytest.approx(statistic, rel=1e-4)
    assert fit.tests["hausman_mcfadden"].df == fit.tests["iia"].df == 4


def test_iia_is_the_score_test_for_variables_added_within_the_subset():
    data = draw(TRAVEL)
    fit = McFaddenLogit("y ~ 0 + x", **LONG, iia="car").fit(data)
    x, y = (data[name].to_numpy().reshape(-1, 3) for name in "xy")
    p = special.softmax(fit.values[0] * x, axis=1)
    among_buses = p * [0, 1, 1] / p[:, 1:].sum(axis=1, keepdims=True)
    both = np.array([x, (x - (among_buses * x).sum(axis=1, keepdims=True)) * [0, 1, 1]])
    both = (both - (both * p).sum(axis=2, keepdims=True)).reshape(2, -1)
    score = both @ y.ravel()
    statistic = score @ np.linalg.solve((both * p.ravel()) @ both.T, score)
    assert fit.tests["iia"].statistic == pytest.approx(statistic, rel=1e-5)


def test_iia_depends_on_neither_the_base_nor_units():
    data = draw(MultinomialChoice(slopes=(1, -1, 0.5), correlation=0.5))
    tests = [
        MultinomialLogit("y ~ x", base=base, iia=3).fit(data.assign(x=data.x * unit)).tests["iia"]
        for base, unit in [(0, 1), (3, 1), (1, 1e6)]
    ]
    assert [test.df for test in tests] == [4, 4, 4]
    assert [test.statistic for test in tests] == pytest.approx([tests[0].statistic] * 3, rel=1e-4)


def test_clustered_iia_is_not_fooled_by_copies_of_each_chooser():
    data = draw(TRAVEL).assign(person=lambda frame: frame.id)
    model = McFaddenLogit("y ~ x", **LONG, iia="car", cluster="person")
    once, twice = model.fit(data), model.fit(pd.concat([data, data.assign(id=-data.id)]))
    assert twice.tests["iia"].statistic == pytest.approx(once.tests["iia"].statistic, rel=1e-5)
    assert "independent choosers" in once.absent_tests["hausman_mcfadden"]


def test_a_saturated_model_has_no_test_of_iia():
    fit = MultinomialLogit("y ~ I(x > 0)", iia=2).fit(draw(MultinomialChoice()))
    assert not fit.tests
    assert "saturated" in fit.absent_tests["iia"]


@pytest.mark.parametrize(
    ("model", "errors"),
    [
        (NestedLogit("y ~ x", **LONG, base="car", nests=BUSES), "gumbel"),
        (MultinomialProbit("y ~ x", **LONG, base="car", draws=5), "normal"),
    ],
)
def test_correlated_errors_and_the_shares_without_a_bus_are_recovered(model, errors):
    design = TravelChoice(n=10_000, beta=0.8, bus=-0.5, correlation=0.7, errors=errors)
    fit = model.fit(draw(design))
    assert (np.abs(fit.values - [design.truth[name] for name in fit.names]) < 4 * fit.errors).all()
    assert fit.errors.max() < 0.06
    noise = stats.logistic if errors == "gumbel" else stats.norm(0, np.sqrt(2))
    car = stats.norm(0.5, 0.8 * np.sqrt(2)).expect(noise.cdf)
    shares = fit.shares("red_bus")
    assert shares.params["car"] == pytest.approx(car, abs=4 * shares.std_errors["car"])
    assert shares.values.sum() == pytest.approx(1)
    ratios = fit.diversion()
    error = ratios.std_errors["red_bus:car"]
    assert ratios.params["red_bus:car"] == pytest.approx(design.truth["diversion"], abs=4 * error)
    assert ratios.params[["red_bus:car", "red_bus:blue_bus"]].sum() == pytest.approx(1)


def test_logit_shares_with_constants_are_the_sample_shares():
    data = uneven_sets()
    shares = McFaddenLogit("y ~ x", **LONG).fit(data).shares()
    np.testing.assert_allclose(shares.values, data.groupby("mode").y.sum() / 80, rtol=1e-6)


def test_nested_logit_tests_lambda_against_one():
    data = draw(TRAVEL)
    fit = NestedLogit("y ~ x", **LONG, nests=BUSES).fit(data)
    gain = fit.stats["loglik"] - McFaddenLogit("y ~ x", **LONG).fit(data).stats["loglik"]
    assert fit.tests["iia"].statistic == pytest.approx(2 * gain)
    robust = NestedLogit("y ~ x", **LONG, nests=BUSES, cov="robust").fit(data)
    ratio = (robust.values[-1] - 1) / robust.errors[-1]
    assert robust.tests["iia"].statistic == pytest.approx(ratio**2)


def test_probit_with_two_alternatives_is_the_binary_probit():
    data = uneven_sets(n=300, alternatives=2).sort_values(["id", "mode"])
    fit = MultinomialProbit("y ~ x", **LONG).fit(data)
    second = data[data["mode"] == 1]
    gap = second.x.to_numpy() - data.x[data["mode"] == 0].to_numpy()
    binary = Probit("y ~ x").fit(second.assign(x=gap))
    np.testing.assert_allclose(fit.values[::-1], binary.values * np.sqrt(2), rtol=1e-5)
    np.testing.assert_allclose(fit.errors[::-1], binary.errors * np.sqrt(2), rtol=1e-5)


def test_simulated_probabilities_are_the_normal_integrals():
    # With one common factor and independent parts, a probability is a double integral.
    sets = McFaddenLogit("y ~ 0 + x + w", **LONG).fit(uneven_sets(n=30)).sets
    loading, sd = np.array([0, 0, 0.8, -0.6, 1.2]), np.array([1, 1, 0.7, 1.3, 0.9])
    slopes, errors = np.array([0.9, -0.4]), Differences(4, True)
    nodes, weights = special.roots_hermitenorm(50)
    exact = 0.0
    for who in range(30):
        rows = sets.choosers.codes == who
        j, chosen = sets.alternative[rows], sets.chosen[rows]
        means = (sets.x[rows] @ slopes)[:, None] + loading[j, None] * nodes
        best = means[chosen][0] + sd[j[chosen]] * nodes[:, None]
        beaten = special.ndtr((best - means[~chosen, None]) / sd[j[~chosen], None, None])
        exact += np.log(weights @ beaten.prod(axis=0) @ weights / (2 * np.pi))
    differences = np.c_[-np.ones(4), np.eye(4)]
    cov = differences @ (np.outer(loading, loading) + np.diag(sd**2)) @ differences.T
    params = np.append(slopes, np.linalg.cholesky(cov)[errors.free])
    points = Points(4000, 0, params[: len(sets.names)])
    assert probit_likelihood(sets, errors, points)(params).loglik == pytest.approx(exact, abs=3e-3)
    np.testing.assert_allclose(errors.from_report(errors.report(params[2:])), cov)


def test_probit_draws_are_fixed_by_the_seed_and_matter_little():
    data = draw(TRAVEL)
    one, same, other = (MultinomialProbit("y ~ x", **LONG, seed=s).fit(data) for s in (1, 1, 2))
    np.testing.assert_array_equal(one.values, same.values)
    assert 0 < (np.abs(one.values - other.values) / one.errors).max() < 0.03


@pytest.mark.parametrize("correlation", [0, 0.6, 1])
def test_the_design_has_the_nested_logit_shares(correlation):
    design = TravelChoice(n=40_000, beta=0, correlation=correlation)
    data, car = draw(design), 1 / (1 + 2 ** np.sqrt(1 - correlation))
    assert design.truth["diversion"] == pytest.approx((0.5 - car) / ((1 - car) / 2))
    assert data.y[data["mode"] == "car"].mean() == pytest.approx(car, abs=0.01)


def test_a_missing_value_removes_the_whole_chooser():
    data = draw(TRAVEL)
    model = McFaddenLogit("y ~ x", **LONG)
    unchosen = data.index[(data.y == 0) & (data.id == 1)][0]
    alone = data.iloc[[-1]].assign(id=0, y=1)
    fit = model.fit(pd.concat([data.assign(x=data.x.mask(data.index == unchosen)), alone]))
    np.testing.assert_allclose(fit.values, model.fit(data[data.id > 1]).values)
    assert (fit.nobs, fit.dropped, len(fit.notes)) == (399, 3, 2)


@pytest.mark.parametrize(
    ("estimator", "more"),
    [(McFaddenLogit, {}), (NestedLogit, {"nests": BUSES}), (MultinomialProbit, {})],
)
@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        (lambda d: d.assign(w=d.y), IdentificationError, r"'w' predicts .*\(complete separation"),
        (lambda d: d.assign(w=d.y * (d.id < 9)), IdentificationError, "'w' predicts .*quasi-"),
        (lambda d: d.assign(w=d.id), IdentificationError, "'w' is the same .* by_alternative="),
        (lambda d: d.assign(w=2 * d.x + d.id), IdentificationError, "'w' is collinear with 'x'"),
        (lambda d: d.assign(y=d.y + 1), DataError, "must be 0 or 1"),
        (lambda d: d.assign(y=0), IdentificationError, "is 0 in every row"),
        (lambda d: d.assign(y=d.y.mask(d.id == 7, 1)), DataError, "'id' = 7 has 3"),
        (lambda d: d.assign(y=d.y.mask(d.id == 7, 0)), DataError, "'id' = 7 has 0"),
        (lambda d: pd.concat([d, d[:1]]), DataError, "more than one row for 'car'"),
        (lambda d: d[d.y == 1], DataError, "a row for each chooser and alternative"),
        (lambda d: d.assign(y=d.index % 3 == d.id % 2), IdentificationError, "chose 'red_bus'"),
    ],
)
def test_faults_in_long_data_are_named(estimator, more, change, error, message):
    data = draw(TravelChoice(n=60)).assign(w=np.cos(np.arange(180)))
    with pytest.raises(error, match=message):
        estimator("y ~ x + w", **LONG, **more).fit(change(data))


@pytest.mark.parametrize(
    ("model", "errors", "message"),
    [
        (NestedLogit("y ~ x", **LONG, nests=BUSES), "gumbel", "'bus:lambda' is estimated at zero"),
        (MultinomialProbit("y ~ x", **LONG, base="car", draws=10), "normal", "bus.* is at zero"),
    ],
)
def test_errors_with_no_variance_of_their_own_are_named(model, errors, message):
    for seed in range(3):
        with pytest.raises(IdentificationError, match=message):
            model.fit(draw(TravelChoice(n=200, correlation=1, errors=errors), seed))


def test_a_singular_hessian_is_named():
    with pytest.raises(IdentificationError, match=r"Hessian is singular.*'bus:lambda'"):
        NestedLogit("y ~ 1", **LONG, nests=BUSES).fit(draw(TRAVEL))


def test_probit_warns_when_only_its_shape_identifies_the_correlation():
    long = as_long(draw(MultinomialChoice(n=100)), [0, 1, 2])
    with pytest.warns(EstimationWarning, match="Keane"), suppress(EstimationError):
        MultinomialProbit("y ~ 1", **LONG, by_alternative="x", draws=5).fit(long)
    with pytest.raises(IdentificationError, match="only 4 different probabilities"):
        MultinomialProbit("y ~ 1", **LONG, by_alternative="I(x > 0)").fit(long)


@pytest.mark.parametrize(
    ("settings", "change", "error", "message"),
    [
        ({}, lambda d: d.assign(x=d.y), IdentificationError, r"\(complete separation"),
        ({}, lambda d: d.assign(x=d.x.mask(d.y == 2, 9)), IdentificationError, "'2:x' .*quasi-"),
        ({}, lambda d: d.assign(y=3), IdentificationError, "is 3 in every row"),
        ({}, lambda d: d.assign(y=d.x), DataError, "does not look like categories"),
        ({"categories": [0, 1, 2, 3]}, lambda d: d, IdentificationError, "empty category.*'3'"),
        ({"categories": [0, 1]}, lambda d: d, DataError, "takes the value '2'"),
        ({"base": 5}, lambda d: d, DataError, "base= names '5'"),
        ({"iia": [1, 2]}, lambda d: d, DataError, "two or more must remain"),
    ],
)
def test_faults_in_wide_data_are_named(settings, change, error, message):
    with pytest.raises(error, match=message):
        MultinomialLogit("y ~ x", **settings).fit(change(draw(MultinomialChoice(n=90))))


@pytest.mark.parametrize(
    ("nests", "message"),
    [
        (None, "nests= is required"),
        (["a", "b"], "must map"),
        ({"one": ["a", "b"], "two": ["b", "c"]}, "'b' more than once"),
        ({"one": ["a"]}, "No nest has two"),
    ],
)
def test_wrong_nests_are_refused(nests, message):
    with pytest.raises(SpecificationError, match=message):
        NestedLogit("y ~ x", **LONG, nests=nests)
