import re
from xml.etree import ElementTree

import pytest
from support.firms import firms

from microcarlo.estimators import OLS, Probit, SpecificationError, WildBootstrap, compare

DATA = firms()
FITS = [OLS("y ~ x").fit(DATA), OLS("y ~ x + w", cov="hc3").fit(DATA), Probit("high ~ w").fit(DATA)]
AWKWARD = r"[a|b] <i>50% & $x_1^*$ \β"


def cells(table):
    lines = table.to_markdown().split("\n\n")[0].splitlines()
    return [[cell.strip() for cell in re.split(r"(?<!\\)\|", line)[1:-1]] for line in lines]


def test_each_fit_has_a_column_and_each_parameter_two_rows():
    header, _, *rows = cells(compare(FITS, parameters={"x": "Price", "w": "Wage"}))
    assert header == ["", "(1)", "(2)", "(3)"]
    assert [row[0] for row in rows[:5]] == ["Price", "", "Wage", "", "Estimator"]
    assert [row[2] for row in rows[:2]] == ["0.618", "(0.107)"]  # as R has them
    assert rows[0][3] == rows[1][3] == rows[2][1] == ""
    assert ["Errors", "classical", "hc3", "hessian"] in rows


def test_stars_and_intervals_are_the_fits_own():
    few = DATA[DATA.industry < 5]
    plain = OLS("y ~ x", cluster="industry")
    fits = [plain.fit(few), WildBootstrap(plain).fit(few)]
    table = compare(fits, parameters="x", stars=True, below="interval").to_text()
    assert re.search(r"^x +(\S+)\*\*\* +\1\*\n +\[0.*\] +\[-inf, inf\]$", table, re.MULTILINE)
    assert "(1), (2): Errors: clustered by industry (5 clusters)." in table
    assert "(2): P-values and intervals are the wild bootstrap's" in table


@pytest.mark.parametrize("scale", [1e3, 1e12])
def test_small_numbers_keep_their_digits(scale):
    fit = OLS("y ~ x").fit(DATA.assign(x=DATA.x * scale))
    estimate, error = (row[1] for row in cells(compare([fit], parameters=["x"]))[2:4])
    assert float(estimate) == pytest.approx(fit.values[1], rel=0.01, abs=0)
    assert float(error.strip("()")) == pytest.approx(fit.errors[1], rel=0.05, abs=0)


def test_a_withheld_error_is_blank_and_explained():
    table = compare([OLS("y ~ high", cluster="high").fit(DATA)], stars=True)
    assert cells(table)[3] == ["", ""]
    assert "*" not in table.to_text()
    assert "zero by construction" in table.to_text()


def test_a_users_text_stays_text():
    table = compare({AWKWARD: FITS[0]}, parameters={"x": AWKWARD})
    page = ElementTree.fromstring(f"<div>{table.to_html()}</div>")
    assert [cell.text for cell in page.iter("th")][1:3] == [AWKWARD] * 2
    assert re.sub(r"\\(.)", r"\1", cells(table)[2][0]) == AWKWARD
    assert (
        r"{[}a\textbar{}b{]} \textless{}i\textgreater{}50\% \& \$x\_1\textasciicircum{}{*}\$ "
        r"\textbackslash{}$\beta$ & 0."
    ) in table.to_latex()


@pytest.mark.parametrize(
    ("fits", "settings", "message"),
    [
        ([], {}, "at least one"),
        ([OLS("y ~ x")], {}, r"Column \(1\) is OLS, not the Result"),
        (FITS, {"parameters": ["X"]}, "Did you mean 'x'"),
        (FITS, {"below": "errors"}, "Did you mean 'error'"),
    ],
)
def test_mistakes_are_named(fits, settings, message):
    with pytest.raises(SpecificationError, match=message):
        compare(fits, **settings)
