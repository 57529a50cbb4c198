"""Plain functions as designs."""

import functools

import pytest
from support.plugins import mean, simulate

from microcarlo.experiments import StudyError


def sample(rng, n=4, mu=2.0):
    return {"y": rng.normal(mu, 1e-9, n)}


@pytest.mark.parametrize(
    "truth",
    [
        lambda mu: {"mu": mu},
        lambda n, mu: {"mu": mu},
        lambda **settings: {"mu": settings["mu"]},
        lambda settings: {"mu": settings["mu"]},
        lambda design: {"mu": design.mu},
        {"mu": lambda mu: mu},
    ],
)
def test_settings_sweep_and_the_truth_follows_them(truth):
    rows = simulate(sample, [mean], truth=truth, sweep={"dgp.mu": [1, 3]}, reps=2).estimates()
    assert rows.truth.tolist() == [1, 1, 3, 3] == pytest.approx(rows.estimate.tolist())


@pytest.mark.parametrize(
    "design",
    [
        functools.partial(sample, mu=7),
        lambda generator: sample(generator, mu=7),
        lambda mu=7, *, rng: sample(rng, mu=mu),
    ],
)
def test_other_spellings_of_a_design(design):
    rows = simulate(design, [mean], truth={"mu": 7}, reps=2).estimates()
    assert rows.estimate.tolist() == pytest.approx(rows.truth.tolist())


def test_a_study_file_may_name_a_function(cli, folder):
    (folder / "f.py").write_text("def draw(rng, n, mu=0):\n    return {'y': rng.normal(mu, 1, n)}")
    words = "dgp={_target_:f.draw,n:5}", "truth={mu:0}"
    assert "true value 0" in cli("run", "study.yaml", *words).out


@pytest.mark.parametrize(
    ("design", "settings", "text"),
    [
        (sample, {"sweep": {"dgp.m": [1]}}, "Did you mean 'dgp.mu'"),
        (lambda rng, n: None, {}, "'dgp.n' is required"),
        (lambda n=3: None, {}, "needs an argument rng"),
        (sample, {"truth": lambda beta, gamma: {}}, "'truth' must map"),
        (sample, {"truth": {"mu": "large"}}, "'truth' must map"),
    ],
)
def test_mistakes_are_named(design, settings, text):
    with pytest.raises(StudyError, match=text):
        simulate(design, [mean], **settings)
