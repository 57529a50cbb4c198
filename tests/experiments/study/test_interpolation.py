import pytest

from microcarlo.experiments import StudyError, StudyWarning

KEEP = {"keep.py": "def fit(data, a=None, b=None):\n    return {'mu': 0.0}\n"}


def study(a, rest=""):
    estimators = f"estimators:\n  e:\n    _target_: keep.fit\n    b: 4\n    a: {a}\n"
    return f"dgp: {{_target_: mine.Normal}}\n{rest}\n{estimators}"


@pytest.mark.parametrize(
    ("typed", "rest", "words", "meant"),
    [
        ("${vars.x}", "vars: {x: 2.0}", [], 2.0),
        ("${vars.x}", "vars: {x: {1: [2.0, .inf]}}", [], {1: [2.0, float("inf")]}),
        ("${vars.x}", "vars: {x: 1}", ["vars.x=2.0"], 2.0),
        ("${.b}", "", [], 4),
        ("${..e.b}", "", [], 4),
        ("${dgp.n}", "", [], 20),
        ("${seed}", "", [], 1),
        ("${seed}", "seed: ${oc.env:TASK}", [], 12),
        ("${reps}", "size: 3\nreps: ${size}", [], 3),
        ("${size}", "size: 3", ["size=5"], 5),
        ("${oc.env:ABSENT,0.25}", "", [], 0.25),
        ("run ${oc.env:TASK}", "", [], "run 12"),
        ("???", "", ["estimators.e.a=1"], 1),
        ("[1, 2]", "", ["estimators.e.a.1=5"], [1, 5]),
        ("[[1, 2]]", "", ["estimators.e.a[0][0]=5"], [[5, 2]]),
        ("{1: 2}", "", ["estimators.e.a.1=5", "estimators.e.a.3=6"], {1: 5, 3: 6}),
    ],
)
def test_what_a_plugin_receives(built, monkeypatch, typed, rest, words, meant):
    monkeypatch.setenv("TASK", "12")
    ((_, estimator),) = built(study(typed, rest), *words, files=KEEP)
    assert repr(estimator.keywords["a"]) == repr(meant)


@pytest.mark.parametrize(
    ("typed", "rest", "words", "cause"),
    [
        ("???", "", [], r"give estimators.e.a=VALUE"),
        ("1", "reps: ???", [], "give reps=VALUE"),
        ("${oc.env:ABSENT}", "", [], "ABSENT"),
        ("${.a}", "", [], "estimators.e.a"),
        ("${hydra:job.name}", "", [], "hydra"),
        ("1", "out: n${dgp.n}", ["dgp.n=1,2"], "'dgp.n' is swept"),
        ("[1, 2]", "", ["estimators.e.a.2=5"], "has 2 values"),
        ("null", "", ["estimators.e.a.0=5"], "give it whole"),
        ("1", "sizes: 3", [], "Unknown setting 'sizes'"),
    ],
)
def test_what_cannot_be_filled_in_is_refused(built, typed, rest, words, cause):
    with pytest.raises(StudyError, match=cause):
        built(study(typed, rest), *words, files=KEEP)


def test_the_folder_and_the_title_are_filled_in(built, monkeypatch):
    monkeypatch.setenv("SCRATCH", "/big")
    rest = "out: ${oc.env:SCRATCH}/s${seed}\ntitle: ${x}_i$ at ${reps}\ndescription: ${dgp.m}"
    with pytest.warns(StudyWarning, match="dgp.m.*left as typed"):
        built(study(1, rest), files=KEEP)
    assert built.prepared.execution["out"] == "/big/s1"
    assert built.prepared.plan.studies[0].settings["title"] == "${x}_i$ at 1000"


def test_a_setting_of_ones_own_sweeps(built):
    found = built(study("${size}", "size: 3"), "size=1,2", files=KEEP)
    assert [estimator.keywords["a"] for _, estimator in found] == [1, 2]
