"""Five calendar years and their squares, beside the same model with the years from zero."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from microcarlo import dgp
from microcarlo import estimators as est

PANEL = {"entity": "id", "time": "t"}
TREND = " + year + I(year**2)"
SELECTED = dgp.SelectionProbitPanel(n=400)
PAIRS = {"selection": "s ~ x + a", "first_stage": "probit"}


def draw(design, seed=0):
    rng = np.random.default_rng(seed)
    data = pd.DataFrame(design.draw(rng))
    return data.assign(year=rng.integers(0, 5, len(data)))


def assert_same(one, other, names):
    for column in ("estimate", "std_error"):
        np.testing.assert_allclose(*(f.tidy()[column][names] for f in (one, other)), rtol=1e-3)


@pytest.mark.parametrize(
    ("model", "design"),
    [
        (est.Probit("y ~ x"), dgp.BinaryChoice()),
        (est.Poisson("y ~ x", cov="robust"), dgp.Counts()),
        (est.Tobit("y ~ x"), dgp.CensoredRegression()),
        (est.TruncatedRegression("y ~ x"), dgp.CensoredRegression(intercept=4)),
        (est.OrderedLogit("y ~ x"), dgp.OrderedChoice()),
        (est.MultinomialLogit("y ~ x"), dgp.MultinomialChoice()),
        (est.ConditionalLogit("y ~ x", **PANEL), dgp.BinaryPanel()),
        (est.RandomEffectsProbit("y ~ x", **PANEL), dgp.BinaryPanel(n=150)),
        (est.HeckmanML("y ~ x", selection="s ~ x + z" + TREND), dgp.SampleSelection()),
        (est.CensoredLAD("s ~ x1 + x2 + x3"), SELECTED),
        (est.MaximumScore("y ~ x + z"), dgp.BinaryChoice(n=100, gamma=-1, spread=2)),
        (est.PairwiseGMM("y ~ x", **PAIRS, bandwidth="auto"), dgp.MultiplicativeSelection()),
        (est.HoltzEakin("y ~ lag(y)", **PANEL, collapse=True), dgp.DynamicPanel()),
        (est.SystemGMM("y ~ lag(y)", **PANEL, restrictions="lag(y) = 0.5"), dgp.DynamicPanel()),
    ],
    ids=lambda value: type(value).__name__,
)
def test_a_quadratic_trend_does_not_depend_on_the_first_year(model, design):
    model, data = replace(model, formula=model.formula + TREND), draw(design)
    near, far = model.fit(data), model.fit(data.assign(year=data.year + 2000))
    free = [n for n in near.names if not n.endswith(("Intercept", "year")) and "cut" not in n]
    assert_same(near, far, free)
    for name, test in near.tests.items():
        assert far.tests[name].statistic == pytest.approx(test.statistic, rel=1e-3)
    if hasattr(near, "marginal_effects"):
        effects = near.marginal_effects()
        assert_same(effects, far.marginal_effects(), list(effects.names))


def test_a_year_in_the_errors_deviation_changes_no_ratio_or_effect():
    model = est.CensoredSelectionProbit(
        "y ~ x1 + x2", selection="s ~ x1 + x2 + x3", scale="year", correlation="year", **PANEL
    )
    data = draw(SELECTED)
    near, far = model.fit(data), model.fit(data.assign(year=data.year + 2000))
    assert "'scale:year' is measured from its mean, 2002" in " ".join(far.notes)
    assert_same(near, far, ["scale:year", "correlation:year"])
    assert_same(near.ratios(), far.ratios(), ["x2/x1"])
    assert_same(near.marginal_effects(), far.marginal_effects(), ["x1", "x2", "year"])


def test_a_logistic_mean_in_a_regressor_far_from_zero():
    x, a, v, e = np.random.default_rng(0).normal(size=(4, 2000))
    y = 1 / (1 + np.exp(-x)) + 0.2 * np.exp(0.15 * v + 0.26 * e)
    data = {"y": y, "x": x, "square": x**2, "a": a, "s": x - a >= v}
    model = est.PairwiseGMM("y ~ x", **PAIRS, mu="logistic", instruments=["square"])
    assert_same(model.fit(data), model.fit(data | {"x": x + 2000}), ["x"])


@pytest.mark.parametrize(
    ("kind", "start"),
    [
        (est.CensoredLAD, "s ~ x3"),
        (est.MaximumRankCorrelation, "I(s > 0) ~ x3"),
        (est.MaximumScore, "I(s > 0) ~ x3"),
    ],
)
def test_a_rough_criterion_has_one_answer_in_any_order_of_terms(kind, start):
    for seed in range(12):
        data = draw(replace(SELECTED, n=50), seed)
        one, other = (kind(f"{start} + {rest}").fit(data) for rest in ("x1 + x2", "x2 + x1"))
        np.testing.assert_allclose(other.params[list(one.names)], one.params, rtol=1e-5)
