"""Contrasts against different base levels are never pooled."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from support.plugins import simulate

from microcarlo.estimators import OLS, MultinomialLogit

pytestmark = pytest.mark.filterwarnings("ignore")


def groups(rng, share=0.03):
    """Group a is absent from some draws. Each group's mean and slope are its number."""
    g, (x, z) = rng.choice(3, 30, p=[share, 0.5 - share, 0.5]).repeat(2), rng.normal(size=(2, 60))
    return pd.DataFrame({"g": np.array(list("abc"))[g], "x": x, "z": z, "y": g + g * x + z})


def absent(design, **settings):
    run = simulate(design, {"a": lambda d: {"n": (d.g == "a").sum()}}, **settings)
    return int((run.estimates().estimate == 0).sum())


@pytest.mark.parametrize(
    "fit",
    [
        OLS("y ~ x * C(g) + z"),
        lambda d: smf.ols("y ~ x * C(g) + z", d).fit(),
        lambda d: OLS("y ~ x * g + z").fit(d).as_dict(),
    ],
)
def test_only_what_the_base_defines_fails_and_the_rest_is_right(fit):
    run = simulate(groups, {"it": fit}, reps=20)
    rows, lost = run.summary().query("measure == 'mean'").set_index("parameter"), absent(groups)
    assert 0 < lost < 20
    assert rows.failed.tolist() == [0 if name == "z" else lost for name in rows.index]
    level = {name: 1 + name.endswith("c]") for name in rows.index if "[" in name}
    want = {"Intercept": 0, "x": 0, "z": 1} | level
    assert rows.value.to_dict() == pytest.approx(want, abs=1e-9)
    (message,) = run.messages().query("kind == 'failure'").message
    assert "base level 'a'" in message
    assert "against 'b'" in message


def test_a_target_fails_with_what_it_is_made_of():
    targets = {"gap": "C(g)[T.c] / 2", "other": "z"}
    rows = simulate(groups, [OLS("y ~ x * C(g) + z")], targets=targets).summary()
    assert rows.query("measure == 'mean'").failed.tolist() == [absent(groups), 0]


def test_the_truth_shows_a_base_that_is_never_drawn():
    truth = {"C(g)[T.b]": 1, "C(g)[T.c]": 2, "z": 1}
    run = simulate(groups, [OLS("y ~ C(g) + z")], sweep={"dgp.share": 0}, truth=truth)
    assert set(run.summary().parameter) == {"z"}
    assert run.messages()["count"].tolist() == [20]


def test_a_declared_level_that_is_absent_fails_in_statsmodels():
    def declared(data):
        return smf.ols("y ~ g", data.assign(g=pd.Categorical(data.g, list("abc")))).fit()

    rows = simulate(groups, [declared]).summary().query("measure == 'mean'")
    assert set(rows.failed) == {absent(groups)}


@pytest.mark.parametrize(
    "fit",
    [
        MultinomialLogit("g ~ 1"),
        lambda d: smf.mnlogit("k ~ 1", d).fit(disp=0),
    ],
)
def test_the_base_of_a_multinomial_outcome(fit):
    def choices(rng):
        data = groups(rng)
        return data.assign(k=data.g.map({"a": 1, "b": 2, "c": 3}))

    rows = simulate(choices, {"it": fit}).summary().query("measure == 'mean'")
    assert absent(choices) > 0
    assert set(rows.failed) == {absent(choices)}
