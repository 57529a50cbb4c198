import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from support.conformance import Case, Conformance, over

from microcarlo.dgp import DynamicProbitPanel, SpecialRegressorPanel
from microcarlo.estimators import (
    OLS,
    Bootstrap,
    DataError,
    DifferenceInDifferences,
    EstimationError,
    EstimationWarning,
    IdentificationError,
    LargeEffectsProbit,
    MaximumScore,
    Pretest,
    Result,
    SpecialRegressorBinary,
    SpecificationError,
    Within,
)
from microcarlo.estimators.core.inference.bootstrap import bootstrap_counts, bootstrap_rows
from microcarlo.estimators.core.numerics.groups import Groups

PROBIT = LargeEffectsProbit("y ~ lag(y) + x", entity="id", time="t", late_entrants="drop")
DESIGN = DynamicProbitPanel(n=600, beta=0.5, effects="N(0,2)")
seeded = np.random.default_rng


@over([Case(Bootstrap(PROBIT, draws=3), DESIGN)])
class TestConformance(Conformance):
    pass


def mean_of_y(data):
    return Result("Mean", ("mean",), np.array([np.mean(data["y"])]), None, nobs=len(data["y"]))


def test_the_variance_of_a_mean_is_the_plug_in_variance():
    y = seeded(0).exponential(size=30)
    found = bootstrap_counts(lambda counts: counts @ y / 30, 30, 8000, seeded(1))
    assert found.covariance[0, 0] == pytest.approx(y.var() / 30, rel=4 * np.sqrt(3 / 8000))


def test_counts_and_rows_are_the_same_draws_of_whole_groups():
    groups = Groups.of(seeded(0).integers(12, size=50))
    y = seeded(1).normal(size=50)

    def total(rows, copies):
        assert copies.max() + 1 == groups.count
        for copy in range(groups.count):
            members = rows[copies == copy]
            assert list(members) == list(np.flatnonzero(groups.codes == groups.codes[members[0]]))
        return y[rows].sum()

    by_rows = bootstrap_rows(total, groups, 20, seeded(2))
    by_counts = bootstrap_counts(lambda counts: counts @ y, groups, 20, seeded(2))
    np.testing.assert_allclose(by_rows.values, by_counts.values)


def failing(every):
    calls = iter(range(1000))

    def statistic(counts):
        if every(call := next(calls)):
            if call % 2:
                return np.nan
            raise IdentificationError("'x' has no variation.")
        return counts[0]

    return bootstrap_counts(statistic, 10, 100, seeded(0))


def test_failed_draws_are_counted_then_warned_of_then_refused():
    few = failing(lambda call: call < 3)
    assert few.stats == {"draws": 100, "failed_draws": 3}
    assert "3 of 100" in few.notes[0]
    assert "'x' has no variation" in few.notes[0]
    with pytest.warns(EstimationWarning, match="may be too small"):
        failing(lambda call: call < 10)
    with pytest.raises(EstimationError, match="60 of 100 bootstrap draws failed"):
        failing(lambda call: call < 60)


@pytest.mark.parametrize(
    "form", [dict, pd.DataFrame, lambda data: pd.DataFrame(data).set_index(["id", "t"])]
)
def test_drawing_entities_agrees_with_the_robust_errors(form):
    # The two agree only in large samples: among few switchers the estimates are skewed.
    data = form(replace(DESIGN, n=5000).draw(seeded(0)))
    fit = Bootstrap(PROBIT, draws=100).fit(data)
    robust = LargeEffectsProbit(PROBIT.formula, entity="id", time="t", cov="robust").fit(data)
    np.testing.assert_array_equal(fit.values, robust.values)
    np.testing.assert_allclose(fit.errors, robust.errors, rtol=4 / np.sqrt(200))


def test_copies_within_a_cluster_add_no_information():
    y = seeded(0).normal(size=40)
    plain = Bootstrap(mean_of_y).fit({"y": y})
    copied = {"y": [*y, *y, 99.0], "g": [*range(40), *range(40), np.nan]}
    clustered = Bootstrap(mean_of_y, cluster="g").fit(copied)
    np.testing.assert_allclose(clustered.replicates, plain.replicates)
    assert clustered.dropped == 1
    interval = plain.percentile_interval(0.9).loc["mean"]
    assert np.mean(plain.replicates < interval.lower) == pytest.approx(0.05)
    assert np.mean(plain.replicates > interval.upper) == pytest.approx(0.05)


def test_draws_that_warn_are_kept_and_counted():
    def doubtful(data):
        if np.mean(data["y"]) > limit:
            warnings.warn("It is large.", EstimationWarning, stacklevel=1)
        return mean_of_y(data)

    data = {"y": seeded(0).normal(size=40)}
    plain = Bootstrap(mean_of_y, draws=100).fit(data).replicates
    limit = np.sort(plain.ravel())[-4]
    with warnings.catch_warnings(action="error"):
        few = Bootstrap(doubtful, draws=100).fit(data)
    assert few.stats["warned_draws"] == 3
    assert few.notes == ("3 of 100 bootstrap draws gave a warning. The first: It is large.",)
    np.testing.assert_array_equal(few.replicates, plain)
    limit = np.sort(plain.ravel())[-20]
    with pytest.warns(EstimationWarning, match="draws gave a warning"):
        Bootstrap(doubtful, draws=100).fit(data)


