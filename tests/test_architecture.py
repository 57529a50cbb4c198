"""The rules that hold the project's parts apart, and the built-in catalogue."""

import ast
import importlib
import inspect
import tomllib
from pathlib import Path

import pytest

from microcarlo import dgp, estimators
from microcarlo.experiments.study import catalogue
from microcarlo.experiments.study.files import group_option
from microcarlo.experiments.study.objects import instantiate

ROOT = Path(__file__).parents[1]
PARTS = ("dgp", "estimators", "experiments")


@pytest.mark.parametrize("part", PARTS)
def test_no_part_imports_another_or_itself_by_an_absolute_name(part):
    for path in (ROOT / part).rglob("*.py"):
        depth = len(path.relative_to(ROOT / part).parts)
        for node in ast.walk(ast.parse(path.read_text())):
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
            if isinstance(node, ast.ImportFrom):
                assert node.level <= depth, path
                names = [] if node.level else [node.module]
            assert not {name.partition(".")[0] for name in names} & {"microcarlo", *PARTS}, path


def test_every_package_is_installed():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    inits = [path for part in (*PARTS, "conf") for path in (ROOT / part).rglob("__init__.py")]
    found = {".".join(("microcarlo", *path.relative_to(ROOT).parent.parts)) for path in inits}
    assert set(listed) == {"microcarlo", *found}


@pytest.mark.parametrize("part", PARTS)
def test_public_names_exist_and_are_documented(part):
    module = importlib.import_module(f"microcarlo.{part}")
    assert len(set(module.__all__)) == len(module.__all__)
    assert all(inspect.getdoc(getattr(module, name)) for name in module.__all__)


@pytest.mark.parametrize(
    ("group", "module", "method"), [("dgp", dgp, "draw"), ("estimator", estimators, "fit")]
)
def test_every_design_and_estimator_has_a_name_that_works(group, module, method):
    named = {
        type(instantiate(group_option(group, n, ROOT / "tests"), group))
        for n in catalogue.entries(group)
    }
    public = {getattr(module, name) for name in module.__all__}
    assert named == {cls for cls in public if hasattr(cls, method)}


@pytest.mark.parametrize("group", catalogue.KINDS)
def test_every_entry_opens_with_its_description(group):
    for path in catalogue.entries(group).values():
        assert path.read_text().startswith("# "), path
