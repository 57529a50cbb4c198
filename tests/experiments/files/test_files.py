"""The reader, through `fit` and `summarize` and on its own."""

import json
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from hypothesis import given
from hypothesis import strategies as st

from microcarlo.estimators import Bootstrap, Logit
from microcarlo.experiments import StudyError, load
from microcarlo.experiments.files.frame import read_frame
from microcarlo.experiments.files.reading import Reading

rng = np.random.default_rng(0)
DATA = pd.DataFrame(
    {
        "y": rng.normal(0, 900, 30).round(2),
        "año": np.where(np.arange(30) % 7, rng.normal(size=30).round(3), np.nan),
        "group": rng.choice(["été", "a, b", "c"], 30),
    }
)
CSV = DATA.to_csv(index=False)
TEXTS = {
    "clean": CSV.encode(),
    "byte-order mark": CSV.encode("utf-8-sig"),
    "utf-16 with tabs": DATA.to_csv(index=False, sep="\t").encode("utf-16"),
    "utf-16 unmarked": CSV.encode("utf-16-le"),
    "windows": CSV.replace("\n", "\r\n").encode("cp1252"),
    "two encodings": CSV.encode().replace("été".encode(), "été".encode("cp1252"), 2),
    "decimal commas": DATA.to_csv(index=False, sep=";", decimal=",").encode(),
    "quoted decimal commas": DATA.to_csv(index=False, decimal=",").encode(),
    "title and empty rows": ("Wages, 1987\n\n" + CSV.replace("\n", "\n,,\n", 3) + "\n\n").encode(),
    "padded names": CSV.replace("y,año,group", " Y , AÑO ,Group ").encode(),
    "stata's dot": DATA.to_csv(index=False, na_rep=".").encode(),
    "r's NA and row names": DATA.to_csv(na_rep="NA").encode(),
    "declared separator": ("sep=|\n" + DATA.to_csv(index=False, sep="|")).encode(),
    "thousands": DATA.assign(y=DATA.y.map("{:,.2f}".format)).to_csv(index=False).encode(),
}
WRITERS = {
    "data.xlsx": lambda path: DATA.to_excel(path, index=False, startrow=2, startcol=1),
    "data.parquet": DATA.to_parquet,
    "data.dta": lambda path: DATA.to_stata(path, write_index=False, version=118),
}


@pytest.mark.parametrize("form", [*TEXTS, *WRITERS])
def test_a_file_as_people_save_it_gives_the_same_fit(cli, form):
    path = form if form in WRITERS else "data.csv"
    WRITERS[form](path) if form in WRITERS else Path(path).write_bytes(TEXTS[form])
    fit = json.loads(cli("fit", "ols", path, "y ~ año + group", "--json").out)
    expected = smf.ols("y ~ año + group", DATA).fit()
    assert fit["params"] == pytest.approx(expected.params.to_dict())
    assert fit["std_errors"] == pytest.approx(expected.bse.to_dict())
    assert (fit["nobs"], fit["dropped"]) == (25, 5)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("y,x\n1,2\n2,two\n3,5\n", "row 3, column 'x': 'two' is not a number"),
        ("y;x\n1;1,234\n2;3\n3;5\n", "row 2, column 'x': '1,234' may have a decimal mark"),
        ("y;x\n1,5;2,5\n2,5;3.5\n3;5\n", "row 3, column 'x': '3.5' is not a number with"),
        ("y,x\n1,2\n2,3,4\n3,5\n4,4\n5,4\n", "row 3 has 3 cells"),
        ("y,x\n1,2\n2\n3,5\n", "row 3 has 1 cells"),
        ("y,x,x\n1,2,3\n", "two columns are called 'x'"),
        ("1,2\n3,4\n", "needs a header"),
        ("", "holds no table"),
        ("PK\x03\x04 not a workbook", "Cannot read"),
        ("y,xx\n1,2\n2,4\n4,5\n", "Unknown column 'x'. Did you mean 'xx'?"),
        ("y,x\n1,2\n2,2\n4,2\n", "'x' is collinear with 'Intercept'"),
    ],
)
def test_what_is_unclear_is_named(refused, text, cause):
    Path("data.csv").write_text(text)
    assert cause in refused("fit", "ols", "data.csv", "y ~ x")


def test_fit_takes_settings_and_prints_a_table(cli, refused):
    Path("data.csv").write_text(
        "y;x;g;remark\n1,000;1;a;1\n2,500;2;a;?\n2,750;3;b;2\n4,000;4;b;3\n"
    )
    shown = cli("fit", "ols", "data.csv", "y ~ x", "cluster=g", "decimal=,").out
    assert "clustered by g (2 clusters)" in shown
    assert "0.925" in shown
    assert "Did you mean 'ols.cluster'" in refused("fit", "ols", "data.csv", "y ~ x", "clustr=g")


def test_fit_gives_the_formula_to_the_estimator_inside_a_bootstrap(cli):
    data = DATA.assign(d=1 * (DATA.y > 0)).rename(columns={"año": "x"})
    data.to_csv("data.csv", index=False)
    words = "estimator=logit", "draws=30", "--json"
    shown = json.loads(cli("fit", "bootstrap", "data.csv", "d ~ x", *words).out)
    expected = Bootstrap(Logit("d ~ x"), draws=30).fit(data)
    assert shown["std_errors"] == pytest.approx(expected.std_errors.to_dict())


