from functools import partial

import numpy as np
import pandas as pd
import pytest
from linearmodels.iv import IV2SLS
from reference.datasets import load
from support.conformance import Case, Conformance, over

from microcarlo.dgp import DynamicPanel
from microcarlo.estimators import (
    AndersonHsiao,
    ArellanoBond,
    DataError,
    EstimationWarning,
    HoltzEakin,
    IdentificationError,
    SpecificationError,
    SystemGMM,
)
from microcarlo.estimators.dynamic import blocks

PANEL = {"entity": "id", "time": "t"}
FIRMS = {"entity": "firm", "time": "year"}
MODEL = "y ~ lag(y) + x"
DESIGN = DynamicPanel(n=150, beta=1.0)


@over(
    [
        Case(AndersonHsiao(MODEL, **PANEL), DESIGN),
        Case(AndersonHsiao(MODEL, **PANEL, instrument="difference", predetermined="x"), DESIGN),
        Case(ArellanoBond(MODEL, **PANEL, effects="twoway"), DESIGN),
        # In these two the level of x is an instrument, with no constant in each period beside it.
        Case(
            ArellanoBond(MODEL, **PANEL, steps=1, gmm={"y": [2, 3], "x": [1, None]}),
            DESIGN,
            shifts=False,
        ),
        Case(
            SystemGMM(MODEL, **PANEL, transform="orthogonal", endogenous=["x"]),
            DESIGN,
            shifts=False,
        ),
        Case(HoltzEakin(MODEL, **PANEL, collapse=True), DESIGN),
    ]
)
class TestConformance(Conformance):
    pass


def draw(**settings):
    design = DynamicPanel(**{"n": 150, "beta": 1.0} | settings)
    return pd.DataFrame(design.draw(np.random.default_rng(5)))


@pytest.fixture(scope="module")
def untidy():
    """Gaps, missing values, and entities that are too short to use."""
    rng, data = np.random.default_rng(6), draw(t=6)
    data["region"] = data["id"] % 70
    data.loc[rng.random(len(data)) < 0.05, "x"] = np.nan
    return data[
        (rng.random(len(data)) > 0.1) & ((data["id"] % 25 > 0) | (data["t"] < data["id"] / 40))
    ]


def textbook(data, lags, *, own=False, levels=(), orthogonal=False, collapse=False, weight="full"):
    """Each entity's y, X, Z and H for y ~ lag(y) + x, built cell by cell from the definitions."""
    people = []
    for _, rows in data.groupby("id"):
        seen = {name: rows.set_index("t")[name].dropna().to_dict() for name in "yx"}
        ts = [t for t in seen["y"] if t - 1 in seen["y"] and t in seen["x"]]
        plain = np.array([[seen["y"][t], 1, seen["y"][t - 1], seen["x"][t]] for t in ts])
        unit, weights, cells = np.eye(len(ts)), [], []
        for j, t in enumerate(ts[:-1]):
            later = len(ts) - j - 1
            if orthogonal:
                weights.append((unit[j] - unit[j + 1 :].mean(0)) * (later / (later + 1)) ** 0.5)
            elif ts[j + 1] == t + 1:
                weights.append(unit[j + 1] - unit[j])
            else:
                continue
            cells.append({("own",): weights[-1] @ plain[:, 3]} if own else {})
            for name, (near, far) in lags.items():
                for s, value in seen[name].items():
                    if near <= t + 1 - s <= far:
                        cells[-1][name, t + 1 - s, collapse or str(t)] = value
        count = len(weights)
        for j, t in enumerate(ts if levels else ()):
            weights.append(unit[j])
            cells.append({("one",): 1.0})
            for name, lag, form in levels:
                before = seen[name].get(t - lag - 1, np.nan) if form == "difference" else 0
                value = seen[name].get(t - lag, np.nan) - before
                cells[-1]["level", name, collapse or str(t)] = np.nan_to_num(value)
        if weights:
            m = np.array(weights)
            h = np.eye(len(m)) if weight == "identity" else m @ m.T
            if weight == "block":
                h[:count, count:] = h[count:, :count] = 0
            x = plain[:, 1:] if levels else plain[:, 2:]
            people.append((m @ plain[:, 0], m @ x, cells, h, rows["region"].iloc[0]))
    keys = list({key: 0 for person in people for row in person[2] for key in row if row[key]})
    return keys, [
        (y, x, np.array([[row.get(key, 0) for key in keys] for row in cells]), h, region)
        for y, x, cells, h, region in people
    ]


