"""`fit_many` against `fit`, on generated draws of which many are awkward."""

import warnings

import numpy as np
import pandas as pd
import pytest

from microcarlo.estimators import OLS, Logit, PooledProbit, Probit, TwoStageLeastSquares, Within

PANEL = {"entity": "id", "time": "t"}
IV = {"endogenous": ["x"], "instruments": ["z1", "z2"]}
LINEAR = [
    OLS("y ~ x + w"),
    OLS("y ~ 1"),
    OLS("y ~ 0 + x", small_sample=False),
    *(OLS("y ~ x + C(g)", cov=cov) for cov in ("robust", "hc0", "hc1", "hc2", "hc3")),
    OLS("y ~ x * word + I(w**2) + np.log(v)", cluster="id"),
    OLS("np.exp(y / 9) ~ x + C(g, Treatment(1)) + I(w > 0) + t:w", cluster="room"),
    OLS("y ~ C(g, Sum) + C(t, levels=[4, 3, 2, 1]) + x + w + v + z1", cov="robust"),
    OLS("y ~ poly(x, 2) + center(w) + I(v - v.mean())"),
    OLS("y ~ lag(y) + x", **PANEL, cov="cluster", small_sample=False),
    Within("y ~ x + w", **PANEL),
    Within("y ~ x + C(t)", **PANEL, cluster="id"),
    Within("y ~ x + w", entity="id", cluster="room"),
    Within("y ~ x + C(g)", **PANEL, effects="time", cov="hc3"),
    Within("y ~ x + w", **PANEL, effects="twoway", cluster="id"),
    Within("y ~ x", **PANEL, effects="twoway", cov="hc2"),
    TwoStageLeastSquares("y ~ x + w", **IV),
    TwoStageLeastSquares("y ~ x + w", **IV, small_sample=False),
    TwoStageLeastSquares("y ~ w + x + C(g)", **IV, cov="hc3"),
    TwoStageLeastSquares("y ~ x + w", **IV, **PANEL, cluster="id"),
    TwoStageLeastSquares("y ~ 0 + x", endogenous="x", instruments="z1", cov="robust"),
    TwoStageLeastSquares("y ~ x + w", endogenous="x + w", instruments="z1 + z2 + C(g)", cov="hc1"),
    OLS("y ~ bs(x, df=4) + C(g):scale(w) + I(v.rank())"),
    OLS("y ~ pd.qcut(x, 3) + I(w > w.mean())"),
    Within("y ~ poly(x, 2) + I(w.cumsum())", **PANEL),
]
BINARY = [
    Probit("d ~ x + w"),
    Logit("d ~ x + C(g)"),
    Probit("I(y > 1) ~ w", cluster="room"),
    Logit("d ~ scale(w)", **PANEL, cov="cluster"),
    *(Probit("d ~ w + v", cov=cov) for cov in ("robust", "opg", "information")),
]


def usual(rng, entities=15):
    n = 4 * entities
    w, z1, z2, u, e = rng.normal(size=(5, n))
    x, g = z1 + z2 + u + e, rng.permutation(n) % 3
    return {
        "id": np.arange(entities).repeat(4),
        "t": np.tile([1, 2, 3, 4], entities),
        "room": np.arange(n) % 7,
        "y": 1 + x + w + u,
        "d": 1.0 * (0.3 * x + rng.normal(size=n) > 0),
        "word": np.array(["a", "b", "c"])[g],
        "v": rng.uniform(1, 2, n),
    } | {"x": x, "w": w, "z1": z1, "z2": z2, "g": g}


