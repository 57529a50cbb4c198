import formulaic
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from microcarlo.estimators.core.data.sums import plain_sum

TERMS = [
    "x",
    "y",
    "_z",
    "x1",
    "C",
    "I",
    "np",
    "e5",
    "0",
    "1",
    "2",
    "True",
    "in",
    "lag(y)",
    "lag(y,2)",
    "C(g)",
    "f(in)",
    "log(x)",
    "a:b",
    "x.y",
    "é",
    "-x",
]
TERMS += ["lag(y, 2)", "lag(y, 0)", "lag(y, 02)", "lag( y)", "log (x)", " x ", "x\n", ""]


@settings(max_examples=200)
@given(st.lists(st.sampled_from(TERMS), min_size=1, max_size=4), st.sampled_from(["+", " + "]))
def test_a_plain_sum_is_read_as_formulaic_reads_it(terms, plus):
    text = plus.join(terms)
    for intercept, formula in ((True, f"y ~{text}"), (False, f"{text}~ x")):
        if (ours := plain_sum(text, intercept=intercept)) is not None:
            parsed = formulaic.Formula(formula)
            factors = [term.factors for term in (parsed.rhs if intercept else parsed.lhs)]
            assert [[one.expr for one in some] for some in factors] == [[one] for one in ours]
            looked_up = [some[0].eval_method.value == "lookup" for some in factors]
            assert looked_up == [one.isidentifier() for one in ours]


@pytest.mark.parametrize(
    ("text", "terms"),
    [("x + lag(y, 2)", ["1", "x", "lag(y, 2)"]), ("0 + C(g)", ["C(g)"]), ("x * w", None)],
)
def test_the_usual_formulas_are_plain(text, terms):
    assert plain_sum(text, intercept=True) == terms
