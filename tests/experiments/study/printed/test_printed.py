"""One table, typed in the ways that papers lay it out."""

import warnings
from pathlib import Path

import pandas as pd
import pytest

from microcarlo.experiments import StudyError
from microcarlo.experiments.study.load import prepare

STUDY = {
    "dgp": {
        "n": 50,
        "rho": 0,
        "rows": "n",
        "equations": {"x": "normal()", "y": "rho * x + normal()"},
        "truth": {"x": "rho"},
    },
    "estimators": {name: {"_target_": "ols", "formula": "y ~ x"} for name in ("ols", "two_step")},
    "sweep": {"dgp.n": [50, 1000], "dgp.rho": [0, 0.5]},
}
ROWS = {
    (50, 0): "-0.011 0.120 0.013 0.140",
    (50, 0.5): "0.021 0.220 -0.023 0.240",
    (1000, 0): "0.031 0.320 0.033 0.340",
    (1000, 0.5): "-0.041 0.420 0.043 0.440",
}
ACROSS = [(e, m) for e in ("ols", "two_step") for m in ("bias", "sd")]
CELLS = {
    (*scenario, *column): (float(text), 0.001)
    for scenario, row in ROWS.items()
    for column, text in zip(ACROSS, row.split(), strict=True)
}
NUMBERS = [number for row in ROWS.values() for number in row.split()]


@pytest.fixture
def read(tmp_path):
    def read(text, study=STUDY, file="table.csv", **spec):
        if callable(text):
            text(tmp_path / file)
        else:
            Path(tmp_path, file).write_text(text, encoding="utf-8")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            tree = study | {"published": {"file": file, **spec}}
            plan = prepare("paper", tree, tmp_path).plan.studies[0]
        found = {}
        for cell in plan.cells:
            swept = [] if cell.scenario is None else plan.scenarios[cell.scenario].swept.values()
            what = cell.estimator, *filter(None, [cell.parameter]), cell.measure
            found[(*swept, *what)] = cell.value, cell.unit
        return found

    return read


def typed(form):
    """A layout with the numbers put in for <0> to <15>."""
    for position, number in enumerate(NUMBERS):
        form = form.replace(f"<{position}>", number)
    return form