def awkward(rng):
    """One draw for each thing that can be wrong with it."""
    n, row = 60, np.arange(60)
    changes = [
        lambda d: {"x": np.where(rng.random(n) < 0.1, np.nan, d["x"])},
        lambda d: {
            "y": np.where(row == 3, np.nan, d["y"]),
            "d": np.where(row == 3, np.nan, d["d"]),
        },
        lambda d: {"w": np.where(row == 5, np.inf, d["w"]), "v": d["v"] - 1.1},
        lambda d: {"w": 2 * d["x"], "z2": d["z1"]},
        lambda d: {"w": d["x"] + 10 ** rng.uniform(-12, -2) * d["w"]},
        lambda d: {"z2": d["z1"] + 10 ** rng.uniform(-12, -2) * d["z2"]},
        lambda d: {"x": d["x"] + 10 ** rng.uniform(2, 9)},
        lambda d: {"y": d["y"] + 10 ** rng.uniform(2, 12)},
        lambda d: {"x": d["x"] * 10 ** rng.uniform(-170, 170)},
        lambda d: {"y": d["y"] * 10 ** rng.uniform(-170, 170)},
        lambda d: {"y": 1 + d["x"], "d": 1.0 * (d["x"] > 0)},
        lambda d: {"y": np.ones(n), "d": np.ones(n)},
        lambda d: {"d": np.where(d["g"] == 2, 1.0, d["d"]), "x": d["z1"] + d["z2"]},
        lambda d: {"d": d["d"] * 2, "x": 1.0 * d["id"]},
        lambda d: {"g": d["g"].clip(1), "word": np.where(d["g"] == 0, "b", d["word"])},
        lambda d: {"g": 0 * d["g"], "word": np.where(d["g"] == 0, "x", np.array(["1", "2"] * 30))},
        lambda d: {"g": np.where(row == 7, 3, d["g"]), "w": 1.0 * (row == 0)},
        lambda d: {"g": d["g"] * 1.0, "d": d["d"] > 0, "w": np.rint(3 * d["w"]).astype(np.int8)},
        lambda d: {"g": np.where(row == 2, np.nan, d["g"])},
        lambda d: {"x": d["x"].astype("f4"), "w": (d["x"] / 3).astype("f4")},
        lambda d: {"x": d["x"].astype("f4"), "word": d["word"].astype(object)},
        lambda d: {"x": np.ma.masked_greater(d["x"], 2), "w": d["w"].tolist(), "note": "text"},
        lambda d: {"x": d["x"][:-1]},
        lambda d: {"room": rng.integers(0, 9, n)},
        lambda d: {"room": 0 * row, "w": 1.0 * (d["id"] == 2)},
        lambda d: {"room": row % 2, "x": 1.0 * (row % 2)},
        lambda d: {"t": 0 * row},
        lambda d: {"id": d["id"][::-1]},
        lambda d: {"id": np.where(row == 0, np.nan, d["id"])},
        lambda d: {"id": d["id"].astype(str)},
    ]
    draws = [(draw := usual(rng)) | change(draw) for change in changes]
    draws += [usual(rng, entities) for entities in (0, 1, 2, 3, 16, 16)]
    return [*draws, pd.DataFrame(usual(rng)), {"x": np.ones(n)}, None, np.ones(3)]


def frozen(draws):
    for draw in draws:
        for column in draw.values() if isinstance(draw, dict) else ():
            if type(column) is np.ndarray:
                column.flags.writeable = False
    return draws


def assert_agrees(estimator, draw, brief):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        result = estimator.fit(draw)
    (estimates, pvalues, bases), expected = brief, result.as_dict()
    assert (list(estimates), list(pvalues)) == (list(expected), list(result.tests))
    assert bases == result.bases
    assert not result.intervals()
    if estimator in BINARY:
        assert estimates == expected
    for name, (value, error, df) in expected.items():
        assert estimates[name][0] == pytest.approx(value, rel=1e-9, abs=1e-8 * error)
        assert estimates[name][1:] == (pytest.approx(error, rel=1e-8, abs=0), df)
    assert pvalues == pytest.approx({k: t.pvalue for k, t in result.tests.items()}, rel=1e-6, abs=0)


def check(estimator, seed):
    rng = np.random.default_rng(seed)
    plain = [usual(rng) for _ in range(6)]
    draws = frozen(plain + awkward(rng))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        briefs = estimator.fit_many(draws)
        assert None not in briefs[:6]
        assert briefs[:6] == estimator.fit_many(plain)
        assert briefs[::-1] == estimator.fit_many(draws[::-1])
        for draw, brief in zip(draws, briefs, strict=True):
            assert estimator.fit_many([draw]) == [brief]
            assert estimator.fit_many([draw, draw, plain[0]]) == [brief, brief, briefs[0]]
    for draw, brief in zip(draws, briefs, strict=True):
        if brief is not None:
            assert_agrees(estimator, draw, brief)


@pytest.mark.parametrize(("seed", "estimator"), list(enumerate(LINEAR + BINARY)))
def test_a_draw_gets_the_numbers_of_fit_whatever_its_company(seed, estimator):
    check(estimator, seed)


@pytest.mark.parametrize("estimator", [LINEAR[8], LINEAR[17], LINEAR[22]])
def test_a_list_that_fills_several_stacks(estimator):
    rng = np.random.default_rng(1)
    draws = [usual(rng, 301) for _ in range(40)]
    briefs = estimator.fit_many(draws)
    assert briefs == [estimator.fit_many([draw])[0] for draw in draws]
    assert_agrees(estimator, draws[-1], briefs[-1])


@pytest.mark.parametrize(
    "estimator",
    [
        OLS("y ~ x", weights="v"),
        OLS("y ~ x", cluster="id", cov="cr2"),
        OLS("y ~ x", cluster=["id", "t"]),
        OLS("y ~ x", cov="newey_west"),
        OLS("y ~ unknown"),
        Within("y ~ x + C(id)", **PANEL),
        TwoStageLeastSquares("y ~ x + I(x**2)", **IV),
        TwoStageLeastSquares("y ~ x + z1", **IV),
        Probit("d ~ x", hypothesis="x"),
        Probit("d ~ x", weights="v"),
        Probit("d ~ x", method="bhhh"),
        PooledProbit("d ~ x", **PANEL),
    ],
)
def test_other_settings_are_left_to_fit(estimator):
    rng = np.random.default_rng(1)
    assert estimator.fit_many([usual(rng) for _ in range(3)]) == [None] * 3
    assert estimator.fit_many([]) == []