def slow_gmm(people, clustered=False):
    zx, zy = sum(z.T @ x for _, x, z, *_ in people), sum(z.T @ y for y, _, z, *_ in people)

    def solve(spread, kept=slice(None)):
        w = np.linalg.pinv(spread[kept][:, kept], 1e-12)
        tilt = np.linalg.solve(zx[kept].T @ w @ zx[kept], zx[kept].T @ w)
        gap = zy[kept] - zx[kept] @ tilt @ zy[kept]
        return tilt @ zy[kept], tilt, gap @ w @ gap

    first, tilt, _ = solve(sum(z.T @ h @ z for _, _, z, h, _ in people))
    moments = pd.DataFrame([z.T @ (y - x @ first) for y, x, z, *_ in people])
    if clustered:
        moments = moments.groupby([person[-1] for person in people]).sum()
    spread = (moments.T @ moments).to_numpy()
    return first, tilt @ spread @ tilt.T, lambda kept=slice(None): solve(spread, kept)


ALL_Y = {"y": (2, 9)}
CHANGE_Y = ("y", 1, "difference")
VARIANTS = [
    (ArellanoBond, {}, {"lags": ALL_Y, "own": True}),
    (ArellanoBond, {"cluster": "region"}, {"lags": ALL_Y, "own": True}),
    (ArellanoBond, {"weight": "identity"}, {"lags": ALL_Y, "own": True}),
    (ArellanoBond, {"predetermined": "x", "max_lag": 3}, {"lags": {"y": (2, 3), "x": (1, 3)}}),
    (ArellanoBond, {"exogenous": "x"}, {"lags": ALL_Y | {"x": (-9, 9)}}),
    (ArellanoBond, {"endogenous": "x", "collapse": True}, {"lags": ALL_Y | {"x": (2, 9)}}),
    (
        ArellanoBond,
        {"predetermined": "x", "uncorrelated": "x"},
        {"lags": ALL_Y | {"x": (1, 9)}, "levels": [("x", 0, "level")]},
    ),
    (SystemGMM, {"weight": "block"}, {"lags": ALL_Y, "own": True, "levels": [CHANGE_Y]}),
    (
        SystemGMM,
        {"predetermined": "x", "collapse": True},
        {"lags": ALL_Y | {"x": (1, 9)}, "levels": [CHANGE_Y, ("x", 0, "difference")]},
    ),
    (SystemGMM, {}, {"lags": ALL_Y, "own": True, "levels": [CHANGE_Y]}),
    (HoltzEakin, {}, {"lags": ALL_Y, "own": True, "levels": [("y", 1, "level")]}),
]


@pytest.mark.parametrize("transform", ["differences", "orthogonal"])
@pytest.mark.parametrize(("kind", "settings", "slow"), VARIANTS)
def test_agrees_with_the_definitions(untidy, monkeypatch, kind, settings, slow, transform):
    shared = {name: settings[name] for name in ("collapse", "weight") if name in settings}
    keys, people = textbook(untidy, **slow, **shared, orthogonal=transform == "orthogonal")
    first, covariance, second = slow_gmm(people, "cluster" in settings)
    for small in (0, 10**9):
        monkeypatch.setattr(blocks, "SMALL", small)
        one, two = (
            kind(MODEL, **PANEL, **settings, transform=transform, steps=steps).fit(untidy)
            for steps in (1, 2)
        )
        np.testing.assert_allclose(one.values, first)
        np.testing.assert_allclose(one.covariance, covariance, 1e-6)
        np.testing.assert_allclose(two.values, second()[0])
        assert two.stats["entities"] == len(people)
        hansen = two.tests["hansen"]
        assert (hansen.statistic, hansen.df) == pytest.approx((second()[2], len(keys) - len(first)))
    if "levels" in slow:
        kept = np.array([key[0] != "level" for key in keys])
        test = two.tests["holtz_eakin" if kind is HoltzEakin else "difference_in_hansen"]
        expected = (second()[2] - second(kept)[2], (~kept).sum())
        assert (test.statistic, test.df) == pytest.approx(expected)