@given(
    st.lists(st.floats(allow_nan=False, allow_infinity=False) | st.none(), min_size=1, max_size=6),
    st.sampled_from([(",", "."), (";", ","), ("\t", ","), ("\t", "."), (";", ".")]),
    st.sampled_from(["utf-8", "utf-16", "cp1252"]),
)
def test_numbers_are_read_exactly_or_refused(numbers, dialect, encoding):
    frame = pd.DataFrame({"row": range(len(numbers)), "é": np.array(numbers, dtype=float)})
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "data.csv")
        frame.to_csv(path, sep=dialect[0], decimal=dialect[1], encoding=encoding, index=False)
        try:
            found = read_frame(path, "é")["é"]
        except StudyError:
            found = read_frame(path, "é", reading=Reading(decimal=dialect[1]))["é"]
    np.testing.assert_array_equal(found, frame["é"])


SUMMARIZE = (
    "summarize",
    "sim.csv",
    "estimate=b",
    "estimator=method",
    "rep=dataset",
    "figures=false",
)


def test_summarize_gives_what_a_run_of_its_own_gave(cli):
    cli("run", "study.yaml", "out=own", "estimators.f={_target_:mine.fragile}")
    names = {"dgp.n": "n", "estimate": "b", "estimator": "method", "rep": "dataset"}
    estimates = load("own").estimates().rename(columns=names).assign(parameter="mu", truth=0.5)
    estimates.to_csv("sim.csv", na_rep="NA")
    cli(*SUMMARIZE, "se=se", "df=df", "truth=truth", "parameter=parameter", "by=[n]", "out=there")
    own, there = (pd.read_csv(f"{out}/summary.csv") for out in ("own", "there"))
    pd.testing.assert_frame_equal(own.rename(columns={"dgp.n": "n"}), there)


def test_summarize_takes_a_grid_that_is_not_factorial_and_no_errors(cli, refused):
    rows = [(n, m, r, r * n) for n, m in [(1, "a"), (1, "b"), (2, "a")] for r in (1, 2, 3)]
    pd.DataFrame(rows, columns=["n", "method", "dataset", "b"]).to_csv("sim.csv", index=False)
    assert "replication 1 is in row 2 too" in refused(*SUMMARIZE)
    cli(*SUMMARIZE, "by=n", "truth=1", "out=run")
    summary = load("run").summary()
    assert summary.query("measure == 'bias'").value.tolist() == [1, 1, 3]
    assert "coverage" not in set(summary.measure)
    assert "Did you mean 'b'" in refused(*SUMMARIZE, "by=n", "se=bb")


def test_identifiers_and_column_names_are_never_confused(cli, refused):
    rows = [(s, "a", r, s + r) for s in (1, 2) for r in (1, 2)]
    pd.DataFrame(rows, columns=["scenario", "method", "dataset", "b"]).to_csv(
        "sim.csv", index=False
    )
    cli(*SUMMARIZE, "by=scenario", "out=run")
    means = load("run").summary().query("measure == 'mean'")
    assert dict(zip(means.scenario, means.value, strict=True)) == {1: 2.5, 2: 3.5}
    Path("sim.csv").write_text("spec,method,dataset,b\n1.1,a,1,0\n1.10,a,2,0\n")
    assert "'1.10' and '1.1' are one number" in refused(*SUMMARIZE, "by=spec")
    DATA.assign(big=10**17 + np.arange(30) // 2).to_csv("data.csv")
    assert "15 clusters" in cli("fit", "ols", "data.csv", "y ~ 1", "cluster=big").out


def test_a_blank_row_is_a_failure_only_where_nothing_else_marks_replications(cli):
    for text, failed in [("b,se\n1,1\n,\n2,1\n", 1), ("i,b,se\n1,1,1\n,,\n2,2,1\n", 0)]:
        Path("sim.csv").write_text(text)
        done = cli("summarize", "sim.csv", "estimate=b", "figures=false", f"out=run{failed}")
        assert "row 3" in done.err
        assert set(load(f"run{failed}").summary().failed) == {failed}


def test_a_scenario_keeps_its_name(cli):
    Path("sim.csv").write_text("design,b\n100_5,1\n100_5,2\n1005,3\n1005,5\n")
    cli("summarize", "sim.csv", "estimate=b", "by=design", "figures=false", "out=run")
    assert set(pd.read_csv("run/summary.csv", dtype=str).design) == {"100_5", "1005"}


def test_a_plug_in_keeps_a_setting_that_the_reader_has_too(cli):
    Path("own.py").write_text(
        "def total(data, formula, skip=0):\n    return {'sum': sum(data['y'][skip:])}\n"
    )
    Path("data.csv").write_text("y,x\n1,0\n2,1\n4,0\n8,1\n")
    shown = cli("fit", "own.total", "data.csv", "x ~ 1", "skip=1", "file.skip=5", "--json").out
    assert json.loads(shown)["params"] == {"sum": 6}


@pytest.mark.parametrize("kind", ["stata", "parquet"])
def test_a_file_keeps_the_precision_at_which_collinearity_is_judged(refused, kind):
    data = pd.DataFrame(np.random.default_rng(1).normal(size=(50, 3)), columns=["y", "a", "b"])
    data = data.assign(c=data.a - data.b).astype(np.float32)
    getattr(data, f"to_{kind}")(name := "d.dta" if kind == "stata" else "d.parquet")
    assert "precision that the data were stored in" in refused("fit", "ols", name, "y ~ a + b + c")