@pytest.fixture(scope="module")
def states():
    """Errors follow a random walk in each state, so rows are not independent."""
    rng = seeded(0)
    state, t = np.divmod(np.arange(40 * 4).repeat(5), 4)
    law = 1 * ((state < 20) & (t >= 2))
    y = law + rng.normal(size=(40, 4)).cumsum(axis=1)[state, t] + rng.normal(size=len(t))
    return pd.DataFrame({"state": state, "t": t, "law": law, "y": y})


def test_the_groups_that_an_estimator_clusters_by_are_drawn(states):
    model = DifferenceInDifferences("y ~ law", treatment="law", group="state", time="t")
    fit = Bootstrap(model).fit(states)
    assert fit.cov_type == "bootstrap over state (200 draws)"
    assert fit.errors == pytest.approx(model.fit(states).errors, rel=4 / np.sqrt(400))


def test_a_pretest_lends_the_clusters_of_its_general_model(states):
    model = Pretest(OLS("y ~ law", cluster="state"), OLS("y ~ 1"), test="law", alpha=0.999)
    assert Bootstrap(model, draws=5).fit(states).cov_type.startswith("bootstrap over state")


def test_an_error_that_rests_on_one_cluster_stays_withheld(states):
    model = Within("y ~ law", entity="state", cluster="state")
    with warnings.catch_warnings(action="ignore"):
        fit = Bootstrap(model, draws=50, interval="percentile").fit(states[states.state >= 19])
    assert np.isnan(fit.tidy().loc["law", ["std_error", "lower", "pvalue"]]).all()
    assert "too few clusters" in " ".join(fit.notes)


def test_dependence_that_the_draws_break_up_is_warned_of(states):
    panel = states.groupby(["state", "t"]).mean()
    model = OLS("y ~ law", entity="state", time="t", cov="driscoll_kraay")
    with pytest.warns(EstimationWarning, match="dependence that these draws break up"):
        Bootstrap(model, draws=5).fit(panel)


@pytest.mark.parametrize(
    "form",
    [pa.Table.from_pandas, lambda data: {**data, "y": data.y[::-1]}],
    ids=["arrow", "series in another order"],
)
def test_other_tables_give_the_same_draws(states, form):
    model = Bootstrap(OLS("y ~ law + C(t)", cluster="state"), draws=5)
    fit = model.fit(form(states))
    np.testing.assert_allclose(fit.replicates, model.fit(states).replicates)
    assert fit.bases == model.estimator.fit(states).bases != {}


def test_a_prediction_beside_a_year_and_its_square_keeps_its_error(states):
    def at(origin):
        data = states.assign(t=states.t + origin)
        fit = Bootstrap(OLS("y ~ t + I(t**2)"), draws=20).fit(data)
        return fit.transform(lambda b: [b @ (origin + 1.0) ** np.arange(3)], ["mean"]).errors

    assert at(2000) == pytest.approx(at(0), rel=1e-5)


def test_bootstrapped_errors_are_not_said_to_be_absent():
    inner = SpecialRegressorBinary(
        "y ~ x", special="v", instruments=["z1", "z2"], cov="none", entity="id", time="t"
    )
    data = SpecialRegressorPanel(n=500).draw(seeded(1))
    assert "no standard errors" in str(inner.fit(data))
    with warnings.catch_warnings(action="ignore"):
        assert "no standard errors" not in str(Bootstrap(inner, draws=5).fit(data))


def test_entities_stay_distinct_within_copies_of_a_cluster():
    data = DESIGN.draw(seeded(0))
    fit = Bootstrap(PROBIT, cluster="g", draws=5).fit(data | {"g": data["id"] % 20})
    assert fit.stats["failed_draws"] == 0
    with pytest.raises(DataError, match="'t' changes within 'id'"):
        Bootstrap(PROBIT, cluster="t").fit(data)


@pytest.mark.parametrize(
    ("estimator", "settings", "message"),
    [
        (PROBIT, {"draws": 1}, "at least 2"),
        (PROBIT, {"interval": "percentil"}, "Did you mean 'percentile'"),
        (OLS("y ~ x", cluster=["a", "b"]), {}, "clusters of one kind"),
        ("y ~ x", {}, "Give an estimator"),
        (MaximumScore("y ~ x + z"), {}, "bootstrap"),
        (PROBIT, {"cluster": "x"}, "'x' is renumbered"),
    ],
)
def test_wrong_settings(estimator, settings, message):
    with pytest.raises(SpecificationError, match=message):
        Bootstrap(estimator, **settings)
