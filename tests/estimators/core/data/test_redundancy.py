import numpy as np
import pandas as pd
import pytest

from microcarlo.estimators import (
    OLS,
    Between,
    ConditionalLogit,
    FirstDifference,
    Heckman,
    IdentificationError,
    McFaddenLogit,
    MultinomialLogit,
    PairwiseGMM,
    PooledProbit,
    PooledTobit,
    Probit,
    RiversVuong,
    SmithBlundell,
    SpecificationError,
    TwoStageLeastSquares,
    Within,
)

PANEL = {"entity": "id", "time": "t"}


@pytest.fixture(scope="module")
def d():
    rng = np.random.default_rng(7)
    ids, t = np.divmod(np.arange(600), 5)
    x, z, w, u = rng.normal(size=(4, 600))
    d = pd.DataFrame({"id": ids, "t": t, "state": ids % 6, "region": ids % 3, "z": z, "w": w})
    d["q"] = rng.integers(0, 3, 600)
    d["x"] = x + z + 0.5 * d.q * (1 + d.region) + 0.5 * u
    d["y"] = 0.5 * (d.x - 1) + w + u
    return d.assign(yes=d.y > 0, held=d.y.clip(0), s=z + rng.normal(size=600) > -0.5)


def assert_same_slope(got, want, name="x"):
    assert len(got.names) == len(want.names)
    assert got.params[name] == pytest.approx(want.params[name], rel=1e-6)
    assert got.std_errors[name] == pytest.approx(want.std_errors[name], rel=1e-6)


@pytest.mark.parametrize(
    ("model", "outcome", "settings"),
    [
        (OLS, "y", {}),
        (Probit, "yes", {}),
        (PooledProbit, "yes", PANEL),
        (PooledTobit, "held", PANEL),
        (Heckman, "y", {"selection": "s ~ x + z"}),
    ],
)
@pytest.mark.parametrize("terms", ["C(state) + C(region)", "C(region) + C(state)"])
def test_nested_dummies_are_left_out_with_a_note(d, model, outcome, settings, terms):
    got = model(f"{outcome} ~ x + {terms}", **settings).fit(d)
    assert_same_slope(got, model(f"{outcome} ~ x + C(state)", **settings).fit(d))
    assert got.notes[0].startswith("Left out as redundant: 'C(")


@pytest.mark.parametrize(
    ("model", "outcome", "dummies"),
    [
        (Within, "y", "C(state)"),
        (FirstDifference, "y", "C(state)"),
        (ConditionalLogit, "yes", "C(state)"),
        (Between, "y", "C(t)"),
    ],
)
def test_dummies_that_the_transformation_removes_are_left_out(d, model, outcome, dummies):
    got = model(f"{outcome} ~ x + {dummies}", **PANEL).fit(d)
    assert_same_slope(got, model(f"{outcome} ~ x", **PANEL).fit(d))
    assert dummies in got.notes[0]


def test_trends_by_group_beside_period_dummies(d):
    trends = {f"trend{k}": d.t * (d.region == k) for k in (0, 1)}
    for model, fixed in ((OLS, " + C(region)"), (Within, "")):
        got = model(f"y ~ x + C(t) + C(region):t{fixed}", **PANEL).fit(d)
        want = model(f"y ~ x + C(t) + trend0 + trend1{fixed}", **PANEL).fit(d.assign(**trends))
        assert_same_slope(got, want)
        crossed = model("y ~ x + C(t) + C(region)*t", **PANEL).fit(d)
        assert_same_slope(crossed, want)
        assert "t" not in crossed.names


@pytest.mark.parametrize(
    "formula",
    [
        "y ~ region + x + C(state)",
        "y ~ C(state) + x + region",
        "y ~ C(state) + x*region",
        "y ~ C(state) + region + C(t)*region",
    ],
)
def test_no_dummy_makes_way_for_a_plain_regressor(d, formula):
    with pytest.raises(IdentificationError, match="'region' is collinear with"):
        OLS(formula).fit(d)


