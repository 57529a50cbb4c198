from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from support.conformance import Case, Conformance, over

from microcarlo.dgp import DynamicProbitPanel
from microcarlo.estimators import (
    Bootstrap,
    DataError,
    EstimationError,
    EstimationWarning,
    IdentificationError,
    LargeEffectsProbit,
    MaximumScore,
    Result,
    SpecificationError,
)
from microcarlo.estimators.core.inference.bootstrap import bootstrap_counts, bootstrap_rows
from microcarlo.estimators.core.numerics.groups import Groups

PROBIT = LargeEffectsProbit("y ~ lag(y) + x", entity="id", time="t")
DESIGN = DynamicProbitPanel(n=600, beta=0.5, effects="N(0,2)")
seeded = np.random.default_rng


@over([Case(Bootstrap(PROBIT, draws=3), DESIGN)])
class TestConformance(Conformance):
    def test_units_of_a_regressor_scale_its_coefficient_only(self, case):
        data = case.data()
        fit, scaled = case.fit(data), case.fit(data.assign(x=data.x * 1e6))
        np.testing.assert_allclose(scaled.errors * [1, 1e6], fit.errors, rtol=1e-5)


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
        ("y ~ x", {}, "Give an estimator"),
        (MaximumScore("y ~ x + z"), {}, "bootstrap"),
        (PROBIT, {"cluster": "x"}, "'x' is renumbered"),
    ],
)
def test_wrong_settings(estimator, settings, message):
    with pytest.raises(SpecificationError, match=message):
        Bootstrap(estimator, **settings)
