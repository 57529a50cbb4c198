import json
import tempfile
from pathlib import Path

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from microcarlo.experiments.study import catalogue, hydra_source, overrides, plain_defaults
from microcarlo.experiments.study.loader import read_yaml

LEAVES = st.sampled_from([1, None, "???", "${a}", [1, 2], {}])
TREES = st.fixed_dictionaries(
    {},
    optional={
        "a": LEAVES,
        "g": st.fixed_dictionaries({}, optional={"b": LEAVES, "a": LEAVES}),
        "e": st.fixed_dictionaries({"m": st.fixed_dictionaries({}, optional={"a": LEAVES})}),
    },
)
ENTRIES = ["_self_", "base", {"g": "one"}, {"/g": "two"}, {"/g@e.m": "one"}, {"g@e.k": "two"}]


def agrees(path, roots):
    """Whether there is a plain reading. It must be Hydra's, down to the order of the keys."""
    tree = read_yaml(path)
    if (ours := plain_defaults.composed(tree, roots)) is not None:
        theirs = hydra_source.composed(tree, path, roots, ())
        assert json.dumps(ours) == json.dumps(theirs)
    return ours is not None


@settings(max_examples=25)
@given(
    st.lists(TREES, min_size=4, max_size=4),
    st.lists(st.sampled_from(ENTRIES), max_size=4, unique_by=str),
    st.lists(st.sampled_from(ENTRIES), max_size=1),
)
def test_files_are_merged_as_hydra_merges_them(trees, outer, inner):
    trees[:2] = trees[0] | {"defaults": outer}, trees[1] | {"defaults": inner}
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "g").mkdir()
        for name, tree in zip(["study", "base", "g/one", "g/two"], trees, strict=True):
            Path(folder, f"{name}.yaml").write_text(yaml.safe_dump(tree, sort_keys=False))
        agrees(Path(folder, "study.yaml"), [Path(folder)])


@pytest.mark.parametrize("name", ["nickell", "jochmans/table2"])
def test_built_in_studies_need_no_hydra(name):
    path = catalogue.find_study(name)
    assert agrees(path, [path.parent, catalogue.CONF])


@pytest.mark.parametrize(
    "text",
    [
        "run",
        "a/b-c.d",
        "../up",
        "/top",
        "./here",
        "True",
        "NULL",
        "false",
        "inf",
        "NaN",
        "nano",
        "e5",
        ".e5",
        "range",
        "glob",
    ],
)
def test_a_word_in_an_override_is_read_as_hydra_reads_it(text):
    assert repr(overrides._values(text)) == repr(overrides._by_hydra(text))