@pytest.mark.parametrize(
    ("model", "outcome"),
    [(TwoStageLeastSquares, "y"), (RiversVuong, "yes"), (SmithBlundell, "held")],
)
@pytest.mark.parametrize(
    "instruments", ["C(q):C(region)", "C(region):C(q)", "C(q)*C(region)", "0 + C(q):C(region)"]
)
def test_categorical_instruments_are_coded_beside_the_regressors(d, model, outcome, instruments):
    cells = {f"c{q}{r}": (d.q == q) & (d.region == r) for q in (1, 2) for r in range(3)}
    formula = f"{outcome} ~ x + C(region)"
    got = model(formula, endogenous="x", instruments=instruments).fit(d)
    want = model(formula, endogenous="x", instruments=list(cells)).fit(d.assign(**cells))
    assert_same_slope(got, want)


@pytest.mark.parametrize("dtype", ["float64", "float32"])
def test_a_redundant_instrument_is_left_out_and_not_counted(d, dtype):
    data = d.assign(total=d.z + d.w).astype(dict.fromkeys(["z", "w", "total"], dtype))
    got, want = (
        TwoStageLeastSquares("y ~ x + w", endogenous="x", instruments=listed).fit(data)
        for listed in (["z", "total", "q"], ["z", "q"])
    )
    assert_same_slope(got, want)
    assert got.tests["sargan"].df == 1
    assert got.notes == ("Left out as redundant instruments: 'total'.",)


def test_pairwise_estimators_leave_out_redundant_instruments_too(d):
    got, want = (
        PairwiseGMM("y ~ x + w", selection="s ~ z + w", endogenous="x", instruments=listed).fit(d)
        for listed in ("q + I(q + w)", "q")
    )
    assert_same_slope(got, want)
    assert "redundant instruments: 'I(q + w)'" in got.notes[0]


def test_a_control_can_be_crossed_with_an_instrument_but_not_listed_as_one(d):
    got, want = (
        TwoStageLeastSquares("y ~ x + w", endogenous="x", instruments=listed).fit(d)
        for listed in ("z*w", "z + z:w")
    )
    assert_same_slope(got, want)
    for listed in ("z + w", "z*x"):
        with pytest.raises(SpecificationError, match="in both the formula and instruments"):
            TwoStageLeastSquares("y ~ x + w", endogenous="x", instruments=listed).fit(d)


@pytest.mark.parametrize("model", [OLS, Probit, Within])
@pytest.mark.parametrize("origin", [0, 1e3])
def test_collinearity_is_judged_at_the_precision_of_the_data(d, model, origin):
    single = dict.fromkeys(["z", "w", "total"], "float32")
    data = d.assign(z=d.z + origin, total=d.z + d.w + origin)
    with pytest.raises(IdentificationError, match="precision that the data were stored in"):
        model("yes ~ z + w + total", **PANEL).fit(data.astype(single))
    near = data.assign(total=data.total + 0.01 * d.x)
    got, want = (model("yes ~ z + w + total", **PANEL).fit(x) for x in (near.astype(single), near))
    np.testing.assert_allclose(got.errors, want.errors, rtol=0.01)


def test_single_precision_years_and_their_powers_are_not_collinear(d):
    formula = "y ~ year + I(year**2)"
    data = d.assign(year=2000 + d.id / 12)
    got, want = (OLS(formula).fit(one) for one in (data.astype({"year": "float32"}), data))
    assert (np.abs(got.values - want.values) < 0.01 * want.errors).all()


def test_bases_name_the_level_that_contrasts_start_from(d):
    data = d.assign(kind=pd.Categorical(np.array(list("cba"))[d.q], list("dcba")))
    assert OLS("y ~ x").fit(data).bases == {}
    assert OLS("y ~ 0 + kind").fit(data).bases == {}
    fit = OLS("y ~ kind + C(t, Treatment(2)) + C(region)*x").fit(data[data.region > 0])
    assert fit.bases == {"kind": "c", "C(t, Treatment(2))": "2", "C(region)": "1"}
    assert MultinomialLogit("kind ~ C(region)", base="b", categories=list("abc")).fit(
        data
    ).bases == {"kind": "b", "C(region)": "0"}
    two = Heckman("y ~ x + C(q)", selection="s ~ z + C(t)").fit(data)
    assert two.bases == {"C(q)": "0", "C(t)": "0"}
    choices = d.assign(best=d.y == d.groupby("id").y.transform("max"))
    assert McFaddenLogit("best ~ z", entity="id", alternative="t").fit(choices).bases == {"t": "0"}