def test_suspect_instruments_and_restrictions_are_tested(untidy):
    settings = {"suspect": "x", "restrictions": ["x = 1", "lag(y) = 0.5"], "cov": "classical"}
    fit = ArellanoBond(MODEL, **PANEL, predetermined="x", **settings).fit(untidy)
    keys, people = textbook(untidy, ALL_Y | {"x": (1, 9)})
    second = slow_gmm(people)[2]
    without = second(np.array([key[0] == "y" for key in keys]))[2]
    assert fit.tests["difference_in_hansen"].statistic == pytest.approx(second()[2] - without)
    # With one weight for both fits, a linear model's criterion is quadratic, so the tests agree.
    wald = fit.wald("x = 1", "lag(y) = 0.5")
    assert fit.tests["criterion_difference"].pvalue == pytest.approx(wald.pvalue)


@pytest.mark.parametrize("kind", [ArellanoBond, SystemGMM])
def test_the_transformation_does_not_matter_with_all_lags_of_a_balanced_panel(kind):
    one, other = (
        kind(MODEL, **PANEL, predetermined="x", effects="twoway", transform=transform).fit(draw())
        for transform in ("differences", "orthogonal")
    )
    pd.testing.assert_frame_equal(one.tidy(), other.tidy())
    for name, test in one.tests.items():
        if name != "sargan":  # each estimates the errors' variance from its own residuals
            assert test.pvalue == pytest.approx(other.tests[name].pvalue)


def test_employment_equation_agrees_with_stata():
    """Columns a1 and a2 of Arellano and Bond's table 4, as Stata's xtabond prints them."""
    terms = "lag(n) + lag(n, 2) + w + lag(w) + k + lag(k) + lag(k, 2) + ys + lag(ys) + lag(ys, 2)"
    settings = {"formula": f"n ~ {terms}", "effects": "twoway", **FIRMS}
    one = ArellanoBond(**settings, steps=1, cov="classical").fit(load("empluk"))
    two = ArellanoBond(**settings).fit(load("empluk"))
    ours = [
        one.values[0],
        one.errors[0],
        one.tests["sargan"].statistic,
        two.values[0],
        two.errors[0],
    ]
    np.testing.assert_allclose(ours, [0.6862261, 0.1486163, 65.81806, 0.6287089, 0.1934138], 1e-5)


def test_predetermined_and_uncorrelated_regressors_agree_with_plm():
    """plm 2.6-2: pgmm(n ~ lag(n) + w + k | lag(n, 2:4) + lag(w, a:3) | k, "twosteps"), vcovHC."""
    model, data = "n ~ 0 + lag(n) + w + k", load("empluk")
    fit = ArellanoBond(model, **FIRMS, gmm={"n": (2, 4), "w": (1, 3)}).fit(data)
    np.testing.assert_allclose(fit.values, [0.218352949633, -1.130101152910, 0.382037995449])
    np.testing.assert_allclose(fit.errors, [0.0856049799386, 0.1457838781627, 0.0539905255833])
    fit = SystemGMM(model, **FIRMS, gmm={"n": (2, 4), "w": (2, 3)}, uncorrelated="k").fit(data)
    np.testing.assert_allclose(fit.values, [0.7801430558713, 0.0891262756485, 0.1859881564674])
    np.testing.assert_allclose(fit.errors, [0.0688190949233, 0.0329947220532, 0.0542710276067])
    assert fit.tests["hansen"].statistic == pytest.approx(107.802328757)


