"""The tests from cluster sums, against refitting every draw."""

import numpy as np
import pytest
from scipy import stats

from microcarlo.estimators import OLS, WildBootstrap
from microcarlo.estimators.replicas import cameron_gelbach_miller as replica

G, SIZE, DRAWS = 6, 4, 99
GROUP = np.arange(G).repeat(SIZE)
X, E = np.random.default_rng(1).normal(size=(2, G, SIZE)) + np.arange(G)[:, None] % 3
Y = 1 + 0.2 * X + E
DATA = {"g": GROUP, "x": X.ravel(), "y": Y.ravel()}
PICKED = np.random.default_rng(2).integers(G, size=(DRAWS, G))
ERRORS = {"iid_t": {}, "t": {"cluster": "g"}, "cr3_t": {"cluster": "g", "cov": "cr3"}}


def refit(x, y, **errors):
    return OLS("y ~ x", **errors).fit({"g": GROUP, "x": x.ravel(), "y": y.ravel()}).as_dict()["x"]


def tails(statistic, draws):
    return 2 * min(np.mean(draws <= statistic), np.mean(draws >= statistic))


def test_pairs():
    parts = replica.Pairs(draws=DRAWS).fit(DATA, np.random.default_rng(2))
    for name, errors in ERRORS.items():
        slope, se, _ = refit(X, Y, **errors)
        slopes, ses, _ = np.array([refit(X[rows], Y[rows], **errors) for rows in PICKED]).T
        w, draws = (slope - 1) / se, (slopes - slope) / ses
        want = np.mean(abs(draws) >= abs(w)) if name == "iid_t" else tails(w, draws)
        assert 0 < parts[name]["x"].pvalue == pytest.approx(want)
    assert parts["se"]["x"] == pytest.approx((slope, slopes.std(ddof=1)))

    def slope_of(rows):
        return np.polyfit(X[rows].ravel(), Y[rows].ravel(), 1)[0]

    earlier = stats.bootstrap([np.arange(G)], slope_of, n_resamples=2, method="basic")
    earlier.bootstrap_distribution = np.where(np.isclose(slopes, slope), slope_of(range(G)), slopes)
    level = 1 - parts["bca"]["x"].pvalue
    ends = stats.bootstrap(
        [np.arange(G)], slope_of, n_resamples=0, bootstrap_result=earlier, confidence_level=level
    ).confidence_interval
    assert pytest.approx(np.quantile(slopes, np.mean(slopes < 1))) in list(ends)


def test_residual():
    parts = replica.Residual(draws=DRAWS).fit(DATA, np.random.default_rng(2))
    slope, se, _ = refit(X, Y, cluster="g")
    slopes, ses, _ = np.array([refit(X, X + (Y - X)[rows], cluster="g") for rows in PICKED]).T
    assert parts["se"]["x"] == pytest.approx((slope, slopes.std(ddof=1)))
    assert parts["t"]["x"].pvalue == pytest.approx(tails((slope - 1) / se, (slopes - 1) / ses))


def test_a_coin_settles_the_tie_of_a_wild_draw_with_the_sample():
    every = WildBootstrap(OLS("y ~ x", cluster="g"), nulls={"x": 1}, pvalue="equal_tailed")
    kept = every.fit(DATA).tests["wild:x"].pvalue
    for ties, want in (("keep", {kept}), ("coin", {kept, kept - 2 / 2**G})):
        fits = [replica.Wild(every, ties).fit(DATA, np.random.default_rng(k)) for k in range(12)]
        assert {parts["t"]["x"].pvalue for parts in fits} == want


def test_analytical_errors_against_their_matrices():
    x = np.column_stack([np.ones(X.size), X.ravel()])
    rows = np.linalg.pinv(x)
    u = Y.ravel() - x @ rows @ Y.ravel()
    together, own = GROUP[:, None] == GROUP, np.eye(X.size, dtype=bool)
    products = np.outer(u, u) * together
    equal = np.where(own, u @ u / (X.size - 2), together * products[together & ~own].mean())
    assert replica.moulton(DATA)["x"][1] ** 2 == pytest.approx(rows[1] @ equal @ rows[1])
    se = replica.NormalTest(OLS("y ~ x", cluster="g")).fit(DATA)["x"][1]
    assert se**2 == pytest.approx(G / (G - 1) * rows[1] @ products @ rows[1])
    with pytest.raises(ValueError, match="equal size"):
        replica.moulton({name: column[1:] for name, column in DATA.items()})
