import numpy as np
import pandas as pd
import pytest

from microcarlo.estimators import OLS, DataError, MultinomialLogit


@pytest.mark.parametrize(
    "term", ["I(x > 0)", "C(x > 0)", "I((x > 0) & (w < 1))", "I(0 < 2 * x)", "I(g == 'a')"]
)
def test_a_comparison_with_a_missing_value_drops_the_row(term):
    data = pd.DataFrame(np.random.default_rng(0).normal(size=(60, 3)), columns=["y", "x", "w"])
    data["g"] = np.where(data.w > 0, "a", "b")
    data.loc[:6, ["x", "g"]] = np.nan
    ours, complete = (OLS(f"y ~ {term}").fit(rows) for rows in (data, data.dropna()))
    assert ours.nobs == 53
    np.testing.assert_allclose(ours.params, complete.params)


def test_an_outcome_that_compares_a_missing_value_drops_the_row():
    data = pd.DataFrame(np.random.default_rng(0).normal(size=(60, 2)), columns=["y", "x"])
    data.loc[:6, "y"] = np.nan
    ours, complete = (OLS("I(y > 0) ~ x").fit(rows) for rows in (data, data.dropna()))
    assert ours.dropped == 7
    np.testing.assert_allclose(ours.params, complete.params)


@pytest.fixture(scope="module")
def d():
    rng = np.random.default_rng(3)
    ids, t = np.divmod(np.arange(240), 6)
    d = pd.DataFrame(rng.normal(size=(240, 3)), columns=["y", "x", "z"]).assign(id=ids, t=t)
    d["a"], d["b"] = rng.random((2, 240)) < 0.5
    d["g"], d["gaps"], d["int"] = rng.integers(0, 3, 240), d.x.mask(rng.random(240) < 0.2), d.z
    d["health"] = pd.cut(d.z, [-9, -1, 0, 1, 9], labels=["poor", "fair", "good", "excellent"])
    return d


@pytest.mark.parametrize(
    ("term", "by_hand"),
    [
        ("I(a + b)", lambda d: 1 * d.a + 1 * d.b),
        ("I(a - b)", lambda d: 1 * d.a - 1 * d.b),
        ("I(~a | b)", lambda d: ~d.a | d.b),
        ("I(a ^ (x > 0))", lambda d: d.a != (d.x > 0)),
        ("I(health >= 'good')", lambda d: d.z > 0),
        ("np.maximum(x, int)", lambda d: np.maximum(d.x, d.z)),
        ("I(x.astype(int))", lambda d: np.trunc(d.x)),
        ("center(gaps)", lambda d: d.gaps - d.gaps.mean()),
        ("I(gaps / np.std(gaps))", lambda d: d.gaps / d.gaps.std(ddof=0)),
        ("np.digitize(gaps, [0])", lambda d: (d.gaps >= 0).where(d.gaps.notna())),
        ("np.where(gaps > 0, 1, 0)", lambda d: (d.gaps > 0).where(d.gaps.notna())),
        ("I(gaps**0 * z)", lambda d: d.z.where(d.gaps.notna())),
        ("I(gaps.fillna(0))", lambda d: d.gaps.fillna(0)),
        ("lag(gaps > 0)", lambda d: (d.gaps > 0).where(d.gaps.notna()).groupby(d.id).shift()),
        ("I(lag(health) > 'fair')", lambda d: (1.0 * (d.z > 0)).groupby(d.id).shift()),
        ("I(x.groupby(id).transform('mean'))", lambda d: d.x.groupby(d.id).transform("mean")),
    ],
)
@pytest.mark.parametrize("formula", ["y ~ {}", "y ~ {} + C(g)", "{} ~ y"])
def test_a_term_means_the_same_wherever_it_stands(d, formula, term, by_hand):
    data = d.assign(w=by_hand(d).astype(float))
    got, want = (OLS(formula.format(one), entity="id", time="t").fit(data) for one in (term, "w"))
    assert got.nobs == want.nobs
    np.testing.assert_allclose(got.values, want.values, atol=1e-12)


def test_the_lag_of_categories_is_categories(d):
    data = d.assign(w=d.groupby("id").g.shift())
    got, want = (OLS(f"y ~ {t}", entity="id", time="t").fit(data) for t in ("lag(C(g))", "C(w)"))
    np.testing.assert_allclose(got.values, want.values)


def test_words_without_a_declared_order_are_not_ranked(d):
    with pytest.raises(DataError, match="'health' have no known order"):
        OLS("y ~ I(health >= 'good')").fit(d.astype({"health": str}))


def test_a_comparison_as_a_categorical_outcome_has_the_categories_0_and_1(d):
    assert MultinomialLogit("I(y > 0) ~ x").fit(d).names == ("1:Intercept", "1:x")


@pytest.mark.parametrize(
    ("term", "by_hand"),
    [
        ("I(sum([x, z]))", "I(x + z)"),
        ("I([v * v for v in x])", "I(x**2)"),
        ("I(np.array(list(map(abs, x))))", "abs(x)"),
        ("I(divmod(z, 2)[0])", "I(z // 2)"),
        ("np.log(z, where=z > 2, out=0 * z)", "np.where(z > 2, log(z), 0)"),
    ],
)
def test_other_python_means_what_it_does_in_python(term, by_hand):
    rng = np.random.default_rng(1)
    data = {"y": rng.normal(size=30), "x": rng.normal(size=30), "z": rng.uniform(1, 9, 30)}
    np.testing.assert_allclose(*(OLS(f"y ~ {one}").fit(data).values for one in (term, by_hand)))
