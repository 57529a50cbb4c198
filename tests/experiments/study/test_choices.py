from dataclasses import asdict

import pytest
from hydra import compose, initialize_config_dir
from omegaconf import OmegaConf

from microcarlo.experiments import StudyError, StudyWarning

MEAN = "estimators: {mean: {_target_: mine.Mean}}\n"
GROUPS = {
    "dgp/small.yaml": "_target_: mine.Normal\nn: 5\n",
    "dgp/large.yaml": "_target_: mine.Normal\nn: 50\nmu: 9\n",
    "method/plain.yaml": "_target_: mine.Mean\n",
    "method/shifted.yaml": "_target_: mine.Mean\nshift: 1\n",
    "wait/none.yaml": "seconds: 0\n",
    "wait/long.yaml": "seconds: 3\n",
    "experiment/big.yaml": "# @package _global_\ndefaults: [override /dgp: large]\ndgp: {mu: 4}\n",
    "experiment/short.yaml": "# @package _global_\nreps: 7\n",
}
STUDY = """
defaults: [{dgp: small}, {method@estimators.one: plain}, {wait: none}, _self_]
dgp: {mu: 2}
estimators:
  one:
    pause: ${wait.seconds}
"""


@pytest.mark.parametrize(
    "words",
    [
        [],
        ["dgp=large"],
        ["dgp.n=3", "dgp=large"],
        ["estimators.one.pause=1", "method@estimators.one=shifted"],
        ["wait=long"],
        ["+experiment=big"],
        ["dgp=small", "+experiment=big"],
        ["+experiment=big", "~dgp.mu", "wait.seconds=2"],
    ],
    ids=" ".join,
)
def test_the_study_is_what_hydra_composes(built, folder, words):
    ((design, estimator),) = built(STUDY, *words, files=GROUPS)
    with initialize_config_dir(str(folder), version_base=None):
        hydras = OmegaConf.to_container(compose("study", words), resolve=True)
    assert {"_target_": "mine.Normal", **asdict(design)} == {"mu": 0.5} | hydras["dgp"]
    assert {"_target_": "mine.Mean", **asdict(estimator)} == {"shift": 0} | hydras["estimators"][
        "one"
    ]


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ("", ["dgp=large,small", "wait=long,none"]),
        ("", ["dgp=glob(*)", "wait=glob(*,exclude=x*)"]),
        ("sweep: {dgp: [large, small], wait: [long, none]}", []),
        ("hydra: {sweeper: {params: {dgp: 'glob(*)', wait: 'long,none'}}}", []),
    ],
)
def test_options_sweep_and_each_keeps_the_files_settings(built, more, words):
    found = [(d.n, d.mu, e.pause) for d, e in built(STUDY + more, *words, files=GROUPS)]
    assert found == [(50, 2, 3), (50, 2, 0), (5, 2, 3), (5, 2, 0)]


def test_a_grid_that_leaves_a_group_alone_has_the_files_option(built):
    found = built(STUDY + "sweep: [{dgp: [large]}, {dgp.mu: 1}]", files=GROUPS)
    assert [(d.n, d.mu) for d, _ in found] == [(50, 2), (5, 1)]


def test_a_setting_that_the_chosen_design_cannot_keep_is_named(built):
    with pytest.warns(StudyWarning, match="does not take the file's mu"):
        ((design, _),) = built(
            STUDY + "  two: ols", "dgp=static_panel", "~estimators.one", files=GROUPS
        )
    assert type(design).__name__ == "StaticPanel"
    written = "dgp: {_target_: mine.Normal, n: 8, mu: 3}\n" + MEAN
    with pytest.warns(StudyWarning, match="replaces the file's 'dgp', with its n, mu"):
        built(written, "dgp=static_panel")
    assert asdict(built(written, "dgp=small")[0][0]) == {"n": 5, "mu": 3}


@pytest.mark.parametrize("study", ["defaults:\n  - dgp: ???\n", "dgp: ???\n"])
def test_a_choice_that_is_left_open(built, study):
    assert asdict(built(study + MEAN, "dgp.mu=1", "dgp=small", files=GROUPS)[0][0]) == {
        "n": 5,
        "mu": 1,
    }
    with pytest.raises(StudyError, match=r"dgp.*\?\?\?"):
        built(study + MEAN)


def test_hydras_folders_and_search_path(built):
    files = {"shared/dgp/odd.yaml": "_target_: mine.Normal\nn: 7"}
    block = "hydra: {searchpath: ['file://shared'], run: {dir: one}, sweep: {dir: many}}\n"
    assert built("defaults: [{dgp: odd}]\n" + block + MEAN, files=files)[0][0].n == 7
    for words, out in [([], "one"), (["dgp.n=1,2"], "many"), (["out=mine"], "mine")]:
        built("defaults: [{dgp: odd}]\n" + block + MEAN, *words)
        assert built.prepared.execution["out"] == out


@pytest.mark.parametrize(
    ("study", "words", "cause"),
    [
        (STUDY + "hydra: {job: {chdir: true}}", [], "'hydra.job.chdir' is not supported"),
        (STUDY, ["hydra/launcher=joblib"], "hydra/launcher' is not supported"),
        (STUDY.replace("_self_", "{override hydra/sweeper: optuna}"), [], "'hydra/sweeper' is not"),
        (STUDY, ["wait=lng"], "Did you mean 'long'"),
        (STUDY, ["dgp=glob(x*)"], "matches no file"),
        (STUDY, ["dgp.n=glob(*)"], "matches no file"),
        (STUDY, ["~experiment"], "Cannot remove 'experiment'"),
        (STUDY, ["+experiment=big,short"], "differ in 'reps'"),
        (STUDY, ["+method=plain"], "Nothing uses the settings of the group 'method'"),
        (STUDY, ["level=0.9,0.95"], "'level' cannot be swept"),
    ],
    ids=lambda value: "study" if "defaults" in value else None,
)
def test_what_is_not_supported_is_refused_by_name(built, study, words, cause):
    with pytest.raises(StudyError, match=cause):
        built(study, *words, files=GROUPS)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_part_is_read_as_the_study_is(built, encoding):
    part = "# @package _global_\r\ntitle: Biais de ${\\beta}$ estimé\r\ndgp: {n: 025, mu: -.5}\r\n"
    files = GROUPS | {"experiment/french.yaml": part.encode(encoding)}
    assert asdict(built(STUDY, "+experiment=french", files=files)[0][0]) == {"n": 25, "mu": -0.5}
    assert built.prepared.plan.studies[0].settings["title"] == "Biais de ${\\beta}$ estimé"
