"""An estimator's own interval and p-value."""

from types import SimpleNamespace

import numpy as np
import pytest
from support.plugins import Normal, measures, simulate

from microcarlo.experiments import Estimate, ReplicationError, StudyError

REPS = 200


def run_of(make, **settings):
    return simulate(Normal(4), {"it": lambda d: {"mu": make(d["y"])}}, **{"reps": REPS} | settings)


def test_the_interval_decides_coverage_width_size_and_power():
    run = run_of(lambda y: Estimate(y.mean(), 100, lower=y.min(), upper=y.max()))
    rows, found = run.estimates(), measures(run)
    covers = np.mean((rows.lower <= 0.5) & (rows.upper >= 0.5))
    assert covers == pytest.approx(1 - 2 * 0.5**4, abs=4 * np.sqrt(0.11 / REPS))
    assert (found["coverage"], found["size"]) == pytest.approx((covers, 1 - covers))
    assert found["interval_width"] == pytest.approx((rows.upper - rows.lower).mean())
    assert found["power"] == np.mean((rows.lower > 0) | (rows.upper < 0)) > 0
    assert found["mean_se"] == 100


def test_infinite_and_empty_intervals(tmp_path):
    run = run_of(lambda y: Estimate(y.mean(), lower=y.min()), out=tmp_path, figures=True)
    assert measures(run)["coverage"] == np.mean(run.estimates().lower <= 0.5)
    assert measures(run)["interval_width"] == np.inf
    empty = measures(run_of(lambda y: Estimate(y.mean(), lower=np.inf, upper=-np.inf)))
    assert empty[["coverage", "interval_width", "power"]].tolist() == [0, 0, 1]


def test_the_p_value_decides_power_and_size_where_the_null_is_true():
    def own(y):
        return Estimate(y.mean(), 100, pvalue=0.01 if y[0] > 1 else 0.5)

    run = run_of(own, sweep={"dgp.mu": [0, 0.5]})
    rates = (run.estimates().pvalue == 0.01).groupby(run.estimates()["dgp.mu"]).mean().tolist()
    assert measures(run)["power"].tolist() == rates
    assert measures(run)["size"].tolist() == [rates[0], 0]


@pytest.mark.parametrize(
    ("wrong", "text"),
    [
        ({"lower": 1, "upper": 0}, "runs from 1 to 0"),
        ({"lower": np.nan, "upper": 0}, "runs from nan"),
        ({"pvalue": 5}, "p-value of 'mu' is 5"),
    ],
)
def test_what_cannot_be_is_a_failure(wrong, text):
    with pytest.raises(ReplicationError, match=text):
        run_of(lambda y: Estimate(0, **wrong))


def test_a_fit_is_given_the_level_and_is_not_reused_at_another(tmp_path):
    def wide(data, level):
        return {"mu": Estimate(data["y"][0], lower=0, upper=level)}

    def treatment(data, level=2):
        return {"mu": level}

    rows = simulate(Normal(), [wide, treatment], level=0.8, out=tmp_path).estimates()
    assert (rows.upper.max(), rows.estimate.iloc[-1]) == (0.8, 2)
    with pytest.raises(StudyError, match=r"'level' was 0\.8 and is now 0\.9"):
        simulate(Normal(), [wide], level=0.9, out=tmp_path)
    simulate(Normal(), [treatment], level=0.9, out=tmp_path)


@pytest.mark.parametrize("level", [0.8, 0.9, 0.95, 0.99, 0.7, 0.999])
def test_a_p_value_equal_to_alpha_rejects_at_every_level(level):
    alpha = round(1 - level, 6)

    def tests(data):
        at, above = (SimpleNamespace(pvalue=p) for p in (alpha, alpha * 1.00001))
        return {"at": at, "above": above, "mu": Estimate(data["y"][0], pvalue=alpha)}

    rows = simulate(Normal(), [tests], level=level, reps=2).summary()
    rows = rows[rows.measure.isin(["rejection_rate", "power"])].set_index("parameter")
    assert rows.value.to_dict() == {"at": 1, "above": 0, "mu": 1}