BODY = (
    "50,0,<0>,<1>,<2>,<3>\n,0.5,<4>,<5>,<6>,<7>\n1000,0,<8>,<9>,<10>,<11>\n"
    ",0.5,<12>,<13>,<14>,<15>\n"
)
PAGE = typed(",,OLS,,Two-step,\nn,rho,Bias,SD,Bias,SD\n" + BODY)
BRACKETS = typed(
    "n,rho,OLS,Two step\n50,0,<0> (<1>),<2> (<3>)\n,0.5,<4>** (<5>),<6>(<7>)\n"
    "1000,0,<8> (<9>),<10> (<11>)\n,0.5,<12> (<13>),<14> (<15>)\n"
)
BELOW = typed(
    "n,rho,OLS,Two step\n50,0,<0>,<2>\n,,(<1>),(<3>)\n,0.5,<4>,<6>\n,,(<5>),(<7>)\n"
    "1000,0,<8>,<10>\n,,(<9>),(<11>)\n,0.5,<12>,<14>\n,,(<13>),(<15>)\n"
)
LAYOUTS = {
    "two rows of headings": PAGE,
    "headings at the right of their span": PAGE.replace(",,OLS,,Two-step,", ",,,OLS,,Two-step"),
    "headings without blanks": PAGE.replace(",,OLS,,Two-step,\nn,rho", "n,rho,OLS,Two-step\n,"),
    "one row of headings": typed(
        "N,\u03c1,OLS bias,ols_sd,Bias (two-step),Two step: Std. Dev.\n" + BODY
    ),
    "a title, numbered columns and a note": (
        "Table 2: Monte Carlo results\n\n"
        + PAGE.replace("SD\n", "SD\n,,(1),(2),(3),(4)\n")
        + "Notes: 1000 replications, as in the text.\n"
    ),
    "minus signs from a PDF": PAGE.replace("-0.0", "\u22120.0", 1).replace("-0.0", "\u2013 .0"),
    "semicolons": PAGE.replace(",", ";").replace(".", ",").replace("1000", "1.000"),
    "tabs and thousands": PAGE.replace(",", "\t").replace("1000", "1,000"),
    "spaces from a PDF": "Table 2. Results of the experiment\n"
    + PAGE.replace(",,", ",").replace(",", " ").replace("Two-", "Two "),
    "aligned": "".join("".join(f"{c:>10}" for c in row.split(",")) + "\n" for row in PAGE.split()),
    "markdown": "".join(
        f"| {row.replace(',', ' | ')} |\n" for row in PAGE.replace("SD\n", "SD\n---,---\n").split()
    ),
    "latex": (
        "\\begin{tabular}{llrrrr}\n\\toprule\n"
        " & & \\multicolumn{2}{c}{OLS} & \\multicolumn{2}{c}{\\textbf{Two-step}} \\\\\n"
        "\\cmidrule(lr){3-4} \\cmidrule(lr){5-6}\n"
        "$n$ & $\\rho$ & Bias & SD & Bias & SD \\\\ \\hline\n"
        + typed(BODY).replace(",", " & ").replace("\n", " \\\\\n").replace("-", "$-$")
        + "\\bottomrule\n\\end{tabular}\n"
    ),
    "panels": typed(
        ",OLS,,Two-step,\nrho,Bias,SD,Bias,SD\nPanel A: N = 50\n0,<0>,<1>,<2>,<3>\n"
        ".5,<4>,<5>,<6>,<7>\n"
        ",,Panel B. Large samples (N = 1000),,\n0,<8>,<9>,<10>,<11>\n.5,<12>,<13>,<14>,<15>\n"
    ),
    "panels of measures, each with its headings": typed(
        "Bias\nn,rho,OLS,Two-step\n50,0,<0>,<2>\n50,.5,<4>,<6>\n1000,0,<8>,<10>\n"
        "1000,.5,<12>,<14>\n\n"
        "Standard deviation\nn,rho,Two-step,OLS\n50,0,<3>,<1>\n50,.5,<7>,<5>\n"
        "1000,0,<11>,<9>\n1000,.5,<15>,<13>\n"
    ),
    "measures down": typed(
        "n,rho,,OLS,Two-step\n50,0,Bias,<0>,<2>\n,,s.d.,(<1>),(<3>)\n,0.5,Bias,<4>,<6>\n"
        ",,s.d.,(<5>),(<7>)\n"
        "1000,0,Bias,<8>,<10>\n,,s.d.,(<9>),(<11>)\n,0.5,Bias,<12>,<14>\n,,s.d.,(<13>),(<15>)\n"
    ),
    "scenarios across": typed(
        ",,n = 50,,n = 1000,\nMethod,,\u03c1 = 0,\u03c1 = .5,\u03c1 = 0,\u03c1 = .5\n"
        "OLS,Bias,<0>,<4>,<8>,<12>\n,SD,<1>,<5>,<9>,<13>\n"
        "Two-step,Bias,<2>,<6>,<10>,<14>\n,SD,<3>,<7>,<11>,<15>\n"
    ),
    "bare numbers across, and indented labels": typed(
        ",50,,1000,\n,0,0.5,0,0.5\nOLS\n  Bias,<0>,<4>,<8>,<12>\n  SD,<1>,<5>,<9>,<13>\n"
        "Two-step\n  Bias,<2>,<6>,<10>,<14>\n  SD,<3>,<7>,<11>,<15>\n"
    ),
    "a setting's name above its values": typed(
        ",,,n,\nestimator,statistic,rho,50,1000\nOLS,bias,0,<0>,<8>\n,,0.5,<4>,<12>\n"
        ",sd,0,<1>,<9>\n,,0.5,<5>,<13>\n"
        "Two step,bias,0,<2>,<10>\n,,0.5,<6>,<14>\n,sd,0,<3>,<11>\n,,0.5,<7>,<15>\n"
    ),
    "settings as the labels of rows": typed(
        ',OLS,,Two-step,\n,Bias,SD,Bias,SD\n"n=50, rho=0",<0>,<1>,<2>,<3>\n'
        "rho=0.5,<4>,<5>,<6>,<7>\n"
        '"n=1000, rho=0",<8>,<9>,<10>,<11>\nrho=0.5,<12>,<13>,<14>,<15>\n'
    ),
    "tables side by side": typed(
        "n,rho,OLS,,Two-step,,n,OLS,,Two-step,\n,,Bias,SD,Bias,SD,,Bias,SD,Bias,SD\n"
        "50,0,<0>,<1>,<2>,<3>,1000,<8>,<9>,<10>,<11>\n,0.5,<4>,<5>,<6>,<7>,,<12>,<13>,<14>,<15>\n"
    ),
    "brackets that a heading explains": BRACKETS.replace(
        "OLS,Two step", "OLS,Two step\n,,Bias (SD),Bias (SD)"
    ),
    "one cell a row": "n,rho,estimator,measure,value\n"
    + "".join(f"{','.join(map(str, key))},{value:.3f}\n" for key, (value, _) in CELLS.items()),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_cells(read, layout):
    assert read(LAYOUTS[layout]) == CELLS


@pytest.mark.parametrize(
    "text", [BRACKETS, BELOW, BRACKETS.replace(",", " "), BELOW.replace(",", " ")]
)
def test_the_study_says_what_stands_in_brackets(read, text):
    with pytest.raises(StudyError, match=r"row [23].*published\.brackets"):
        read(text, measure="bias")
    with pytest.raises(StudyError, match=r"row 2.*published\.measure"):
        read(text, brackets="sd")
    assert read(text, measure="bias", brackets="sd") == CELLS
    assert len(read(text, measure="bias", brackets="skip")) == 8


@pytest.mark.parametrize(
    "text",
    [
        "n \\ rho;0;0,5\n50;0,1;0,2\n",
        ",,rho,\n#,Sample size,0,0.5\n1,50,0.1,0.2\n",
        "n,rho,sd (MC error)\n50,0,0.1 (0.01)\n50,0.5,0.2 \u00b1 0.01\n",
    ],
)
def test_a_table_of_one_estimator(read, text):
    study = STUDY | {"estimators": {"ols": STUDY["estimators"]["ols"]}}
    expected = {(50, 0, "", "sd"): (0.1, 0.1), (50, 0.5, "", "sd"): (0.2, 0.1)}
    assert read(text, study, measure="sd") == expected


def test_two_kinds_of_bracket(read):
    found = read("n,rho,ols\n50,0,0.1 (0.25) [94%]\n", measure="mean", brackets=["sd", "coverage"])
    assert list(found.values()) == [(0.1, 0.1), (0.25, 0.01), (0.94, 0.01)]
    assert [key[-1] for key in found] == ["mean", "sd", "coverage"]


@pytest.mark.parametrize(
    ("heading", "cell", "spec", "expected"),
    [
        ("Coverage", "94.5%", {}, ("coverage", 0.945, 0.001)),
        ("95% coverage (%)", "94.5", {}, ("coverage", 0.945, 0.001)),
        ("CP", "94.5", {"scale": {"coverage": 100}}, ("coverage", 0.945, 0.001)),
        ("Size at 5%", ".052", {}, ("size", 0.052, 0.001)),
        ("Bias \u00d7 100", "-1.20", {}, ("bias", -0.012, 0.0001)),
        ("MSE (\u00d710\u00b3)", "12", {}, ("mse", 0.012, 0.001)),
        ("RMSE", "1.2", {"scale": 10}, ("rmse", 0.12, 0.01)),
        ("RMSE", "1.2\u00d710\u207b\u00b3", {}, ("rmse", 0.0012, 0.0001)),
        ("SE", "0.10", {"names": {"SE": "mean_se"}}, ("mean_se", 0.1, 0.01)),
    ],
)
def test_a_scale_applies_to_the_value_and_to_its_rounding(read, heading, cell, spec, expected):
    found = read(f"n,rho,OLS\n,,{heading}\n50,0,{cell}\n", **spec)
    assert found == {(50, 0, "ols", expected[0]): expected[1:]}


def test_names_translate_labels_and_leave_cells_out(read):
    text = "Design,Errors,LS,GMM,Oracle\nDGP 1,Independent,0.1,0.2,n.c.\nDGP 2,Correlated,0.3,-,1\n"
    names = {
        "LS": "ols",
        "GMM": "two_step",
        "Oracle": None,
        "DGP 1": {"n": 50},
        "DGP 2": "n = 1000",
    }
    names |= {"Independent": {"rho": 0}, "Correlated": {"dgp.rho": 0.5}}
    assert read(text, names=names, measure="rmse") == {
        (50, 0, "ols", "rmse"): (0.1, 0.1),
        (50, 0, "two_step", "rmse"): (0.2, 0.1),
        (1000, 0.5, "ols", "rmse"): (0.3, 0.1),
    }


def test_a_name_that_is_a_setting_and_a_parameter_or_an_estimator_and_a_measure(read):
    study = {
        "dgp": STUDY["dgp"] | {"truth": {"rho": "rho", "x": "rho"}},
        "estimators": dict.fromkeys(("mean", "median"), STUDY["estimators"]["ols"]),
        "sweep": {"dgp.rho": [0, 0.5]},
    }
    found = read("rho,Mean,,Median,\n,rho,x,rho,x\n0.5,0.5,0.2,0.3,0.4\n", study, measure="sd")
    assert [key[1:3] for key in found] == [(e, p) for e in ("mean", "median") for p in ("rho", "x")]
    assert {key[0] for key in found} == {0.5}


def test_a_blank_repeats_a_setting_that_the_study_does_not_have(read):
    study = STUDY | {"sweep": {"dgp.n": [50]}}
    found = read("n,estimator,bias\n50,ols,1\n99,ols,2\n,two_step,3\n", study)
    assert list(found) == [(50, "ols", "bias"), ("ols", "bias"), ("two_step", "bias")]


def test_text_in_columns_may_lack_a_number(read):
    text = "n    rho   ols    two_step\n50   0     0.1    0.2\n     0.5   0.3\n"
    assert read(text, measure="sd")[50, 0.5, "ols", "sd"] == (0.3, 0.1)


@pytest.mark.parametrize("file", ["table.xlsx", "table.parquet", "table.dta"])
def test_formats_that_drop_trailing_zeros(read, file):
    long = pd.DataFrame([(*key, value) for key, (value, _) in CELLS.items()])
    long.columns = ["n", "rho", "estimator", "measure", "value"]
    if file.endswith("xlsx"):  # with merged headings and labels
        page = long.pivot(index=["n", "rho"], columns=["estimator", "measure"], values="value")
        page.columns.names = [None, None]
        assert read(page.to_excel, file=file) == {
            key: (value, 0.01 if key[-1] == "sd" else 0.001) for key, (value, _) in CELLS.items()
        }
    else:
        assert (
            read(
                long.to_parquet
                if "parquet" in file
                else lambda path: long.to_stata(path, write_index=False),
                file=file,
            )
            == CELLS
        )


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("Two-step", "GMM", r"row 1: 'GMM' is no estimator.*published\.names"),
        ("Two-step", "Two-stepp", "Did you mean 'two_step'"),
        ("OLS,,Two-step", "LS,,GMM", r"row 3.*no label tells.*published\.names"),
        ("SD", "S.E.", "may be mean_se or sd"),
        ("SD", "Coverage 90%", "'Coverage 90%' is no"),
        ("Bias", "Bias (%)", "may be relative"),
        ("Bias,SD", "SD,Bias", "row 3.*sd cannot be -0.011"),
        ("0.220", "O.220", "row 4, column 'SD': 'O.220' is not a number"),
        ("-0.011", "(0.011)", "row 3.*may be negative"),
        (",0.240", "", "row 4 has 5 cells"),
        ("1000,0,", "Heavy tails\n1000,0,", "row 5: 'Heavy tails'"),
        ("0.440\n", "0.440\nAll entries are multiplied by 100.\n", r"row 7.*published\.scale"),
        ("50,0,", ",0,", "row 3.*'n' is blank"),
    ],
)
def test_what_is_unclear_is_named_with_its_row(read, old, new, cause):
    with pytest.raises(StudyError, match=cause):
        read(PAGE.replace(old, new))
