import doctest
import inspect
import pkgutil
import re
import shlex
from pathlib import Path

import pytest

from microcarlo.experiments.cli.model import Model
from microcarlo.experiments.study.catalogue import entries, find_study
from microcarlo.experiments.study.designs import in_full
from microcarlo.experiments.study.loader import read_yaml
from microcarlo.experiments.study.objects import instantiate


def section(text, heading):
    return re.search(rf"^{heading}.*:\n((?:  .*\n)+)", text, re.MULTILINE)[1]


@pytest.mark.parametrize(
    ("group", "name"), [(group, name) for group in ("dgp", "estimator") for name in entries(group)]
)
def test_a_class_has_every_setting_and_examples_that_run(cli, group, name):
    text = cli("show", group, name).out
    target = pkgutil.resolve_name(read_yaml(entries(group)[name])["_target_"])
    listed = re.findall(r"^  (?:dgp\.)?(\w+)", section(text, "Settings"), re.MULTILINE)
    assert listed == list(inspect.signature(target).parameters)

    Path("part.yaml").write_text(section(text, "In a study file"))
    tree = read_yaml(Path("part.yaml"))
    node = tree["dgp"] if group == "dgp" else tree["estimators"][name]
    assert isinstance(instantiate(in_full(node, group, Path()), group), target)
    for command in re.findall(r"^  microcarlo fit .*", text, re.MULTILINE):
        _, _, estimator, _, formula, *words = shlex.split(command)
        assert isinstance(Model.of(estimator, formula, words).estimator, target)
    for study in re.findall(r"^  microcarlo run (\S+)", text, re.MULTILINE):
        assert find_study(study).is_file()

    # The doctests run an estimator's example. What is new here is that it needs nothing else.
    source = "".join(one.source for one in doctest.DocTestParser().get_examples(text))
    names = {}
    exec(source if group == "dgp" else "\n".join(re.findall(r".*\bimport .*", source)), names)
    assert names[target.__name__] is target
    assert "np." not in source or "np" in names


def test_every_study_and_paper_is_shown_with_an_example(cli):
    for name in entries("study") | entries("paper"):
        text = cli("show", "paper" if name in entries("paper") else "study", name).out
        assert re.search(r"^  reps +\d", text, re.MULTILINE), name
        assert shlex.split(section(text, "Example"))[2] == name


def test_a_study_has_its_sweep_and_defaults_and_its_example_runs(cli):
    text = cli("show", "nickell").out
    assert re.search(r"dgp\.t +3, 5, 10, 20 \(swept\)", text)
    assert re.search(r"dgp\.start +stationary", text)
    assert "formula=y ~ lag(y)" in text
    example = shlex.split(section(text, "Example"))[1:]
    assert "20 replications" in cli(*example, "jobs=1", "figures=false").out


def test_a_file_a_class_and_equations_are_shown(cli):
    assert re.search(r"dgp\.n +10, 40 \(swept\)", cli("show", "study.yaml").out)
    assert cli("show", "OLS").out == cli("show", "estimator", "ols").out
    both = cli("show", "hausman_taylor").out
    assert re.findall(r"^hausman_taylor \((\w+)", both, re.MULTILINE) == ["estimator", "study"]
    assert "levels" in cli("show", "equations").out


def test_the_list_is_short_and_its_kinds_have_the_rest(cli):
    short = cli("list").out
    assert len(short.splitlines()) < 100
    assert {*entries("paper"), *entries("dgp"), *entries("estimator")} < set(short.split())
    assert "nickell" in short
    assert "calibration/binary_logit" not in short
    assert "calibration/binary_logit" in cli("list", "calibration").out
    assert set(entries("study")) < set(cli("list", "studies").out.split())
    assert "Probit by maximum likelihood" in cli("list", "estimator").out