@pytest.mark.parametrize("instrument", ["level", "difference"])
def test_anderson_hsiao_is_two_stage_least_squares_by_the_calendar(untidy, instrument):
    wide = untidy.pivot(index="t", columns="id")
    y, x = wide["y"], wide["x"]
    base = (y, x) if instrument == "level" else (y.diff(), x.diff())
    parts = [y.diff(), y.diff().shift(1), y.diff().shift(2), x.diff()]
    parts += [base[0].shift(2), base[0].shift(3), base[1].shift(1), wide["region"]]
    long = pd.concat([part.stack() for part in parts], axis=1).dropna().to_numpy()
    theirs = IV2SLS(long[:, 0], None, long[:, 1:4], long[:, 4:7])
    theirs = theirs.fit(cov_type="clustered", clusters=long[:, 7].astype(int), debiased=True)
    settings = {"instrument": instrument, "predetermined": "x", "cluster": "region"}
    ours = AndersonHsiao("y ~ lag(y) + lag(y, 2) + x", **PANEL, **settings).fit(untidy)
    np.testing.assert_allclose(ours.values, theirs.params)
    np.testing.assert_allclose(ours.errors, theirs.std_errors)
    assert ours.nobs == len(long)


@pytest.mark.parametrize("kind", [AndersonHsiao, ArellanoBond, SystemGMM])
def test_how_variables_and_periods_are_written_changes_nothing(kind):
    data = draw()
    plain = kind("y ~ lag(y) + x + lag(x, 2)", **PANEL, predetermined="x").fit(data)
    renamed = data.assign(
        **{"net y": np.exp(data["y"]), "x": data["x"] / 2, "t": 1960 + 5 * data["t"]}
    )
    formula = "log(`net y`) ~ lag(log( `net y` ),1) + I(2*x) + lag(lag(2 * x))"
    other = kind(formula, **PANEL, predetermined=["{2 * x}"]).fit(renamed)
    np.testing.assert_allclose(plain.values, other.values)


@pytest.mark.parametrize(
    "kind", [AndersonHsiao, ArellanoBond, partial(ArellanoBond, transform="orthogonal")]
)
def test_period_effects_are_dummies_that_instrument_themselves(untidy, kind):
    built_in = kind(MODEL, **PANEL, effects="twoway").fit(untidy)
    written = kind(f"{MODEL} + C(t)", **PANEL).fit(untidy)
    pd.testing.assert_frame_equal(built_in.tidy(), written.tidy())


def test_period_effects_absorb_a_common_shock_when_the_instrument_costs_a_period():
    estimator = AndersonHsiao(MODEL, **PANEL, instrument="difference", effects="twoway")
    balanced = draw()
    shocked = balanced.assign(y=balanced["y"] + np.sin(balanced["t"]))
    np.testing.assert_allclose(
        estimator.fit(balanced).values[:2], estimator.fit(shocked).values[:2]
    )


def test_only_what_the_formula_implies_is_instrumented():
    static = ArellanoBond("y ~ x", **PANEL, predetermined="x", max_lag=1).fit(draw())
    assert static.stats["instruments"] == 5  # x at t - 1 in each of five equations, and no y
    product = ArellanoBond("y ~ lag(y) * x", **PANEL, predetermined="x:lag(y)").fit(draw())
    assert product.notes[0].endswith("y (lags 2 and earlier), x.")


def test_tests_that_the_panel_is_too_short_for_are_absent():
    shortest = ArellanoBond("y ~ lag(y)", **PANEL).fit(draw(t=2, beta=None))
    assert not shortest.tests
    assert "Too few periods" in shortest.absent_tests["ar1"]
    assert "no more instruments" in shortest.absent_tests["hansen"]
    longer = ArellanoBond("y ~ lag(y)", **PANEL).fit(draw(t=3, beta=None))
    assert (set(longer.tests), set(longer.absent_tests)) == ({"ar1", "sargan", "hansen"}, {"ar2"})
    assert "sargan" in SystemGMM(MODEL, **PANEL).fit(draw()).absent_tests


@pytest.mark.parametrize(
    ("estimator", "violation", "test"),
    [
        (ArellanoBond(MODEL, **PANEL), {"ma": 0.6}, "ar2"),
        (ArellanoBond(MODEL, **PANEL, ar_orders=[1]), {}, "ar1"),
        (ArellanoBond(MODEL, **PANEL), {"feedback": 0.5}, "hansen"),
        (ArellanoBond(MODEL, **PANEL), {"feedback": 0.5}, "sargan"),
        (SystemGMM(MODEL, **PANEL), {"start": "fixed"}, "difference_in_hansen"),
        (HoltzEakin(MODEL, **PANEL), {}, "holtz_eakin"),
    ],
)
def test_each_test_detects_its_violation(estimator, violation, test):
    assert estimator.fit(draw(n=3000, **violation)).tests[test].pvalue < 1e-4


