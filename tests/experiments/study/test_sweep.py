import itertools

from hypothesis import given
from hypothesis import strategies as st

from microcarlo.experiments.study.overrides import parse_overrides
from microcarlo.experiments.study.sweep import expand, grids

GRID = st.dictionaries(
    st.sampled_from(["dgp.a", "dgp.b", "vars.c"]),
    st.lists(st.integers(0, 3) | st.sampled_from(["x", "y"]), min_size=1, max_size=3),
)


@given(st.lists(GRID, min_size=1, max_size=3))
def test_a_sweep_holds_each_combination_once_in_order(sweep):
    expected = []
    for grid in sweep:
        for values in itertools.product(*grid.values()):
            if (scenario := dict(zip(grid, values, strict=True))) not in expected:
                expected.append(scenario)
    assert expand(grids(sweep)) == expected


WORDS = st.sampled_from(["N(0,4)", "0.5N(-6,9)+0.5N(6,9)", "y ~ lag(y, 2) + x", "été", "auto"])


@given(st.lists(st.integers() | st.floats(allow_nan=False) | WORDS, min_size=1, max_size=4))
def test_a_comma_sweep_gives_back_its_values(values):
    (override,) = parse_overrides([f"dgp.a={','.join(map(str, values))}"])
    assert list(override.values) == values
