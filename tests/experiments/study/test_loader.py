import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from microcarlo.experiments import StudyError
from microcarlo.experiments.study.loader import as_yaml, read_yaml
from microcarlo.experiments.study.overrides import parse_overrides
from microcarlo.experiments.study.sweep import grids


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("yaml") / "study.yaml"

    def read(text):
        path.write_text(text, encoding="utf-8")
        return read_yaml(path)

    return read


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("025", 25),
        ("[08, 050]", [8, 50]),
        ("-.5", -0.5),
        ("+.5e-1", 0.05),
        ("\N{MINUS SIGN}0.5", -0.5),
        ("2.0", 2.0),
        ("100_000", 100000),
        ("100_5", "100_5"),
        ("'025'", "025"),
        ("[50,100]", [50, 100]),
        ("-.inf", -math.inf),
        ("2019-10-01", "2019-10-01"),
        ("{1: 0.8}", {1: 0.8}),
        (r"\\server\share\a.csv", r"\\server\share\a.csv"),
    ],
)
def test_a_value_is_the_same_in_a_file_and_on_the_command_line(read, typed, meant):
    assert repr(read(f"dgp:\n  a: {typed}")["dgp"]["a"]) == repr(meant)
    assert repr(parse_overrides([f"dgp.a={typed}"])[0].value) == repr(meant)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("sweep: {dgp.n: [2:5]}", "'2:5' is not a number"),
        ("sweep:\n  dgp.n: 100:100:500", "'100:100:500' is not a number"),
        ("sweep: {dgp.n: [500, 1,000]}", "'1,000' could be one number or two"),
        ("sweep: {dgp.mu: [0,5, 0,7]}", "Write 0.5"),
        ("sweep:\n  dgp.n: 10, 40", r"write \[10, 40\]"),
        ("dgp:\n  mu: 0,5", "line 2: '0,5' is not a number"),
        ("dgp: {n: 1,000}", "'1,000' is split"),
        ("dgp: {equations: {y: normal(0, 1)}}", "unclosed bracket"),
        ("reps: 1\nreps: 2", "duplicate key reps"),
        ("dgp:\n\tn: 1", "in place of tabs"),
    ],
)
def test_what_is_doubtful_is_refused_with_its_cause(read, text, cause):
    with pytest.raises(StudyError, match=cause):
        read(text)


def test_names_stay_names(read):
    tree = read("estimators: {on: a, no: b}\nreference: no\nout: 007\nfigures: no")
    assert tree == {"estimators": {"on": "a", "no": "b"}, "reference": "no", "out": "007"} | {
        "figures": False
    }


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("range(0.7,1.0,0.1)", [0.7, 0.8, 0.9]),
        ("range(-.3, .2, .1)", [-0.3, -0.2, -0.1, 0.0, 0.1]),
        ("range(5, 0, step=-2)", [5, 3, 1]),
        ("range(1e3,3e3,1e3)", [1000, 2000]),
    ],
)
def test_a_range_is_decimal_and_stops_before_its_end(read, typed, meant):
    assert repr(parse_overrides([f"dgp.a={typed}"])[0].value) == repr(meant)
    assert grids(read(f"sweep:\n  dgp.a: {typed}")["sweep"]) == [{"dgp.a": meant}]


def test_a_range_inside_one_of_hydras_functions():
    assert parse_overrides(["a=sort(range(0.7,1.0,0.1),reverse=true)"])[0].value == [0.9, 0.8, 0.7]


@pytest.mark.parametrize(
    ("word", "cause"),
    [
        ("a=range(1,5,0)", "step"),
        ("a=range(5,1)", "0 values"),
        ("a=500,1,000", "one number or two"),
    ],
)
def test_a_doubtful_override(word, cause):
    with pytest.raises(StudyError, match=cause):
        parse_overrides([word])


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.lists(st.text("019.,:-_eno ") | st.integers() | st.floats(allow_nan=False), max_size=4))
def test_settings_that_are_shown_read_back_the_same(read, values):
    assert repr(read(as_yaml({"vars": values}))) == repr({"vars": values})