def test_more_instruments_than_entities_is_a_warning():
    with pytest.warns(EstimationWarning, match=r"instruments \(46\) than entities \(30 in 'id'\)"):
        fit = ArellanoBond(MODEL, **PANEL).fit(draw(n=30, t=10))
    assert "hansen" in fit.absent_tests


@pytest.mark.parametrize("kind", [AndersonHsiao, ArellanoBond, SystemGMM])
@pytest.mark.parametrize(
    ("formula", "settings", "change", "error", "message"),
    [
        (MODEL, {}, lambda d: pd.concat([d, d[:1]]), DataError, "'id' = 1 and 't' = 0"),
        (
            f"{MODEL} + z",
            {},
            lambda d: d.assign(z=2 * d.x),
            IdentificationError,
            "'z' is collinear",
        ),
        (f"{MODEL} + z", {}, lambda d: d.assign(z=d.id / 7), IdentificationError, "'z' never chan"),
        (MODEL, {"cluster": "z"}, lambda d: d.assign(z=1), DataError, "'z' has one cluster"),
        (MODEL, {"cluster": "t"}, lambda d: d, DataError, "'t' changes within 'id'"),
        (MODEL, {}, lambda d: d[d.t < 2], DataError, "Too few periods: no 'id'"),
        (MODEL, {}, lambda d: d.assign(y=d.id), IdentificationError, "'y' never changes"),
        (MODEL, {}, lambda d: d.assign(t=d.t + 99_999 * (d.t > 3)), DataError, "'t' takes 6"),
        (f"{MODEL} + lag(y):x", {}, None, SpecificationError, "built from 'y'"),
        (MODEL, {"endogenous": "xx"}, None, SpecificationError, "Did you mean 'x'"),
        (
            MODEL,
            {"endogenous": "x", "predetermined": "x"},
            None,
            SpecificationError,
            "'x' is given",
        ),
        (MODEL, {"predetermined": "y"}, None, SpecificationError, "'y' is the outcome"),
    ],
)
def test_a_mistake_names_its_variable(kind, formula, settings, change, error, message):
    with pytest.raises(error, match=f"^{kind.__name__}: .*{message}"):
        kind(formula, **PANEL, **settings).fit(change(draw()))


def test_a_constant_is_absorbed_by_orthogonal_deviations_but_not_in_levels():
    data = draw().assign(z=lambda d: np.sin(d.id))
    with pytest.raises(IdentificationError, match="'z' never changes"):
        ArellanoBond(f"{MODEL} + z", **PANEL, transform="orthogonal").fit(data)
    fit = SystemGMM(f"{MODEL} + z", **PANEL, uncorrelated="z").fit(data)
    assert abs(fit.params["z"]) < 3 * fit.std_errors["z"]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"gmm": {"y": (2, 2)}, "iv": [], "collapse": True}, "1 for 2 regressors.*'x'"),
        ({"gmm": {"y": (9, None)}}, r"1 for 2 regressors.*'lag\(y\)'"),
        ({"gmm": {}, "iv": []}, "0 for 2 regressors"),
    ],
)
def test_too_few_instruments_are_refused(settings, message):
    with pytest.raises(IdentificationError, match=f"Too few instruments: {message}"):
        ArellanoBond(MODEL, **PANEL, **settings).fit(draw())


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"max_lag": 1}, "leaves 'y' no instruments"),
        ({"ar_orders": 2}, "ar_orders must be a list"),
        ({"gmm": {"y": 2}}, "must be a pair"),
        ({"gmm": {"y": (2, 3)}, "max_lag": 3}, "drop max_lag"),
        ({"iv": "x", "instruments": "z"}, "drop instruments"),
        ({"uncorrelated": "z"}, "uncorrelated= names 'z'"),
        ({"steps": 1, "cov": "classical"}, "needs steps=2"),
        ({"transform": "orthogonl"}, "Did you mean 'orthogonal'"),
    ],
)
def test_settings_that_conflict_are_refused(settings, message):
    with pytest.raises(SpecificationError, match=message):
        SystemGMM(MODEL, **PANEL, **settings)
