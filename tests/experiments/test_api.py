import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

from microcarlo.dgp import DynamicPanel
from microcarlo.estimators import OLS, Within
from microcarlo.experiments import ReplicationError, StudyError, StudyWarning, load
from microcarlo.experiments import simulate as simulate_loudly


def simulate(*args, **settings):
    return simulate_loudly(*args, **{"reps": 60, "jobs": 1, "figures": False} | settings)


@dataclass(frozen=True)
class Line:
    n: int = 15
    slope: float = 2.0

    @property
    def truth(self):
        return {"Intercept": 1.0, "x": self.slope}

    def draw(self, rng):
        x = rng.standard_normal(self.n)
        return {"x": x, "y": 1 + self.slope * x + rng.standard_normal(self.n)}


def first(data):
    return {"x": data["x"][0]}


def values(run, measure, **where):
    rows = run.summary().query("measure == @measure")
    for key, value in where.items():
        rows = rows[rows[key] == value]
    return rows.value.tolist()


def estimates(run, estimator, parameter="x"):
    return run.estimates().query("estimator == @estimator and parameter == @parameter")


def test_the_example_of_the_design_shows_nickells_bias():
    within = Within("y ~ lag(y)", entity="id", time="t", cluster="id")
    run = simulate(DynamicPanel(n=200, gamma=0.5), {"within": within}, sweep={"dgp.t": [3, 5, 10]})
    summary = run.summary()
    own = ["estimator", "parameter", "measure", "value", "mcse", "reps", "failed"]
    assert list(summary.columns) == ["dgp.t", *own]
    short, middle, long = values(run, "bias", parameter="lag(y)")
    assert short < middle < long < -0.1


def test_numbers_do_not_depend_on_the_rest_of_the_study():
    def noisy(data, rng):
        return {"x": data["x"][0] + rng.normal()}

    alone = simulate(Line(n=9), {"noisy": noisy})
    crowd = simulate(Line(), {"first": first, "renamed": noisy}, sweep={"dgp.n": [30, 9]}, reps=90)
    same = estimates(crowd, "renamed").query("`dgp.n` == 9 and rep < 60")
    assert same.estimate.tolist() == estimates(alone, "noisy").estimate.tolist()
    other_seed = simulate(Line(n=9), {"noisy": noisy}, seed=2)
    assert not set(estimates(other_seed, "noisy").estimate) & set(same.estimate)


def test_scenarios_and_estimator_streams_are_independent():
    run = simulate(
        Line(), {"first": first, "own": lambda data, rng: {"x": rng.standard_normal()}},
        sweep={"dgp.slope": [0, 1]}, reps=1500,
    )  # fmt: skip
    table = run.estimates().pivot(
        index="rep", columns=["dgp.slope", "estimator"], values="estimate"
    )
    assert np.abs(table.corr().to_numpy() - np.eye(4)).max() < 4 / np.sqrt(1500)
    assert stats.kstest(table.to_numpy().ravel(), "norm").pvalue > 1e-4


def test_all_estimators_see_the_same_draw_even_if_one_writes_on_it():
    def vandal(data):
        data["x"] *= 0
        return {"x": 0}

    run = simulate(Line(), {"a": first, "vandal": vandal, "b": lambda data: first(data)})
    assert estimates(run, "a").estimate.tolist() == estimates(run, "b").estimate.tolist()


def test_every_kind_of_result_gives_the_same_table():
    from linearmodels import IV2SLS

    ours = OLS("y ~ x")

    def regressors(data):
        return pd.DataFrame({"Intercept": 1.0, "x": data["x"]})

    run = simulate(
        Line(),
        {
            "ours": ours,
            "statsmodels": lambda d: sm.OLS(d["y"], regressors(d)).fit(),
            "linearmodels": lambda d: IV2SLS(d["y"], regressors(d), None, None).fit(
                cov_type="unadjusted", debiased=True
            ),
            "tuples": lambda d: ours.fit(d).as_dict(),
            "several": lambda d: {"one": ours.fit(d), "two": ours.fit(d).as_dict()},
        },
        reps=8,
    )
    assert run.summary().estimator.unique()[-2:].tolist() == ["several.one", "several.two"]
    for name in ("rmse", "interval_width"):
        found = values(run, name, parameter="x")
        assert found == pytest.approx([found[0]] * 6)


