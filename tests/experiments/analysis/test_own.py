import json

import numpy as np
import pytest
from scipy import stats

from microcarlo.experiments import StudyError, load, simulate
from microcarlo.experiments.analysis.draws import Draws
from microcarlo.experiments.analysis.influence import paired_mcse
from microcarlo.experiments.analysis.measures import measure
from microcarlo.experiments.store.expressions import parse_measure


def normal(seed, n=400, truth=0.8, **own):
    rng = np.random.default_rng(seed)
    se = np.sqrt(rng.chisquare(12, n) / 12)
    return Draws(np.arange(n), rng.normal(truth, 1, n), se, np.full(n, 12.0), n, truth, own=own)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("bias", "mean(estimate) - truth"),
        ("rmse", "sqrt(mean((estimate - truth)**2))"),
        ("coverage", "mean(lower <= truth <= upper)"),
        ("size", "mean(~((lower <= truth) & (upper >= truth)))"),
        ("power", "mean(where(pvalue < 0.05, 1, 0))"),
        ("iqr", "quantile(estimate, 0.75) - quantile(estimate, 0.25)"),
        ("mean_se_to_sd", "mean(se) / sd(estimate)"),
        ("exaggeration", "mean(abs(estimate[pvalue < 0.05])) / truth"),
    ],
)
def test_a_built_in_measure_written_out(name, text):
    draws = normal(1, mine=text)
    ours, theirs = measure("mine", draws), measure(name, draws)
    assert ours.value == pytest.approx(theirs.value)
    assert ours.mcse == pytest.approx(theirs.robust_mcse, rel=0.02)


def test_the_bootstrap_agrees_with_the_delta_method_and_pairs():
    one = normal(2, slow="mean((estimate - mean(estimate))**2)", quick="var(estimate)")
    noise = np.random.default_rng(3).normal(0, 0.2, 400)
    other = Draws(one.reps, one.estimate + noise, one.se, one.df, 400, own=one.own)
    slow, quick = ([measure(name, draws) for draws in (one, other)] for name in one.own)
    assert slow[0].mcse == pytest.approx(quick[0].mcse, rel=0.12)
    assert paired_mcse(*slow) == pytest.approx(paired_mcse(*quick), rel=0.2)


def test_what_is_missing_is_counted_and_what_is_undefined_is_not_hidden():
    draws = normal(4, a="mean(se)", b="mean(log(estimate) > 0)", c="mean(estimate[se > 9])")
    draws.se[:10] = np.nan
    assert measure("a", draws).used == 390
    assert np.isnan([measure(name, draws).value for name in "bc"]).all()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("estimate - truth", "must sum up"),
        ("mean(estimat)", "Did you mean 'estimate'"),
        ("mean(estimate^2)", r"with \*\*"),
        ("mean(lower < truth & truth < upper)", "each in brackets"),
        ("estimate.mean()", "is not allowed"),
        ("print(estimate)", "Unknown function 'print'"),
        ("mean(estimate[0])", "Put a condition"),
        ("quantile(se, 90)", "between 0 and 1"),
        ("mean(se", "Cannot read"),
        ("mean(1)", "uses none"),
    ],
)
def test_a_mistake_names_the_measure_and_the_cause(text, cause):
    with pytest.raises(StudyError, match=f"'mine'.*{cause}|{cause}.*'mine'"):
        parse_measure("mine", text)


def sample(rng, n=10):
    return {"y": rng.normal(2, 1, n)}, {"mu": 2}


def average(data):
    return {"mu": data["y"].mean()}


def test_a_measure_is_stored_shown_and_compared_but_never_run(tmp_path):
    want = 2 * stats.norm.cdf(0.1 * np.sqrt(10)) - 1
    settings = {
        "measures": {"close": "mean(abs(estimate - truth) < 0.1)"},
        "theory": [{"measure": "close", "value": str(want)}],
        "figures": False,
    }
    simulate(sample, [average], reps=500, jobs=1, progress=False, out=tmp_path, **settings)
    run = load(tmp_path)
    assert list(run.comparison().verdict) == ["match"]
    assert "The measure close is mean(abs(" in repr(run)

    manifest = json.loads((tmp_path / "manifest.json").read_text())
    manifest["studies"][0]["settings"]["measures"]["close"] = f"open({str(tmp_path / 'x')!r}, 'w')"
    (tmp_path / "manifest.json").write_text(json.dumps(manifest))
    with pytest.raises(StudyError, match="close"):
        load(tmp_path).summary()
    assert not (tmp_path / "x").exists()
