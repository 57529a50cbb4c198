"""Equations against closed forms, and against the same arithmetic done by pandas or a loop."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from microcarlo.dgp import Equations


def draw(equations=None, seed=1, **keys):
    drawn = Equations(equations, **keys).draw(np.random.default_rng(seed))
    return pd.DataFrame(drawn[0] if isinstance(drawn, tuple) else drawn)


@pytest.mark.parametrize(
    ("expression", "law"),
    [
        ("normal(1, 2)", stats.norm(1, 2)),
        ("normal(sd=2 * one, mean=one)", stats.norm(1, 2)),
        ("uniform(-1, 3)", stats.uniform(-1, 4)),
        ("bernoulli(0.3 * one)", stats.bernoulli(0.3)),
        ("binomial(5.0, 0.3)", stats.binom(5, 0.3)),
        ("poisson(3)", stats.poisson(3)),
        ("t(3)", stats.t(3)),
        ("t(inf)", stats.norm()),
        ("chisquare(3)", stats.chi2(3)),
        ("exponential(4)", stats.expon(scale=4)),
        ("logistic()", stats.logistic()),
        ("gumbel()", stats.gumbel_r()),
        ("lognormal()", stats.lognorm(1)),
        ("gamma(2, 3)", stats.gamma(2, scale=3)),
        ("beta(2, 5)", stats.beta(2, 5)),
        ("choice([0, 1, 2])", stats.randint(0, 3)),
        ("choice(range(3), p=[0.25 * one, 0.5, 0.25])", stats.binom(2, 0.5)),
        ("0 < normal() < 1", stats.bernoulli(stats.norm.cdf(1) - 0.5)),
    ],
)
def test_each_draw_has_its_distribution(expression, law):
    x = draw({"one": 1, "x": expression}, rows=20_000).x.to_numpy()
    points = law.ppf([0.1, 0.3, 0.5, 0.7, 0.9])
    assert (x[:, None] <= points).mean(axis=0) == pytest.approx(law.cdf(points), abs=0.015)


@pytest.mark.parametrize(
    ("expression", "want"),
    [
        ("(i > 0) + (i > 1) - (i > 2)", [0, 1, 2, 1]),
        ("-(i > 1) + ~(i > 0) + True", [2, 1, 0, 0]),
        ("i > 0 & i < 3", [0, 1, 1, 0]),
        ("i == 0 or i == 3 and not i == 0", [1, 0, 0, 1]),
        ("10 if i in [1, 3] else i", [0, 10, 2, 10]),
        ("2 ** -i", [1, 0.5, 0.25, 0.125]),
        ("10 ** (20 * i)", [1, 1e20, 1e40, 1e60]),
        ("where(i > 0, log(i), 0)", np.log([1, 1, 2, 3])),
        ("max(i, 1) + max(i)", [4, 4, 5, 6]),
        ("lambda * class + β + `a b`", [9] * 4),
        ("beta[0] + beta[1] * i + gamma * t * n", [25, 27, 29, 31]),
        ("[1, i] @ beta + sum(beta) + len(beta)", [6, 8, 10, 12]),
        ("beta[i // 2] + matrix[1, 0] + matrix[i % 2][1]", [6, 8, 7, 9]),
        ("[i, -i][i % 2]", [0, -1, 2, -3]),
        ("[4, 5, 6, 7] * i", [0, 5, 12, 21]),
        ("i if kind == 'low' else -i", [0, 1, 2, 3]),
        ("case(kind, high=-i, low=2 * i)", [0, 2, 4, 6]),
        ("1 if absent is None else absent", [1] * 4),
        ("wages[where(i > 1, 'north', 'south')]", [2, 2, 1, 1]),
        ("derived * i", [0, 2, 4, 6]),
        ("where(i, derived, 0)", [0, 2, 2, 2]),
        ("rank(-i) + 10 * rank(i > 2, by=i // 2)", [19, 18, 12, 21]),
        ("mean(i[i > 0]) + sum(1) + sd(i)", [6 + np.sqrt(5 / 3)] * 4),
        ("mean(where(i > 1, i, nan)) + isnan(where(i, 0, nan))", [3.5, 2.5, 2.5, 2.5]),
    ],
)
@pytest.mark.filterwarnings("error")
def test_what_people_write(expression, want):
    settings = {"lambda": 2, "class": 3, "β": 1, "a b": 2, "gamma": 2, "t": 3, "n": 4}
    settings |= {"beta": [1, 2], "matrix": np.array([[1, 2], [3, 4]]), "kind": "low"}
    settings |= {"absent": None, "wages": {"north": 1, "south": 2}, "derived": "sqrt(n)"}
    got = draw({"x": expression}, levels={"i": "n"}, **settings).x
    assert got.tolist() == pytest.approx(list(want))


def test_a_setting_may_be_a_draw_that_is_used_once():
    direct = draw({"y": "t(df)", "z": "1 + normal(by=i)"}, levels={"i": 3, "j": 2}, df=3)
    settings = {"df": 3, "errors": "t(df)", "shock": "normal(by=i)", "levels": {"i": 3, "j": 2}}
    assert draw({"y": "errors", "z": "1 + shock"}, **settings).equals(direct)
    with pytest.raises(ValueError, match="each use would draw it anew"):
        draw({"y": "errors", "z": "1 + errors"}, **settings)


def test_a_level_hides_a_setting_only_in_equations():
    assert draw({"d": "t >= half"}, levels={"t": "t"}, t=4, half="t / 2").d.tolist() == [0, 0, 1, 1]


def test_a_case_for_each_label_of_a_column():
    equations = {"arm": "['a', 'b', 'a'][i]", "y": "case(arm, a=10 * i, b=-1)"}
    assert draw(equations, levels={"i": 3}).y.tolist() == [0, -1, 20]


def test_levels_are_crossed_unless_by_lists_the_outer_one():
    equations = {"shared": "normal(by=class)", "own": "normal(by=[school, class])"}
    equations |= {"id": "group(school, class)", "all": "normal(by=[])", "named": "t(3, by=unit)"}
    data = draw(equations, levels={"school": 3, "class": 4, "pupil": 2}, unit="school")
    assert data.nunique().tolist() == [3, 4, 2, 4, 12, 12, 1, 3]
    assert data.id.tolist() == (4 * data.school + data["class"]).tolist()
    assert (data.groupby("id").own.nunique() == 1).all()


def test_unequal_sizes_are_listed_or_drawn_for_each_outer_unit():
    listed = draw({"n": "sum(1, by=school)"}, levels={"school": 3, "pupil": [1, 0, 3]})
    assert listed.to_numpy().T.tolist() == [[0, 2, 2, 2], [0, 0, 1, 2], [1, 3, 3, 3]]
    levels = {"school": 2000, "class": 2, "pupil": "1 + poisson(4, by=school)"}
    sizes = draw(levels=levels).groupby(["school", "class"]).size().unstack()
    assert (sizes[0] == sizes[1]).all()
    assert (sizes[0].mean(), sizes[0].var()) == pytest.approx((5, 4), rel=0.1)


@pytest.mark.parametrize("name", ["mean", "sum", "sd", "var", "min", "max", "median"])
def test_summaries_equal_those_of_pandas(name):
    equations = {"g": "choice(['a', 'b', 'c'])", "x": "where(uniform() < 0.3, nan, normal())"}
    equations |= {"all": f"{name}(x)", "each": f"{name}(x, by=[g, i])"}
    data = draw(equations, levels={"i": 8, "j": 6})
    theirs = name.replace("sd", "std")
    np.testing.assert_allclose(data["all"], data.x.agg(theirs))
    np.testing.assert_allclose(data.each, data.groupby(["g", "i"]).x.transform(theirs))


def test_assignment_is_exact_and_rounds_at_random():
    equations = {
        "row": "assign(0.3)",
        "unit": "assign(0.5, by=school, within=district)",
        "arm": "assign([1/4, 1/4, 1/2], within=district)",
        "share": "assign([0.25, 0.75][district])",
    }
    design = Equations(equations, levels={"district": 2, "school": 3, "pupil": 4})
    draws = [design.draw(np.random.default_rng(seed)) for seed in range(600)]
    row, unit, arm, share = (np.array([d[k] for d in draws]) for k in equations)
    assert set(row.sum(axis=1)) == {7, 8}
    assert row.sum(axis=1).mean() == pytest.approx(7.2, abs=0.06)
    assert np.ptp(unit.reshape(600, 6, 4), axis=2).max() == 0
    assert set(unit.reshape(-1, 12).sum(axis=1)) == {4, 8}
    assert unit.mean(axis=0) == pytest.approx(0.5, abs=0.08)
    assert (np.sort(arm.reshape(-1, 12)) == [0] * 3 + [1] * 3 + [2] * 6).all()
    assert (share.reshape(600, 2, 12).sum(axis=2) == [3, 9]).all()


def test_correlated_draws():
    cov = [[4, "rho", 0], ["rho", 1, 0.5], [0, 0.5, 1]]
    equations = {
        "a, b, c": "multinormal(cov=cov, mean=[1, 2, 3])",
        "u, v": "multinormal(corr=where(j, 0.8, -0.8), sd=[1, 2], mean=a)",
        "same, too": "multinormal(corr=1, by=i)",
        "x, z": "normal()",
    }
    data = draw(equations, levels={"i": 20_000, "j": 2}, cov=cov, rho=-1)
    want = [[4, -1, 0], [-1, 1, 0.5], [0, 0.5, 1]]
    np.testing.assert_allclose(data[["a", "b", "c"]].cov(), want, atol=0.1)
    np.testing.assert_allclose(data[["a", "b", "c"]].mean(), [1, 2, 3], atol=0.04)
    products = ((data.u - data.a) * (data.v - data.a)).groupby(data.j).mean()
    np.testing.assert_allclose(products, [-1.6, 1.6], atol=0.07)
    np.testing.assert_allclose(data.same, data.too)
    assert abs(data.x.corr(data.z)) < 0.02


@pytest.mark.parametrize(
    "levels", [{"id": 4, "t": 6}, {"id": 1, "t": 6}, {"id": 5, "t": "1 + poisson(3)"}]
)
def test_simultaneous_lags_equal_a_plain_loop(levels):
    equations = {
        "a": "normal(by=id)",
        "ahead": "lag(e, 2)",
        "x": "0.5 * lag(x) - 0.2 * lag(y) + lag(2 * e + 1)",
        "e": "normal()",
        "y": "0.3 * lag(y, 2) + x + a + e",
    }
    data = draw(equations, levels=levels, start={"y": "2 * a + x", "x": 1})
    for _, unit in data.groupby("id"):
        a, e = unit.a.iloc[0], [0, 0, *unit.e]
        x, y = [1, 1], [2 * a + 1] * 2
        for t in range(2, len(e)):
            x.append(0.5 * x[-1] - 0.2 * y[-1] + 2 * e[t - 1] + 1)
            y.append(0.3 * y[-2] + x[-1] + a + e[t])
        np.testing.assert_allclose(unit[["x", "y", "ahead"]].T, [x[2:], y[2:], e[:-2]])


def test_a_burn_in_is_run_and_discarded():
    equations = {
        "age": "lag(age) + 1",
        "y": "0.8 * lag(y) + normal()",
        "state": "bernoulli(where(lag(state), 0.9, 0.3))",
        "share": "mean(lag(share) * 0 + state, by=t)",
        "own": "mean(y, by=id)",
        "d": "assign(0.5)",
    }
    data = draw(equations, levels={"id": 4000, "t": "t"}, t=2, burn=30)
    assert data.t.tolist()[:4] == [0, 1, 0, 1]
    assert (data.age == data.t + 31).all()
    assert data.y.var() == pytest.approx(1 / 0.36, rel=0.08)
    assert data.state.mean() == pytest.approx(0.75, abs=0.025)
    np.testing.assert_allclose(data.share, data.groupby("t").state.transform("mean"))
    np.testing.assert_allclose(data.own, data.groupby("id").y.transform("mean"))
    assert data.d.sum() == 4000
    assert draw({"y": "2 * lag(y)"}, rows=3, burn=1, start=1).y.tolist() == [4, 8, 16]


def test_a_vector_drawn_around_its_own_past():
    equations = {"u, v": "multinormal(mean=[lag(v), lag(u)], sd=0)"}
    data = draw(equations, levels={"id": 2, "t": 2}, start={"u, v": [1, 2]})
    assert (data.u.tolist(), data.v.tolist()) == ([2, 1, 2, 1], [1, 2, 1, 2])


def test_a_truth_belongs_to_the_settings_or_to_the_draw():
    equations = {"_half": "effect / 2", "gain": "normal()", "d": "assign(0.5)", "_m": "mean(gain)"}
    truth = {"a": "_half * t", "att": "mean(gain[d])", "ate": "_m"}
    design = Equations(equations, levels={"t": "t"}, t=10, effect=3, truth=truth)
    data, drawn = design.draw(np.random.default_rng(1))
    assert design.truth == {"a": 15}
    assert list(data) == ["t", "gain", "d"]
    gain = data["gain"]
    assert drawn == pytest.approx({"att": gain[data["d"] == 1].mean(), "ate": gain.mean()})


def test_editing_one_equation_leaves_the_others_draws_alone():
    levels = {"id": 5, "t": 4}
    first = draw({"x": "normal()", "z": "normal()", "e": "normal()"}, levels=levels)
    second = draw({"e": "normal()", "z": "lag(z) + t(3)", "x": "normal()"}, levels=levels)
    assert first[["x", "e"]].equals(second[["x", "e"]])
    assert not set(first.x) & {*first.z, *draw({"x": "normal()"}, 2, levels=levels).x}


def test_a_design_keeps_its_settings_and_shares_nothing():
    slopes = [1, 2]
    design = Equations({"x": "normal()", "z": "x", "y": "b[1] * x"}, levels={"i": 9}, b=slopes, k=1)
    slopes[1] = 5
    assert (design.b, design.rows, design.used_settings) == ([1, 2], None, ["b"])
    with pytest.raises(AttributeError, match="cannot be changed"):
        design.b = 3
    want = pd.DataFrame(design.draw(np.random.default_rng(1)))
    spoilt = design.draw(np.random.default_rng(1))
    spoilt["i"][:], spoilt["x"][:] = 0, 0
    assert (spoilt["z"] == want.z).all()
    copies = [design, pickle.loads(pickle.dumps(design)), Equations(**design.settings)] * 20
    with ThreadPoolExecutor(3) as pool:
        for got in pool.map(lambda one: one.draw(np.random.default_rng(1)), copies):
            assert want.equals(pd.DataFrame(got))


PILOT = pd.DataFrame(
    {
        "state": ["b", "a", "b", "a", "c", "b"],
        "year": np.array([101, 101, 100, 100, 101, 102], np.int8),
        "hourly wage": pd.array([1, 2, 3, None, 5, 6], "Int64"),
        "grade": pd.Categorical(list("lhlhlh"), ["l", "h"]),
        "day": pd.to_datetime(["2020-01-05"] * 3 + ["2021-03-01"] * 3),
    }
)


def test_equations_add_to_data_and_may_replace_a_column():
    equations = {
        "before": "lag(`hourly wage`)",
        "hourly wage": "`hourly wage` + year * year * (grade == 'h') * (day > '2020-06-01')",
        "count": "lag(count) + 1",
    }
    data = draw(equations, data=PILOT.set_index("state"), levels=["state", "year"])
    np.testing.assert_array_equal(data.before, [3, np.nan, 0, 0, 0, 1])
    np.testing.assert_array_equal(data["hourly wage"], [1, 2, 3, np.nan, 5, 6 + 102**2])
    assert data["count"].tolist() == [2, 2, 1, 1, 1, 3]
    assert data[["grade", "day"]].equals(PILOT[["grade", "day"]])


def test_levels_lie_inside_the_rows_of_data():
    data = draw({"y": "lag(y) + size"}, data={"size": [2, 1]}, levels={"t": "size"})
    assert data.to_dict("list") == {"size": [2, 2, 1], "t": [0, 1, 0], "y": [2, 4, 1]}


def test_resampling_draws_rows_or_renumbered_clusters():
    pilot = PILOT.assign(row=range(6))
    rows = draw(data=pilot, resample={"rows": "n"}, n=6000)
    assert rows.row.value_counts().tolist() == pytest.approx([1000] * 6, abs=120)
    assert rows.grade.tolist() == pilot.grade[rows.row].tolist()
    clusters = draw(data=pilot, resample={"by": "state", "count": 900}).groupby("state").row
    assert list(clusters.groups) == list(range(900))
    counts = clusters.agg(tuple).value_counts().to_dict()
    assert counts == pytest.approx({(0, 2, 5): 300, (1, 3): 300, (4,): 300}, abs=60)


@pytest.mark.parametrize(
    ("expression", "message"),
    [
        ("0.8 * incme", "unknown name 'incme'. Did you mean 'income'"),
        ("1 if effect else efect", "Did you mean 'effect'"),
        ("nromal()", "Did you mean 'normal'"),
        ("rnorm(100)", "Did you mean 'normal'"),
        ("np.exp(income)", "Did you mean 'exp'"),
        ("normal(sdev=2)", "Did you mean 'sd'"),
        ("normal(0, 1, 100)", "too many arguments"),
        ("normal + 1", r"function normal\(\)"),
        ("normal(by=shcool)", "Did you mean 'school'"),
        ("normal(by=effect)", "levels or columns"),
        ("normal(income, by=school)", "must not vary"),
        ("normal(0, -1)", "sd must be zero or more"),
        ("bernoulli(income)", "between 0 and 1"),
        ("bernoulli()", "needs 'p'"),
        ("assign(50)", "between 0 and 1"),
        ("choice([1, 2], p=[0.5, 0.6])", "add up to 1"),
        ("multinormal(corr=0.5)", "a name for each"),
        ("income ^ 2", r"\*\*"),
        ("normal(0", "unclosed bracket.*YAML splits"),
        ("2 income", r"product with \*"),
        ("effect(1 + income)", r"effect \* "),
        ("cumsum(income)", r"lag\(y\) \+ x"),
        ("t > start", "key of the design"),
        ("y + 1", r"use lag\(y\)"),
        ("income[t - 1]", r"use lag\(y\)"),
        ("lag(income, -1)", "periods back"),
        ("lag(normal())", "equation of its own"),
        ("mean(lag(y))", "Put t among"),
        ("2 * region", "region is text"),
        ("region == 'nroth'", "Did you mean 'north'"),
        ("case(region, north=1, suoth=2)", "value of region, 'south'. Did you mean 'suoth'"),
        ("case(effect, one=1)", "picks by a word"),
        ("region == 1", "text is compared with a number"),
        ("income == nan", "isnan"),
        ("slopes * income", "list of 2 values"),
        ("slopes[school]", "positions 0 to 1"),
        ("income.__class__", "cannot read"),
        ("__import__('os')", "unknown function"),
        ("income << 2", "not allowed"),
        (None, "no expression"),
    ],
)
def test_a_mistake_names_its_equation(expression, message):
    equations = {"income": "normal()", "region": "choice(['north', 'south'])", "y": expression}
    with pytest.raises(ValueError, match=f"^In the equation 'y': .*({message})"):
        draw(equations, levels={"school": 3, "t": 4}, effect=1, slopes=[1, 2])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"n": 5}, "needs 'rows', 'levels' or 'data'"),
        ({"rows": 5, "levels": {"i": 5}}, "not both"),
        ({"rows": 2.5}, "In 'rows': .*whole number"),
        ({"rows": 5, "brun": 9}, "Did you mean 'burn'"),
        ({"rows": 5, "x": 1}, "both a setting and an equation"),
        ({"levels": {"i": "shcools"}, "schools": 2}, "level 'i'.*Did you mean 'schools'"),
        ({"levels": {"i": 5, "j": "uniform(1, 9)"}}, "level 'j'.*whole number"),
        ({"rows": 5, "truth": {"b": "x"}}, "truth of 'b'.*row to row"),
        ({"rows": 5, "start": {"xx": 1}}, "Did you mean 'x'"),
        ({"rows": 5, "equations": {"y": "lag(y)", "z": "y"}, "start": {"y": "z"}}, "that start"),
        ({"rows": 5, "equations": {"a, b, c": "multinormal(corr=-0.9)"}}, "semidefinite"),
        ({"rows": 5, "equations": {"a, b": "multinormal(cov=[[1]])"}}, "2 rows and columns"),
        ({"data": "wages.csv"}, "give a DataFrame"),
        ({"data": PILOT, "rows": 5}, "resample"),
        ({"data": PILOT, "resample": {"by": "State"}}, "Did you mean 'state'"),
        ({"data": PILOT, "equations": {"y": "lag(year)"}}, r"levels: \[state, year\]"),
        ({"data": PILOT, "equations": {"y": "lag(y)"}, "levels": ["year"]}, "one row for each"),
    ],
)
def test_a_mistake_in_the_rest_of_a_design(keys, message):
    with pytest.raises(ValueError, match=message):
        draw(**{"equations": {"x": "normal()"}} | keys)