def test_closures_with_different_values_are_different_estimators():
    def shifted(by):
        return lambda data: {"x": by}

    run = simulate(Line(), {"a": shifted(1), "b": shifted(5)})
    assert values(run, "bias") == [-1, 3]


def test_a_function_and_a_plain_class_can_be_swept():
    class Constant:
        def __init__(self, value):
            self.doubled, self.value = 2 * value, value

        def fit(self, data):
            return {"x": self.doubled}

    estimators = {"c": Constant(0), "f": lambda data, value=0: {"x": value}}
    run = simulate(Line(), estimators, sweep=[{"estimators.c.value": 2, "estimators.f.value": 7}])
    assert values(run, "mean") == [4, 7]


def test_failures_and_warnings_are_counted_and_never_redrawn():
    def moody(data):
        if data["x"][0] > 1:
            raise ValueError(f"too large: {data['x'][0]}")
        if data["x"][0] < -1:
            warnings.warn("rather small", stacklevel=1)
        return {"x": np.nan if data["x"][0] > 0.5 else data["x"][0]}

    with pytest.warns(StudyWarning, match="'moody' had"):
        run = simulate(Line(), {"first": first, "moody": moody}, reps=200)
    x = estimates(run, "first").estimate.to_numpy()
    assert estimates(run, "moody").estimate.tolist() == x[x <= 0.5].tolist()
    rows = run.summary().query("estimator == 'moody'")
    assert set(zip(rows.reps, rows.failed, strict=True)) == {(200, (x > 0.5).sum())}
    assert values(run, "failure_rate") == [0, np.mean(x > 0.5)]
    counts = [(x > 1).sum(), ((x > 0.5) & (x <= 1)).sum(), (x < -1).sum()]
    assert sorted(run.messages()["count"]) == sorted(counts)
    again = run.replay()
    assert again.rep == np.flatnonzero(x > 0.5)[0]
    assert again.data["x"][0] == x[again.rep]


def test_one_of_several_results_can_fail_alone():
    def two(data):
        if data["x"][1] > 1:
            raise ValueError("both")
        return {"a": first(data), "b": first(data) if data["x"][0] < 0 else ValueError("only b")}

    with pytest.warns(StudyWarning):
        a, b = values(simulate(Line(), {"two": two}, reps=200), "failure_rate")
    assert 0 < a < 0.3 < b


def test_an_estimator_that_always_fails_stops_the_run_with_its_traceback(tmp_path):
    with pytest.raises(ReplicationError, match=r"(?s)'bad' failed on every.*Traceback.*KeyError"):
        simulate(Line(), {"good": first, "bad": lambda data: data["z"]}, out=tmp_path)
    assert not list(tmp_path.glob("estimates/*"))


def test_failing_throughout_one_scenario_is_a_finding():
    with pytest.warns(StudyWarning):
        run = simulate(Line(), {"ols": OLS("y ~ x")}, sweep={"dgp.n": [1, 9]})
    assert run.summary().query("`dgp.n` == 1").failed.tolist() == [60]


def test_a_design_that_fails_in_one_scenario_stops_the_run():
    with pytest.raises(ReplicationError, match=r"Line\(n=-1, slope=2\) failed"):
        simulate(Line(), {"first": first}, sweep={"dgp.n": [5, -1]})


def test_a_generator_of_its_own_is_refused():
    own = np.random.default_rng(0)
    with pytest.raises(StudyError, match="generator of its own"):
        simulate(Line(), {"careless": lambda data: {"x": own.normal()}})


def test_what_a_subclass_adds_to_a_dataclass_tells_estimators_apart():
    @dataclass
    class Base:
        def fit(self, data):
            return {"x": self.k}

    class Constant(Base):
        def __init__(self, k):
            self.k = k

    assert values(simulate(Line(), {"a": Constant(1), "b": Constant(5)}), "mean") == [1, 5]


def test_a_sweep_that_would_lose_settings_or_scenarios_is_refused():
    class Percent:
        def __init__(self, share, other=0):
            self.share, self.other = share / 100, other

        def fit(self, data):
            return {"x": self.share}

    with pytest.raises(StudyError, match="is not the same"):
        simulate(Line(), {"p": Percent(50)}, sweep={"estimators.p.other": [1, 2]})
    with pytest.raises(StudyError, match="need different names"):
        simulate(
            Line(), [first], sweep={"estimators.first": [lambda d: {"x": 1}, lambda d: {"x": 2}]}
        )


