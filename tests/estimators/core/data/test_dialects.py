import re

import numpy as np
import pandas as pd
import pytest

from microcarlo.estimators import OLS, SpecificationError, TwoStageLeastSquares

DATA = pd.DataFrame(
    np.random.default_rng(0).uniform(1, 2, (30, 5)), columns=["y", "x", "z", "x1", "x3"]
).assign(g=np.arange(30) % 3, id=np.arange(30) // 5, t=np.arange(30) % 5)


def fit(formula, data=DATA):
    return OLS(formula, entity="id", time="t").fit(data)


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        ("x^2", "I(x**2)"),
        ("x**2", "I(x**2)"),
        ("I(x^2)", "I(x**2)"),
        ("I(x^(1/2))", "I(x**2)"),
        ("log(x)^2", "I(log(x)**2)"),
        ("(x-1)^2", "I((x-1)**2)"),
        ("x*x", "I(x**2)"),
        ("log(x):log(x)", "I(log(x)**2)"),
        ("c.x#c.x", "I(x**2)"),
        ("x/100", "I(x/100)"),
        ("x1-x3", "I(x1-x3)"),
        ("x > 1.5", "I(x > 0)"),
        ("factor(g)", "C(g)"),
        ("as.factor(g)", "C(g)"),
        ("i.g", "C(g)"),
        ("ib2.g", "C(g, Treatment(2))"),
        ("2.g", "I(g == 2)"),
        ("C(g, ref=1)", "C(g, Treatment('base'))"),
        ("L.y", "lag(y)"),
        ("L2.y", "lag(y, 2)"),
        ("log(L.y)", "lag(y)"),
        ("F.x", "lead(x)"),
        ("D.x", "I(x - lag(x))"),
        ("lag(x, 1:2)", "lag(y) + lag(y, 2)"),
        ("ln(x)", "log(x)"),
        ("log(x, 10)", "I(log(x) / log(base))"),
        ("ifelse(x > 1.5, 1, 0)", "np.where(x > 1.5, 1, 0)"),
        ("I(g == 1 & x > 1.5)", "I((x > 0) & (z > 0))"),
        ("I(g %in% c(1, 2))", "I(g.isin([1, 2]))"),
        ("poly(x, 2, raw=TRUE)", "True"),
        ("x | g", "C(g)"),
    ],
)
def test_another_programs_spelling_is_answered_with_ours(theirs, ours):
    with pytest.raises(SpecificationError, match=re.escape(ours)):
        fit(f"y ~ {theirs}")
    if "base" not in ours and ours != "True":
        assert len(fit(f"y ~ {ours}", DATA.assign(x=DATA.x - 1.2 * ("> 0" in ours), z=1)).names) > 1


def test_the_outcome_and_the_instruments_are_read_in_the_same_way():
    with pytest.raises(SpecificationError, match=r"I\(y/x\)"):
        fit("y/x ~ z")
    with pytest.raises(SpecificationError, match=r"I\(z\*\*2\)"):
        TwoStageLeastSquares("y ~ x", endogenous="x", instruments=["z", "z^2"]).fit(DATA)


def test_what_means_the_same_in_r_is_kept():
    assert fit("y ~ (x + z)^2").names == ("Intercept", "x", "z", "x:z")
    assert fit("y ~ x*z - z - 1").notes == ()
    assert fit("y ~ L.y", DATA.assign(**{"L.y": DATA.x})).names == ("Intercept", "L.y")


def test_a_subtraction_that_removes_nothing_is_noted():
    assert fit("y ~ x - z").notes[0].startswith("'- z' does nothing")
