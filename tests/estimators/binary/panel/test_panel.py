"""Binary choice in panels."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import special, stats
from support.conformance import Case, Conformance, over
from support.derivatives import assert_derivatives

from microcarlo.dgp import BinaryPanel, DynamicBinaryPanel
from microcarlo.estimators import (
    ConditionalLogit,
    DataError,
    DynamicRandomEffectsProbit,
    FixedEffectsLogit,
    FixedEffectsProbit,
    IdentificationError,
    PooledLogit,
    PooledProbit,
    RandomEffectsProbit,
    SpecificationError,
)
from microcarlo.estimators.binary.panel.conditional_logit import conditional_likelihood
from microcarlo.estimators.binary.panel.fixed_effects import profile_likelihood
from microcarlo.estimators.core.fitting.likelihood import Point
from microcarlo.estimators.core.fitting.random_effects import _without_leaps
from microcarlo.estimators.core.numerics.groups import Groups
from microcarlo.estimators.core.numerics.links import LOGIT, PROBIT

PANEL = {"entity": "id", "time": "t"}
STATIC = BinaryPanel(n=150, xi=0.5)
CASES = [
    Case(PooledProbit("y ~ x", **PANEL), STATIC),
    Case(PooledLogit("y ~ x", effects="chamberlain", **PANEL), STATIC),
    Case(RandomEffectsProbit("y ~ x", effects="mundlak", **PANEL), STATIC),
    Case(DynamicRandomEffectsProbit("y ~ lag(y) + x", **PANEL), DynamicBinaryPanel(n=150)),
    Case(ConditionalLogit("y ~ x", cov="cluster", **PANEL), STATIC),
    Case(FixedEffectsProbit("y ~ x", **PANEL), STATIC),
    Case(FixedEffectsLogit("y ~ x", **PANEL), STATIC),
]
FIXED = pytest.mark.parametrize("model", [ConditionalLogit, FixedEffectsLogit, FixedEffectsProbit])


def draw(design):
    rng = np.random.default_rng(4)
    data = pd.DataFrame(design.draw(rng))
    return data.assign(z=rng.standard_normal(len(data)))


def by_entity(data):
    return {"groups": data.id, "use_correction": False}


def assert_same(fit, values, errors, rtol=1e-6):
    np.testing.assert_allclose([fit.values, fit.errors], [values, errors], rtol=rtol, atol=1e-7)


@pytest.fixture(scope="module")
def data():
    """An unbalanced panel with gaps."""
    return draw(BinaryPanel(n=80, t=6, xi=0.5)).sample(frac=0.85, random_state=1).sort_index()


@pytest.fixture(scope="module")
def switchers(data):
    return data[data.groupby("id").y.transform("nunique") == 2]


@over(CASES)
class TestConformance(Conformance):
    pass


class TestFixedEffects:
    def test_the_recursion_sums_over_every_sequence(self, switchers):
        beta, total = np.array([0.8, -0.3]), 0.0
        for _, rows in switchers.groupby("id"):
            index = rows[["x", "z"]].values @ beta
            ways = [sum(chosen) for chosen in combinations(index, int(rows.y.sum()))]
            total += rows.y @ index - special.logsumexp(ways)
        x, y, entities = switchers[["x", "z"]].values, switchers.y.values, switchers.id.values
        likelihood = conditional_likelihood(x, y, Groups.of(entities))
        assert likelihood(beta).loglik == pytest.approx(total, rel=1e-12)

    def test_derivatives_and_tails(self, switchers):
        arrays = switchers[["x", "z"]].values, switchers.y.values, Groups.of(switchers.id.values)
        profiles = [profile_likelihood(*arrays, link) for link in (PROBIT, LOGIT)]
        for likelihood in (conditional_likelihood(*arrays), *profiles):
            assert_derivatives(likelihood, [0.8, -0.3])
            with np.errstate(over="ignore"):
                assert all(
                    np.isfinite(part).all() for part in likelihood(np.array([-500, 9.0]))[:3]
                )

    def test_conditional_logit_in_a_long_panel_is_close_to_dummies(self):
        long = draw(BinaryPanel(n=3, t=1500, errors="logistic"))
        exact, dummies = (
            m("y ~ x", **PANEL).fit(long) for m in (ConditionalLogit, FixedEffectsLogit)
        )
        assert_same(exact, dummies.values, dummies.errors, rtol=3 / 1500)

    @pytest.mark.parametrize(
        ("ours", "theirs"), [(FixedEffectsProbit, smf.probit), (FixedEffectsLogit, smf.logit)]
    )
    def test_concentrating_gives_what_dummies_give(self, data, switchers, ours, theirs):
        groups = by_entity(switchers)
        for cov, settings in [
            ("hessian", {}),
            ("cluster", {"cov_type": "cluster", "cov_kwds": groups}),
        ]:
            dummies = theirs("y ~ C(id) + x + z", switchers).fit(disp=0, **settings)
            fit = ours("y ~ x + z", cov=cov, small_sample=False, **PANEL).fit(data)
            assert_same(fit, dummies.params.iloc[-2:], dummies.bse.iloc[-2:])
            assert fit.stats["loglik"] == pytest.approx(dummies.llf)
        assert (fit.nobs, fit.stats["informative_rows"]) == (len(data), len(switchers))

    def test_in_two_periods_dummies_double_the_conditional_logit(self):
        data = draw(BinaryPanel(t=2))
        exact, dummies = (
            m("y ~ x", **PANEL).fit(data) for m in (ConditionalLogit, FixedEffectsLogit)
        )
        assert dummies.values == pytest.approx(2 * exact.values)

    @FIXED
    def test_unusable_data_are_named(self, data, model):
        estimator = model("y ~ x + z", **PANEL)
        with pytest.raises(IdentificationError, match="'z' does not vary within any 'id'"):
            estimator.fit(data.assign(z=data.id / 7))
        with pytest.raises(IdentificationError, match="'y' never changes within any 'id'"):
            estimator.fit(data.assign(y=data.id % 2))
        with pytest.raises(IdentificationError, match=r"'x' predicts 'y' perfectly \(complete"):
            estimator.fit(data.assign(y=data.x > data.id / 80))
        with pytest.raises(IdentificationError, match=r"'z' predicts 'y' perfectly \(quasi"):
            estimator.fit(data.assign(z=data.y * (data.id < 6)))


class TestPooled:
    @pytest.mark.parametrize(
        ("ours", "theirs"), [(PooledProbit, smf.probit), (PooledLogit, smf.logit)]
    )
    def test_completeness_is_the_t_ratio_of_the_lagged_residual(self, data, ours, theirs):
        formula = "y ~ x + C(t)"
        pooled = theirs(formula, data).fit(disp=0, cov_type="cluster", cov_kwds=by_entity(data))
        fit = ours(formula, small_sample=False, **PANEL).fit(data)
        assert_same(fit, pooled.params[list(fit.names)], pooled.bse[list(fit.names)])
        both = data.merge(data[["id"]].assign(t=data.t + 1, u=pooled.resid_response))
        expected = theirs(formula + " + u", both).fit(disp=0).tvalues["u"]
        assert fit.tests["dynamic_completeness"].statistic == pytest.approx(expected)

    def test_without_consecutive_periods_the_test_is_absent(self, data):
        fit = PooledLogit("y ~ x", **PANEL).fit(data[(data.t + data.id) % 2 == 0])
        assert "follow another period" in fit.absent_tests["dynamic_completeness"]

    def test_means_are_added_and_held_fixed_in_partial_effects(self, data):
        by_hand = smf.probit("y ~ x + m", data.assign(m=data.groupby("id").x.transform("mean")))
        theirs = by_hand.fit(disp=0)
        fit = PooledProbit("y ~ x", effects="mundlak", cov="hessian", **PANEL).fit(data)
        assert_same(fit, theirs.params, theirs.bse)
        effects = theirs.get_margeff()
        assert_same(fit.marginal_effects(), effects.margeff[:1], effects.margeff_se[:1])
        assert fit.tests["correlated_effects"].pvalue == pytest.approx(theirs.pvalues["m"], 1e-5)


class TestRandomEffects:
    def test_likelihood_and_partial_effect_against_a_fine_grid(self, data):
        fit = RandomEffectsProbit("y ~ x", effects="mundlak", **PANEL).fit(data)
        constant, slope, xi, sigma = fit.values
        u = np.linspace(-9, 9, 601)
        weights = stats.norm.pdf(u) * (u[1] - u[0])
        mean = constant + slope * data.x + xi * data.groupby("id").x.transform("mean")
        index = mean.values[:, None] + sigma * u
        rows = pd.DataFrame(special.ndtr((2 * data.y.values[:, None] - 1) * index))
        loglik = np.log(rows.groupby(data.id.values).prod() @ weights).sum()
        assert fit.stats["loglik"] == pytest.approx(loglik, rel=1e-8)
        effect = slope * np.mean(stats.norm.pdf(index) @ weights)
        assert fit.marginal_effects().values == pytest.approx([effect])

    def test_dynamic_is_static_with_the_terms_built_by_hand(self):
        data = draw(DynamicBinaryPanel(n=200))
        gapped = data[(data.id > 30) | (data.t != 3)]
        units = data.groupby("id")
        by_hand = data.assign(past=units.y.shift(), first=units.y.transform("first"))
        by_hand = by_hand[(data.t > 1) & ((data.id > 30) | (data.t < 3))]
        by_hand = by_hand.assign(m=by_hand.groupby("id").x.transform("mean"))
        static = RandomEffectsProbit("y ~ past + x + first + m", **PANEL).fit(by_hand)
        fit = DynamicRandomEffectsProbit("y ~ lag(y) + x", **PANEL).fit(gapped)
        assert fit.names == ("Intercept", "lag(y)", "x", "initial(y)", "mean(x)", "sigma_u")
        assert_same(fit, static.values, static.errors)
        assert fit.notes == ("30 rows that follow a gap or a missing value were left out.",)
        effects = static.marginal_effects("past", "x")
        assert_same(fit.marginal_effects(), effects.values, effects.errors)

    def test_a_leap_in_sigma_is_turned_back_and_a_large_sigma_is_still_reached(self):
        guarded = _without_leaps(lambda params: Point(0.0, params[None]), 1.0)
        assert [guarded(np.array([s])).loglik for s in (-500, 3, 10)] == [-np.inf, 0, 0]
        fit = RandomEffectsProbit("y ~ x", **PANEL).fit(draw(BinaryPanel(n=200, sigma=6)))
        assert fit.params["sigma_u"] > 4

    def test_a_common_first_outcome_needs_no_term_and_a_miscoded_one_is_named(self):
        data = draw(DynamicBinaryPanel(n=150))
        estimator = DynamicRandomEffectsProbit("y ~ lag(y)", **PANEL)
        fit = estimator.fit(data.assign(y=data.y * (data.t > 1)))
        assert fit.names == ("Intercept", "lag(y)", "sigma_u")
        with pytest.raises(DataError, match="takes the value 9"):
            estimator.fit(data.assign(y=data.y.mask(data.index == 0, 9)))

    @pytest.mark.parametrize("formula", ["y ~ x", "y ~ lag(y) + lag(y, 2)", "y ~ lag(x)"])
    def test_the_dynamic_model_takes_the_first_lag_alone(self, formula):
        with pytest.raises(SpecificationError, match=r"needs lag\(y\)"):
            DynamicRandomEffectsProbit(formula, **PANEL)

    def test_unusable_data_are_named(self, data):
        estimator = RandomEffectsProbit("y ~ x", **PANEL)
        with pytest.raises(IdentificationError, match=r"variance .* is estimated at zero"):
            estimator.fit(data.assign(y=data.t % 2))
        with pytest.raises(IdentificationError, match="'y' never changes within any 'id'"):
            estimator.fit(data.assign(y=data.id % 2))
        with pytest.raises(IdentificationError, match="'x' predicts 'y' perfectly"):
            estimator.fit(data.assign(y=data.x > 0))