def test_missing_standard_errors_and_unused_names_are_reported():
    def patchy(data):
        return {"x": (0.0, 1.0 if data["x"][0] > 0 else np.nan)}

    with pytest.warns(StudyWarning) as caught:
        run = simulate(Line(), [patchy], targets={"square": "x^2", "other": "xx"})
    assert "Unknown parameter 'other'" in str(caught[0].message)
    lacking = run.estimates().se.isna().sum()
    assert f"{lacking} warnings: 'square' has no standard error" in str(run)


def test_a_target_has_the_delta_method_error_and_its_truth():
    ols = OLS("y ~ x")
    run = simulate(Line(), {"ols": ols}, targets={"ratio": "x / Intercept", "slope": "x"}, reps=3)
    expected = run.replay(1).fits["ols"].derive(ratio=lambda p: p["x"] / p["Intercept"])
    row = estimates(run, "ols", "ratio").iloc[1]
    assert (row.estimate, row.se, row.truth) == pytest.approx(
        (*expected.values, *expected.errors, 2)
    )
    assert set(run.summary().parameter) == {"ratio", "slope"}


def test_power_is_the_t_tests_against_a_stated_null():
    class Sample(Line):
        def draw(self, rng):
            return {"y": rng.normal(self.slope, 1, self.n)}

    def t_test(data):
        test = stats.ttest_1samp(data["y"], 1.5)
        return {"x": (data["y"].mean(), stats.sem(data["y"]), 14), "t": test}

    run = simulate(Sample(), {"t": t_test}, nulls={"x": 1.5}, level=0.9, reps=500)
    exact = stats.nct.sf(stats.t.ppf(0.95, 14), 14, 0.5 * np.sqrt(15))
    assert values(run, "power") == values(run, "rejection_rate")
    assert values(run, "power")[0] == pytest.approx(exact, abs=4 * np.sqrt(0.25 / 500))


def test_precision_adds_replications_until_it_is_met_or_the_ceiling_is():
    def scaled(data, sd=1):
        return {"x": sd * data["x"][0]}

    sweep = {"estimators.s.sd": [0.1, 1, 10]}
    run = simulate(Line(), {"s": scaled}, sweep=sweep, precision=0.04, max_reps=1500)
    easy, middle, hard = run.summary().query("measure == 'bias'").itertuples()
    assert (easy.reps, hard.reps) == (60, 1500)
    assert 450 < middle.reps < 1300
    assert middle.mcse <= 0.04


SCALE = 1.0


def scaled_by_a_global(data):
    return {"x": SCALE * data["x"][0]}


def test_a_changed_global_is_changed_code(tmp_path, monkeypatch):
    stored = simulate(Line(), {"s": scaled_by_a_global}, out=tmp_path).summary()
    monkeypatch.setitem(globals(), "SCALE", 2.0)
    with pytest.raises(StudyError, match="code of the estimator 's'"):
        simulate(Line(), {"s": scaled_by_a_global}, out=tmp_path)
    pd.testing.assert_frame_equal(load(tmp_path).summary(), stored)


def test_a_plug_in_that_keeps_a_log_resumes_without_recomputing(tmp_path):
    calls, counts = [], [0]

    def logged(data):
        calls.append(1)
        return first(data)

    for reps in (60, 60, 100):
        simulate(Line(), {"logged": logged}, out=tmp_path, reps=reps)
        counts.append(len(calls))
    audited, replayed, extended = np.diff(counts) - [60, 0, 40]
    assert 1 <= replayed <= 0.05 * 60
    assert 1 <= audited <= 3 + 1  # in the first chunk, and in the second
    assert extended <= audited + replayed


def test_objects_defined_on_the_spot_run_in_parallel_with_the_same_result():
    offset = np.arange(3.0)
    estimators = {"f": lambda data, rng: {"x": data["x"][0] + offset[1] + rng.random()}}
    serial, parallel = (simulate(Line(), estimators, reps=300, jobs=jobs) for jobs in (1, 2))
    pd.testing.assert_frame_equal(serial.summary(), parallel.summary(), check_exact=True)
